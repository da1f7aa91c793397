"""What `lsnet denoise` says of each file: its line in the terminal, and its row in the log."""

import argparse
import logging
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from lsnet import __version__
from lsnet.artifacts.pipeline import Pipeline
from lsnet.cli.cleaning_log import DONE, FAILED, SKIPPED, WAITING, CleaningLog, Row, file_digest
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

    def __init__(self, options: argparse.Namespace, pipeline: Pipeline, outputs: dict[Path, Path]) -> None:
        self._log, self._outputs, self._warnings = CleaningLog(options.log), outputs, _Warnings()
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

    def _warn_of_changes(self, skipped: list[Path]) -> None:
        changed = []
        for source in skipped:
            row = self._log.row_of(self._outputs[source])
            now = {"input_sha256": file_digest(source)} | {
                key: self._shared[key] for key in ("model_digest", "settings")
            }
            if row.get("status") == DONE and any(row.get(key) != value for key, value in now.items()):
                changed.append(self._outputs[source])
        if changed:
            log.warning(
                "%d skipped output(s) had another input, model or settings, such as %s; --overwrite redoes them",
                *(len(changed), changed[0]),
            )

    @contextmanager
    def running(self, todo: list[Path], skipped: list[Path]) -> Iterator[None]:
        """A row that waits is written first for each output to come, so that a kill leaves no output without one."""
        self._warn_of_changes(skipped)
        rows = [self._row(source, WAITING) for source in todo if not self._outputs[source].exists()]
        for source in skipped:
            if self._log.row_of(self._outputs[source]).get("status", WAITING) in (WAITING, FAILED, SKIPPED):
                rows.append(self._row(source, SKIPPED) | {"input_sha256": file_digest(source)})
        self._log.save(rows)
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
        if isinstance(outcome, Cleaned):
            row = self._row(source, DONE) | outcome.row
        elif self._outputs[source].exists() and self._log.row_of(self._outputs[source]).get("status") in (
            DONE,
            WAITING,
        ):
            return  # the row that there is tells the truth of that output
        else:
            row = self._row(source, FAILED) | {"error": describe(outcome), "input_sha256": file_digest(source)}
        self._log.append(row | self._shared | {"warnings": " | ".join(warnings)})
