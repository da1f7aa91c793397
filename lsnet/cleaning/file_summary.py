"""What `lsnet denoise` says of each file: its line in the terminal, and its row in the log."""

import argparse
import functools
import logging
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from lsnet import __version__
from lsnet.cleaning.log import DONE, FAILED, SKIPPED, WAITING, CleaningLog, Row, digest_cell
from lsnet.cleaning.pipeline import Pipeline
from lsnet.cleaning.skip_existing import change_in_log, is_written
from lsnet.utils.errors import describe

log = logging.getLogger(__name__)


class Cleaned(NamedTuple):
    """The outcome of one file."""

    line: str
    row: Row


def settings_text(options: argparse.Namespace, pipeline: Pipeline) -> str:
    """The flags that decide what an output holds, as a command line."""
    values = {
        "--strength": f"{options.strength:g}",
        "--remove": ",".join(pipeline.steps) or None,
        "--max-reduction": options.max_reduction,
        "--keep": options.keep,
        "--out-rate": options.out_rate,
        "--signals": ",".join(options.signals) or None,
        "--rate": options.rate,
        "--decimal": options.decimal,
    }
    words = [f"{flag} {shlex.quote(str(value))}" for flag, value in values.items() if value is not None]
    words += [flag for flag, is_on in (("--normalize", options.normalize), ("--float", options.float)) if is_on]
    return " ".join([f"--model {shlex.quote(options.model)}", *words])


class _Warnings(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.texts: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.texts.append(record.getMessage())


class Record:
    """Keeps the log of one command."""

    def __init__(
        self, options: argparse.Namespace, pipeline: Pipeline, outputs: dict[Path, Path], labels: dict[Path, Path]
    ) -> None:
        self._log, self._warnings = CleaningLog(options.log), _Warnings()
        self._outputs, self._labels = outputs, labels
        self._found_rows: list[Row] = []
        self._moved_rows: list[Row] = []
        self._shared = {
            "lsnet_version": __version__,
            "model": options.model,
            "model_digest": pipeline.model.fingerprint(),
            "settings": settings_text(options, pipeline),
        }

    def _row(self, source: Path, status: str) -> Row:
        return {"input": str(source), "status": status, "output": str(self._outputs[source])}

    def was_interrupted(self, source: Path) -> bool:
        """Whether an earlier command set out to write its output, and left no record of having done so."""
        return self._log.row_of(self._outputs[source]).get("status") == WAITING

    @functools.cached_property
    def _by_content(self) -> dict[tuple[str, str], Row]:
        """The rows by their output's name and digest. Rows of earlier releases have the input's digest instead."""
        rows = (row for row in self._log.rows if row["status"] in (DONE, SKIPPED) and row.get("output"))
        return {(Path(row["output"]).name, row.get("output_sha256") or row["input_sha256"]): row for row in rows}

    def _row_of_skipped(self, source: Path, digests: Row) -> Row:
        """An output's row, also after the output was moved. One that has no row is given one."""
        output = self._outputs[source]
        row = self._log.row_of(output)
        if row.get("status") in (DONE, SKIPPED):
            return row
        for digest in (digests["output_sha256"], digests["input_sha256"]):
            if earlier := self._by_content.get((output.name, digest)):
                if self._log.has_lost_its_output(earlier):
                    self._moved_rows.append(earlier)
                self._found_rows.append(earlier | self._row(source, earlier["status"]))
                return earlier
        self._found_rows.append(self._row(source, SKIPPED) | digests)
        return self._found_rows[-1]

    def note_skipped(self, source: Path) -> str | None:
        """Take note that an input is skipped, and give the reason if its output is out of date."""
        digests = {"input_sha256": digest_cell(source), "output_sha256": digest_cell(self._outputs[source])}
        now = digests | self._shared | {"keep_sha256": digest_cell(self._labels.get(source))}
        return change_in_log(self._row_of_skipped(source, digests), now)

    @contextmanager
    def running(self, todo: list[Path]) -> Iterator[None]:
        """A row that waits is written first for each output to come, so that a kill leaves no output without one."""
        waiting = [self._row(source, WAITING) for source in todo if not is_written(self._outputs[source])]
        self._log.save([*self._found_rows, *waiting], without=self._moved_rows)
        logging.getLogger("lsnet").addHandler(self._warnings)
        try:
            yield
        finally:
            logging.getLogger("lsnet").removeHandler(self._warnings)
            self._log.save()

    def add(self, source: Path, outcome: Cleaned | Exception) -> None:
        """The warnings since the last file are this one's."""
        warnings = [text.removeprefix(f"{source}: ") for text in self._warnings.texts]
        self._warnings.texts.clear()
        output = self._outputs[source]
        if isinstance(outcome, Cleaned):
            row = self._row(source, DONE) | outcome.row
        elif is_written(output) and self._log.row_of(output).get("status") in (DONE, SKIPPED, WAITING):
            return  # the row that there is tells the truth of that output
        else:
            row = self._row(source, FAILED) | {"error": describe(outcome), "input_sha256": digest_cell(source)}
        self._log.append(row | self._shared | {"warnings": " | ".join(warnings)})
