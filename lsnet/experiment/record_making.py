"""The record of a run that is about to start."""

import json
import platform
import subprocess
from collections.abc import Collection, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from lsnet import __version__
from lsnet.data import benchmark
from lsnet.data.inventory import file_digests, inventory
from lsnet.denoisers.registry import model_path
from lsnet.evaluation.record import ARGUMENTS, LOCATIONS, Record, settings_of
from lsnet.experiment.components import Components
from lsnet.experiment.config import Config
from lsnet.experiment.datasets import Datasets
from lsnet.experiment.held_out import HeldOutSets
from lsnet.utils.config import is_within
from lsnet.utils.files import file_digest
from lsnet.utils.instantiate import described
from lsnet.utils.seeding import digest

DEPENDENCIES = ("torch", "lightning", "numpy", "scipy", "numba", "pandas", "soundfile", "soxr", "onnxruntime")
DESCRIBED = ("network", "module", "loss", "optimizer", "scheduler", "callbacks", "features", "noise", "classifier")
"""The arguments of `lsnet.train` that change a run's numbers. The corpus is known by its content."""


def _git(*arguments: str) -> str | None:
    try:
        return subprocess.run(["git", *arguments], capture_output=True, check=True, timeout=30).stdout.decode(
            errors="replace"
        )
    except (OSError, subprocess.SubprocessError):
        return None


def environment() -> dict[str, Any]:
    """The versions in use, and the commit of the working folder. `dirty` says whether a tracked file has changed."""
    versions = {"Python": platform.python_version(), "lsnet": __version__}
    versions |= {name: found.version for name in DEPENDENCIES for found in metadata.distributions(name=name)}
    commit = _git("rev-parse", "HEAD")
    if commit is None:
        return {"versions": versions, "commit": None, "dirty": None}
    # Of untracked files, only code counts: a run's own outputs would make every later run dirty.
    changes = _git("--no-optional-locks", "status", "--porcelain", "--untracked-files=no")
    new_code = _git("ls-files", "--others", "--exclude-standard", "--", "*.py", "conf/*.yaml")
    return {"versions": versions, "commit": commit.strip(), "dirty": bool(changes or new_code)}


def _add_data(record: Record, datasets: Datasets) -> None:
    config, others = datasets.config, dict[str, Path]()
    if datasets.was_read:
        record.recordings, others = inventory(datasets.corpora.recordings), datasets.training_data.noise.files()
        cycles = datasets.training_data.cycles
        record.splits = {split: sorted({cycle.subject for cycle in cycles[split]}) for split in cycles}
    record.other_files = file_digests(others)
    record.digests |= {"data.files": digest(record.recordings), "noise.files": digest(record.other_files)}
    if config.benchmark:
        record.splits["test"] = sorted({clip.subject for clip in benchmark.load(config.benchmark, config.data.root)[0]})
        tested = file_digests(benchmark.files(config.benchmark, config.data.root))
        record.other_files |= {f"{config.benchmark}/{name}": sha256 for name, sha256 in tested.items()}


def _plain(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings as they are after being written to JSON and read back."""
    return dict(json.loads(json.dumps(settings, default=described)))


def make_record(config: Config, components: Components, datasets: Datasets, unused: Collection[str] = ()) -> Record:
    """All that is known before training."""
    stored = config.stored() | {"trainer": _plain(dict(components.trainer_config))}
    stored[ARGUMENTS] = {name: described(part) for name, part in components.objects.items() if name in DESCRIBED}
    record = Record(_plain(settings_of(stored, unused)), sorted(unused), environments=[environment()])
    _add_data(record, datasets)
    for key, name in (("model.init_from", "model.parent"), ("model.path", "model.file")):
        if model := record.settings.get(key):
            record.digests[name] = file_digest(model_path(model))
    return record


def add_test_sets(record: Record, held_out: HeldOutSets, datasets: Datasets) -> None:
    """Add the settings, the files and the subjects of `test_data` and `test_noise`. Their paths are left out."""
    paths = (*LOCATIONS["data.files"], *LOCATIONS["noise.files"], "data.test_subjects")
    for prefix, section in held_out.settings.items():
        group = prefix.partition(".")[0].removeprefix("test_")
        settings = _plain(settings_of({group: section}))
        record.settings |= {
            prefix + key.removeprefix(group): value for key, value in settings.items() if not is_within(key, paths)
        }
    contents: dict[str, dict[str, Any]] = {}
    for corpus in held_out.corpora:
        if corpus.corpora is not datasets.corpora:
            tested = inventory({clip.recording for clip in corpus.clips})
            contents |= {f"test_data/{corpus.name}/{name}": entry for name, entry in sorted(tested.items())}
    files = {name: entry["sha256"] for name, entry in contents.items()}
    for option, noise in held_out.noises.items():
        if noise is not datasets.training_data.noise:
            files |= {f"test_noise/{option}/{name}": sha256 for name, sha256 in file_digests(noise.files()).items()}
    record.other_files |= files
    record.digests["test.files"] = digest(contents, files)
    record.splits["scored"] = sorted({clip.subject for corpus in held_out.corpora for clip in corpus.clips})
