"""A row of a leaderboard."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from lsnet.runs.folder import EXTERNAL, Run, is_trained
from lsnet.runs.record import Record
from lsnet.utils.config import flattened


def range_text(counts: Collection[int]) -> str:
    """One count, or the smallest and the largest."""
    if not counts:
        return ""
    return f"{min(counts)}" if min(counts) == max(counts) else f"{min(counts)} to {max(counts)}"


@dataclass
class Entry:
    """One method, from a run for each seed, under a name that is unique on its leaderboard."""

    method: str
    runs: list[Run]
    name: str = ""
    unnamed: Sequence[str] = ()
    """The settings in which it differs from other rows of its method, and for which its name has no room."""

    @property
    def role(self) -> str:
        run = self.runs[0]
        if run.is_published:
            return "published"
        if run.settings.get(self.method, {}).get(EXTERNAL):
            return "another program"
        return "model" if self.method == run.name else "baseline"

    @property
    def is_trained(self) -> bool:
        """Whether its runs trained it. Of a folder with results alone, the first method is taken to be trained."""
        settings = self.runs[0].settings
        return is_trained(settings[self.method]) if self.method in settings else self.role == "model"

    @property
    def parts(self) -> list[Run]:
        """Its runs as their folders hold them, with each fold apart."""
        parts = (part for run in self.runs for part in run.folds or [run])
        return [part.of_method(self.method) for part in parts if self.method in part.settings or not part.settings]

    @property
    def record(self) -> Record:
        """What decides its scores: its run's record if it was trained, and otherwise its own settings and file."""
        run = self.runs[0]
        if self.is_trained or self.method not in run.settings:
            return run.record.of_method(self.method)
        values: dict[str, list[object]] = {}
        for part in run.folds or [run]:
            own = {key: value for key, value in part.settings.get(self.method, {}).items() if key != "search"}
            for key, value in flattened(own, "model.").items():
                values.setdefault(key, []).append(value)
        settings = {key: each[0] if each.count(each[0]) == len(each) else each for key, each in values.items()}
        file = run.record.model_files.get(self.method)
        digests = {"model.file": file} if file else {}
        return replace(run.record, settings=settings, digests=digests, earlier_settings=[], unused=[])

    @property
    def epochs(self) -> list[int]:
        """The number of epochs of each network that was trained for this row."""
        return [count for part in self.parts for count in part.epochs(self.method)]

    @property
    def folders(self) -> list[str]:
        """The folders of its runs, from the working folder if they lie in it."""
        if self.runs[0].is_published:
            return []
        paths, here = [part.folder.resolve() for part in self.parts or self.runs], Path.cwd().resolve()
        return [(path.relative_to(here) if path.is_relative_to(here) else path).as_posix() for path in paths]

    @property
    def date(self) -> str:
        """The day on which the last of its runs was scored."""
        return max(part.date for part in self.parts or self.runs).partition("T")[0]

    def unseen(self, column: str) -> set[str] | None:
        """The values of `corpus` or `noise` that it was not trained on. None if it is no network, or if unknown."""
        listed = [part.record.unseen.get(self.method, {}).get(column) for part in self.parts]
        if not listed or None in listed:
            return None
        return set.intersection(*(set(names or ()) for names in listed))

    @property
    def is_network(self) -> bool:
        return self.is_trained or self.method in self.runs[0].record.model_files

    @property
    def subject_folds(self) -> dict[str, int]:
        """The fold of each test subject, in a cross-validation."""
        folds = enumerate(self.runs[0].folds)
        return {subject: number for number, fold in folds for subject in fold.results["subject"].unique()}

    @property
    def differs_by_fold(self) -> bool:
        """Whether it was trained in each of several folds, or tuned there to different settings."""
        settings = [fold.settings.get(self.method) for fold in self.runs[0].folds]
        return len(settings) > 1 and (self.is_trained or settings.count(settings[0]) < len(settings))

    @property
    def has_one_training(self) -> bool:
        """Whether it is a network, trained here or loaded from a file, of which only one set of weights was scored."""
        return self.is_network and len(self.runs) == 1 and not self.differs_by_fold

    @property
    def individual_snrs_db(self) -> list[float]:
        """The input SNRs that each have a model of their own, with `regime=individual`."""
        config = self.runs[0].of_method(self.method).config
        if not self.is_trained or config.get("regime", {}).get("name") != "individual":
            return []
        return sorted(set(config["noise"]["snrs_db"]))

    def by_seed(self, table: str) -> list[pd.DataFrame]:
        """Its rows of each run's `results`, `clean`, `harm` or `as_made`."""
        tables = (found for run in self.runs if (found := getattr(run, table)) is not None)
        parts = (found[found["method"].to_numpy() == self.method].assign(method=self.name) for found in tables)
        return [part for part in parts if len(part)]
