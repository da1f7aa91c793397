"""The runs behind the published table of `benchmark_v2`, so that a new method can be tested against them."""

import io
import tarfile
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lsnet.evaluation.statistics import MIXTURE
from lsnet.runs.folder import Run, read_run, write_config
from lsnet.runs.record import Record
from lsnet.utils.config import CONF
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import write_file

BENCHMARK = "benchmark_v2"
FOLDER = CONF.parent / "published" / BENCHMARK
"""It has an archive for each run. It lies beside `conf`, in a checkout and in the wheel."""
FILES = ("results.csv", "harm.csv", "as_made.csv", "history.csv", "run.json", "record.json", "config.yaml")
TABLES = ("results", "harm", "as_made")
SUFFIX = " (published)"
SAME_DB = 1e-3
"""Scores that differ by less are one method's on two machines."""


def _without_paths(record: Record) -> Record:
    """The digests of all files together stay, and the long lists of single files go."""
    settings = {key: value for key, value in record.settings.items() if not key.endswith(".root")}
    return replace(record, settings=settings, recordings={}, other_files={})


def publish(run: Run, folder: Path = FOLDER) -> Path:
    """Store a run of the benchmark as an archive, which is named after its model and seed."""
    if run.config.get("benchmark") != BENCHMARK:
        raise LsnetError(f"{run.folder}: is not a run of experiment={BENCHMARK}")
    config = run.config | {"data": run.config["data"] | {"root": None}}
    buffer, path = io.BytesIO(), folder / f"{run.name}_seed{run.seed}.tar.xz"
    with tempfile.TemporaryDirectory() as scratch, tarfile.open(fileobj=buffer, mode="w:xz") as archive:
        record = _without_paths(run.record)
        replace(run, folder=Path(scratch), record=record, clean=None, examples=[], group="").save()
        write_config(Path(scratch), config, ())
        for file in (Path(scratch, name) for name in FILES):
            if file.exists():
                member = tarfile.TarInfo(file.name)
                member.size = file.stat().st_size
                archive.addfile(member, io.BytesIO(file.read_bytes()))
    write_file(path, buffer.getvalue())
    return path


def _unpacked(path: Path) -> Run:
    with tempfile.TemporaryDirectory() as scratch, tarfile.open(path) as archive:
        for member in archive:
            if member.name in FILES and (file := archive.extractfile(member)):
                Path(scratch, member.name).write_bytes(file.read())
        run = read_run(Path(scratch))
    return replace(run, folder=path.with_name(path.name.removesuffix(".tar.xz")), is_published=True)


def published_runs(folder: Path = FOLDER) -> list[Run]:
    """Every published run."""
    return [_unpacked(path) for path in sorted(folder.glob("*.tar.xz"))]


def _mixtures(run: Run) -> set[tuple[object, ...]]:
    return set(run.results[MIXTURE].itertuples(index=False))


def _scores(run: Run, method: str) -> pd.Series:
    return run.results[run.results["method"] == method].sort_values(MIXTURE)["gain_db"]


def _beside(run: Run, own: Sequence[Run]) -> Run:
    """A published run without the methods that the user's runs repeat, and with other names for their namesakes."""
    names = {}
    for method in run.settings:
        namesakes = [_scores(one, method) for one in own if (one.results["method"] == method).any()]
        if not any(np.allclose(scores, _scores(run, method), atol=SAME_DB) for scores in namesakes):
            names[method] = method + SUFFIX if namesakes else method
    changes = {}
    for name in TABLES:
        if (table := getattr(run, name)) is not None:
            kept = table[table["method"].isin(names)]
            changes[name] = kept.assign(method=kept["method"].map(names))
    for name in ("settings", "costs"):
        changes[name] = {names[key]: value for key, value in getattr(run, name).items() if key in names}
    by_method: dict[str, Any] = {
        name: {names.get(key, key): value for key, value in getattr(run.record, name).items()}
        for name in ("training", "model_files", "warnings")
    }
    return replace(run, record=replace(run.record, **by_method), mixtures=own[0].mixtures, **changes)


def published_for(runs: Sequence[Run]) -> list[Run]:
    """The published runs, ready to join the leaderboard of those `runs` that were scored on the same mixtures."""
    published = published_runs()
    # The digest of the audio can differ between machines by rounding, so the benchmark's name counts too.
    own = [
        run
        for run in runs
        if run.mixtures == published[0].mixtures
        or (run.config.get("benchmark") == BENCHMARK and _mixtures(run) == _mixtures(published[0]))
    ]
    if not own:
        raise LsnetError(f"--published: no run was scored on the published mixtures; run experiment={BENCHMARK}")
    beside = (_beside(run, own) for run in published)
    return [run for run in beside if len(run.results)]
