"""The terminal: one console, its progress bars, and warnings printed through it."""

import io
import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from rich.console import Console
from rich.progress import Progress

T = TypeVar("T")

errors = Console(stderr=True, force_jupyter=False, markup=False, highlight=False, emoji=False, soft_wrap=True)


def say(text: str) -> None:
    """Print a line of status. File names that the terminal cannot encode are escaped."""
    errors.print(text.encode(errors.encoding, "backslashreplace").decode(errors.encoding))


def progress_bar() -> Progress:
    return Progress(console=errors, transient=True, disable=not errors.is_terminal)


def track(items: Iterable[T], description: str, total: int) -> Iterator[T]:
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
    """The same for the length of a call from Python, unless the program has set logging up itself."""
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
