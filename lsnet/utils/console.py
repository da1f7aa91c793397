"""The terminal: one console, its progress bars, and warnings printed through it."""

import io
import logging
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

T = TypeVar("T")

errors = Console(stderr=True, force_jupyter=False, markup=False, highlight=False, emoji=False, soft_wrap=True)


def say(text: str) -> None:
    """Print a line of status. File names that the terminal cannot encode are escaped."""
    errors.print(text.encode(errors.encoding, "backslashreplace").decode(errors.encoding))


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 subject" and "2 subjects"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def progress_bar() -> Progress:
    """A progress bar that shows only in a terminal."""
    return Progress(console=errors, transient=True, disable=not errors.is_terminal)


def track(items: Iterable[T], description: str, total: int) -> Iterator[T]:
    """The items, with a progress bar."""
    with progress_bar() as bar:
        yield from bar.track(items, total, description=description)


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"warning: {record.getMessage()}" if record.levelno >= logging.WARNING else record.getMessage())


def show_log() -> None:
    """Send lsnet's log to the terminal. For commands; the library leaves logging alone."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # labels and paths come in any script
    logger = logging.getLogger("lsnet")
    logger.handlers = [_Handler()]
    logger.setLevel(logging.INFO)
    logger.propagate = False
    logging.getLogger("matplotlib").setLevel(logging.WARNING)  # it announces its font cache


@contextmanager
def logging_shown(*, quiet: bool = False) -> Iterator[None]:
    """Show lsnet's log during a call from Python, unless the program has set logging up itself."""
    logger, handler = logging.getLogger("lsnet"), _Handler()
    level = logger.level
    if not logger.hasHandlers():
        logger.addHandler(handler)
        logger.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def print_rows(header: Sequence[str], rows: Iterable[Sequence[object]], title: str = "") -> None:
    """Numbers stand to the right. The table is never cut to fit: a narrow terminal wraps its lines instead."""
    rows, table = list(rows), Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    for index, name in enumerate(header):
        numeric = all(isinstance(row[index], int | float) for row in rows)
        table.add_column(name, justify="right" if numeric else "left", no_wrap=True)
    for row in rows:
        table.add_row(
            *(("" if cell != cell else f"{cell:z.2f}") if isinstance(cell, float) else str(cell) for cell in row)
        )
    console = Console(markup=False, highlight=False, emoji=False, force_jupyter=False, width=1000)
    if title:
        console.print(f"\n{title}", style="bold")
    console.print(table)
