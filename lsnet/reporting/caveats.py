"""The warnings that qualify a leaderboard's numbers. Every format of a table carries them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lsnet.reporting.leaderboard_row import Entry
from lsnet.runs.folder import Run
from lsnet.runs.folds import fold_of, missing_folds
from lsnet.runs.record import ALL_METHODS
from lsnet.utils.console import counted

ROWS = "\0"
"""In a sentence, the place of the names of the rows that it concerns."""


class Caveat(NamedTuple):
    """A sentence, and the rows that it concerns. Without rows, it concerns them all."""

    text: str
    rows: tuple[str, ...] = ()

    def concerns(self, row: str) -> bool:
        return not self.rows or row in self.rows


def _of_part(entry: Entry, part: Run) -> Iterator[str]:
    where = "" if fold_of(part) is None else f" in fold {fold_of(part)}"
    warnings = part.record.warnings.get(entry.method, [])
    yield from (f"{ROWS}{where} {warning}." for warning in warnings)
    yield from (f"{warning.removesuffix('.')}{where}." for warning in part.record.warnings.get(ALL_METHODS, ()))
    if not entry.is_trained:
        return
    if not warnings and part.config.get("data", {}).get("split") == "within_subject":
        yield f"{ROWS} was trained on other cycles of the test subjects, so its scores may be too high."
    for earlier in part.record.earlier_settings:
        seed = f" with seed {part.seed}" if len(entry.runs) > 1 else ""
        began = ", ".join(f"{key}={value}" for key, value in earlier.items())
        yield f"{ROWS}{where}{seed} was resumed with other settings; before that, it had {began}."


def _of_entry(entry: Entry) -> Iterator[str]:
    if missing := sorted({fold for run in entry.runs for fold in missing_folds(run, entry.method)}):
        which = f"Fold {missing[0]} is" if len(missing) == 1 else f"Folds {', '.join(map(str, missing))} are"
        yield f"{which} missing for {ROWS}, so not every subject is tested."
    for run in entry.runs:
        yield from run.record.warnings.get(ALL_METHODS, ()) if run.folds else ()
    for part in entry.parts:
        yield from _of_part(entry, part)
    if levels := entry.individual_snrs_db:
        yield (
            f"{ROWS} is {counted(len(levels), 'model')}, one for each input SNR. "
            "Each mixture went to the model for its true SNR, which a user would not know."
        )
    if entry.unnamed:
        yield f"The rows of {entry.method} also differ in {', '.join(entry.unnamed)}."


def caveats_of(entries: Sequence[Entry]) -> list[Caveat]:
    """The caveats of a leaderboard's entries. A sentence that is true of several rows names them together."""
    rows: dict[str, dict[str, None]] = {}
    for entry in entries:
        for sentence in _of_entry(entry):
            rows.setdefault(sentence, {})[entry.name] = None
    caveats = []
    for sentence, names in rows.items():
        each = "Each of " if len(names) > 1 and sentence.startswith(ROWS) else ""
        caveats.append(Caveat(each + sentence.replace(ROWS, ", ".join(names)), tuple(names)))
    return caveats
