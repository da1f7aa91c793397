"""A finished run, as its folder holds it."""

import io
import json
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from filelock import FileLock, Timeout

from lsnet import __version__
from lsnet.denoisers.base import Denoiser
from lsnet.evaluation.as_made import COLUMNS as AS_MADE_COLUMNS
from lsnet.evaluation.harm import COLUMNS as HARM_COLUMNS
from lsnet.evaluation.metrics import BANDS, GAINS
from lsnet.io.text_tables import as_text, from_text
from lsnet.runs.record import Record
from lsnet.runs.results import as_stored, ranking_metric, read_results, write_results
from lsnet.runs.upgrade import stored_run, with_moved_code
from lsnet.utils.constants import RATE, Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import find_files, write_file

FORMAT_VERSION = 1
TEXT_COLUMNS = ("method", "clip", "subject")
EXTERNAL = "outside"
"""In a method's settings: its outputs came from another program."""


def is_trained(settings: dict[str, Any]) -> bool:
    """Whether these are the settings of a model that its run trained. Those of any other name its code or its file."""
    return not settings.keys() & {"_target_", "path", "object", EXTERNAL}


def _date(moment: datetime) -> str:
    return moment.astimezone().isoformat(timespec="seconds")


def _replaced(table: pd.DataFrame | None, method: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The table with `rows` in place of any that the method had."""
    others = None if table is None or table.empty else table[table["method"] != method]
    return pd.concat([others, rows], ignore_index=True)


@dataclass
class ReportExample:
    """One test mixture, and what each method made of it."""

    title: str
    clean: Array
    noisy: Array
    denoised: dict[str, Array] = field(default_factory=dict)

    def signals(self, *methods: str) -> dict[str, Array]:
        return {"clean": self.clean, "noisy": self.noisy} | {name: self.denoised[name] for name in methods}


@dataclass
class Run:
    """A run's config, scores, history and examples."""

    folder: Path
    config: dict[str, Any]
    results: pd.DataFrame = field(default_factory=pd.DataFrame)
    clean: pd.DataFrame | None = None
    history: pd.DataFrame | None = None
    examples: list[ReportExample] = field(default_factory=list)
    mixtures: str = ""
    """A digest of the test audio."""
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Each method's settings, after any search."""
    val_gain_db: dict[str, float] = field(default_factory=dict)
    costs: dict[str, dict[str, float]] = field(default_factory=dict)
    """Each method's size and speed, as far as they are known."""
    folds: list["Run"] = field(default_factory=list)
    """The runs that this one pools, if it does."""
    group: str = ""
    """In W&B."""
    findings: pd.DataFrame | None = None
    harm: pd.DataFrame | None = None
    as_made: pd.DataFrame | None = None
    measures: pd.DataFrame | None = None
    """In place of results, from a task that validates its own model."""
    model: Denoiser | None = None
    """The run's own method, while the run is in memory."""
    model_files: dict[str, list[Path]] = field(default_factory=dict)
    """The files of each model that it has trained, while the run is in memory."""
    record: Record = field(default_factory=Record)
    date: str = ""
    """When its results were written, in ISO 8601."""
    predictions: pd.DataFrame | None = None
    """The classifier's output for each event, while the run is in memory."""
    is_published: bool = False
    """Whether it is one of the benchmark's runs that lsnet ships."""

    def add(
        self, method: str, settings: dict[str, Any], results: pd.DataFrame, clean: pd.DataFrame | None = None
    ) -> None:
        """A method's rows, in place of any that it had."""
        self.settings[method] = settings
        self.results = _replaced(self.results, method, as_stored(results.assign(seed=self.seed)))
        if clean is not None:
            self.clean = pd.concat([self.clean, clean.assign(seed=self.seed)], ignore_index=True)

    def forget(self, method: str) -> None:
        """Remove a method's harm and warnings, before it is scored again."""
        self.record.warnings.pop(method, None)
        for name in ("harm", "as_made"):
            if (table := getattr(self, name)) is not None:
                setattr(self, name, table[table["method"] != method])

    def add_harm(self, method: str, harm: pd.DataFrame) -> None:
        self.harm = _replaced(self.harm, method, harm)

    def add_as_made(self, method: str, rows: pd.DataFrame) -> None:
        self.as_made = _replaced(self.as_made, method, rows)

    def of_method(self, method: str) -> "Run":
        """This run, with the config and the record of a baseline that it trained in place of its own."""
        sections = self.config.get("baseline_configs", {}).get(method, {})
        if "optimizer" not in sections:
            return self
        return replace(self, config=self.config | sections, record=self.record.of_method(method))

    @property
    def seed(self) -> int | None:
        return self.config.get("seed")

    @property
    def rate(self) -> int:
        return int(self.config.get("sample_rate", RATE))

    def keep_external_methods(self) -> None:
        """What `lsnet score` added to this folder stays when the run is repeated."""
        if not (self.folder / "results.csv").exists() or not (self.folder / "run.json").exists():
            return
        if f'"{EXTERNAL}"' not in (self.folder / "run.json").read_text("utf-8"):
            return
        stored = read_run(self.folder)
        for method, settings in stored.settings.items() if stored.mixtures == self.mixtures else ():
            if settings.get(EXTERNAL) and method not in self.settings:
                self.add(method, settings, stored.results[stored.results["method"] == method])
                if method in stored.record.warnings:
                    self.record.warnings[method] = stored.record.warnings[method]
                if stored.harm is not None:
                    self.add_harm(method, stored.harm[stored.harm["method"] == method])
                if stored.as_made is not None:
                    self.add_as_made(method, stored.as_made[stored.as_made["method"] == method])
                for example, earlier in zip(self.examples, stored.examples, strict=False):
                    example.denoised[method] = earlier.denoised[method]

    @property
    def name(self) -> str:
        """That of the run's own model, whose rows come first."""
        return str(self.results["method"].iloc[0])

    @property
    def metric(self) -> str:
        """The column by which methods are ranked."""
        return ranking_metric(self.results, self.config.get("metric"))

    @property
    def gain(self) -> str:
        """The metric if it is a gain in dB, and otherwise the usual gain."""
        return self.metric if self.metric in GAINS else ranking_metric(self.results, None)

    @property
    def model_results(self) -> pd.DataFrame:
        return self.results[self.results["method"] == self.name]

    @property
    def trained_methods(self) -> list[str]:
        return [method for method, settings in self.settings.items() if is_trained(settings)]

    def epochs(self, method: str) -> list[int]:
        """The epochs that each of a method's networks was trained for. Without a record, the history tells."""
        if self.record.training or self.history is None or method not in self.trained_methods:
            return self.record.epochs(method)
        counts = self.history.groupby("model")["epoch"].max()
        others = tuple(name for name in self.trained_methods if name != self.name)
        return [int(count) for name, count in counts.items() if str(name).startswith(others) == (method in others)]

    @property
    def synthetic(self) -> bool:
        return bool(self.results["synthetic"].any())

    def save(self) -> None:
        """`results.csv` comes last: a folder that has it is complete."""
        self.date = _date(datetime.now())
        if self.clean is not None:
            write_results(self.clean, self.folder / "clean.csv")
        if self.history is not None:
            write_file(self.folder / "history.csv", self.history.to_csv(index=False))
        if self.findings is not None:
            named = self.findings.assign(method=self.findings["method"].map(as_text))
            write_file(self.folder / "findings.csv", named.to_csv(index=False, float_format="%.4f"))
        if self.predictions is not None:
            named = self.predictions.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
            write_file(self.folder / "predictions.csv", named.to_csv(index=False, float_format="%.7g"))
        for file, rows in (("harm.csv", self.harm), ("as_made.csv", self.as_made)):
            if rows is not None:
                named = rows.assign(**{column: rows[column].map(as_text) for column in TEXT_COLUMNS})
                write_file(self.folder / file, named.to_csv(index=False, float_format="%.3f"))
        buffer = io.BytesIO()
        stacks = (np.array([e.clean, e.noisy, *e.denoised.values()], np.float32) for e in self.examples)
        np.savez_compressed(buffer, *stacks)
        write_file(self.folder / "examples.npz", buffer.getvalue())
        facts = {
            "format_version": FORMAT_VERSION,
            "lsnet_version": __version__,
            "date": self.date,
            "synthetic": self.synthetic,
            "mixtures": self.mixtures,
            "rows": len(self.results),
            "group": self.group,
            "settings": self.settings,
            "val_gain_db": self.val_gain_db,
            "costs": self.costs,
            "examples": [{"title": e.title, "methods": list(e.denoised)} for e in self.examples],
        }
        write_file(self.folder / "run.json", json.dumps(facts, indent=2, default=repr))
        self.record.write(self.folder)
        write_results(self.results, self.folder / "results.csv")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other processes out of a run's folder. The system releases the lock if this process dies."""
    lock = FileLock(folder / ".lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise LsnetError(f"{folder}: another process is working in it; wait for that, or choose a new folder") from None
    except OSError as error:
        raise LsnetError(f"{folder}: cannot write: {error.strerror}") from None
    try:
        yield
    finally:
        with suppress(OSError):
            (folder / ".lock").unlink()
        lock.release()


def _require_whole(run: Run, rows: int | None) -> None:
    """A `run.json` of version 0.4 or earlier does not count the rows, but every method has as many."""
    counts = run.results["method"].value_counts()
    if len(run.results) < (rows or counts.max() * max(len(run.settings), len(counts))):
        raise LsnetError(
            f"{run.folder / 'results.csv'}: lacks some of the rows that the run wrote; "
            f"restore it, or score the run again with resume={run.folder}"
        )


def write_config(folder: Path, config: Mapping[str, Any], overrides: Sequence[str]) -> None:
    """Write `config.yaml` and `overrides.yaml`."""
    kept = [override for override in overrides if not override.startswith("resume=")]
    write_file(folder / "overrides.yaml", yaml.safe_dump({"overrides": kept}, allow_unicode=True))
    write_file(folder / "config.yaml", yaml.safe_dump({**config, "resume": None}, sort_keys=False, allow_unicode=True))


def read_run(folder: Path, *, scores_only: bool = False) -> Run:
    """Only `results.csv` is needed; what else is there is read too.

    `scores_only` leaves out what only a page shows: the examples, the bands, the clean input and the lists of files.
    """
    run = Run(folder, {}, read_results(folder / "results.csv"))
    run.date = _date(datetime.fromtimestamp((folder / "results.csv").stat().st_mtime))
    run.config, _, run.record = stored_run(folder) or ({}, [], Record.read(folder) or Record())
    seeds = run.results["seed"].fillna(run.config.get("seed", np.nan))
    run.results["seed"] = seeds if seeds.isna().any() else seeds.astype(int)
    if scores_only:
        run.record.recordings, run.record.other_files = {}, {}
        run.results = run.results.drop(columns=list(BANDS)).copy()
    elif (path := folder / "clean.csv").exists():
        run.clean = read_results(path)
    try:
        if (path := folder / "history.csv").exists():
            run.history = pd.read_csv(path).astype({"epoch": int, "train/loss": float, "val/loss": float})
        if (path := folder / "findings.csv").exists():
            run.findings = pd.read_csv(path, converters={"method": from_text})
        if (path := folder / "harm.csv").exists():
            run.harm = pd.read_csv(path, converters=dict.fromkeys(TEXT_COLUMNS, from_text))[HARM_COLUMNS]
        if (path := folder / "as_made.csv").exists():
            run.as_made = pd.read_csv(path, converters=dict.fromkeys(TEXT_COLUMNS, from_text))[AS_MADE_COLUMNS]
        if (path := folder / "run.json").exists():
            facts = json.loads(path.read_bytes())
            if facts["format_version"] > FORMAT_VERSION:
                raise ValueError("made by a newer lsnet; upgrade to open it")
            run.mixtures, run.val_gain_db = facts["mixtures"], facts["val_gain_db"]
            run.settings = with_moved_code(facts["settings"])
            run.group, run.costs = facts.get("group", ""), facts.get("costs", {})
            run.date = facts.get("date", run.date)
            _require_whole(run, facts.get("rows"))
            if (path := folder / "examples.npz").exists() and not scores_only:
                with path.open("rb") as file, np.load(file) as stacks:
                    for about, (clean, noisy, *rest) in zip(facts["examples"], stacks.values(), strict=True):
                        denoised = dict(zip(about["methods"], rest, strict=True))
                        run.examples.append(ReportExample(about["title"], clean, noisy, denoised))
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise LsnetError(f"{path}: cannot be read ({error})") from None
    return run


def find_runs(folders: Iterable[Path], *, scores_only: bool = False) -> list[Run]:
    """The runs in or below each folder, so that a sweep's folder stands for its jobs."""
    found: dict[Path, Path] = {}
    for folder in folders:
        tables = [path for path in find_files(folder, {".csv"}) if path.name == "results.csv"]
        if not tables:
            cause = "no finished run: there is no results.csv in or below it" if folder.is_dir() else "no such folder"
            raise LsnetError(f"{folder}: {cause}")
        tables.sort(key=lambda path: [part.zfill(8) for part in path.parts])
        found |= {path.parent.resolve(): path.parent for path in tables}
    return [read_run(folder, scores_only=scores_only) for folder in found.values()]
