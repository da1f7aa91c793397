"""The record of a run that is about to start."""

import json
import platform
import subprocess
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any

from lsnet import __version__
from lsnet.config.schema import Section, Training
from lsnet.data import benchmark
from lsnet.data.inventory import file_digests, inventory
from lsnet.denoisers.registry import model_path
from lsnet.experiment.components import Components
from lsnet.experiment.datasets import Datasets
from lsnet.experiment.evaluator import Evaluator
from lsnet.experiment.methods import Method
from lsnet.experiment.own_code import code_digest, code_digests
from lsnet.experiment.test_sets import HeldOutSets
from lsnet.experiment.trained import Trained
from lsnet.experiment.unused_settings import find_unused, warn_of_unused
from lsnet.networks.lineage import weight_digests
from lsnet.runs.record import ALL_METHODS, ARGUMENTS, CARRIED, LOCATIONS, Record, settings_of
from lsnet.training.trainer_config import is_first_process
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


def record_of_data(datasets: Datasets) -> Record:
    """What all methods of a run share: its files, its split and its versions."""
    config, others, record = datasets.config, dict[str, Path](), Record(environments=[environment()])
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
    return record


def _plain(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings as they are after being written to JSON and read back."""
    return dict(json.loads(json.dumps(settings, default=described)))


def _add_test_sets(record: Record, held_out: HeldOutSets, datasets: Datasets) -> None:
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


def stored_config(datasets: Datasets, evaluator: Evaluator | None = None) -> Section:
    """The config as config.yaml holds it, with the two settings that the data decides: the noise and the metric."""
    metric = {"metric": evaluator.stored_metric} if evaluator else {}
    return datasets.config.stored() | {"noise": datasets.noise_section} | metric


def describe(
    record: Record, components: Components, stored: Section, unused: Collection[str] = (), method: Method | None = None
) -> Record:
    """`record`, which has the run's data, with the settings and the files of one model."""
    config, objects = components.config, components.objects
    values = stored | config.model_dump(mode="json", include=set(Training.model_fields), fallback=repr)
    values |= {"trainer": _plain(dict(components.trainer_config)), "own_code": code_digests(config, objects)}
    if isinstance(method, Trained) and method.denoising and method.denoising.model.architecture.custom_network:
        # The network as it was built says more than the class or the function that builds it.
        values["own_code"]["module" if "module" in config.model else "network"] = code_digest(method.denoising.network)
    values[ARGUMENTS] = {name: described(part) for name, part in objects.items() if name in DESCRIBED}
    settings, digests = _plain(settings_of(values, unused)) | record.settings, dict(record.digests)
    for key, name in (("model.init_from", "model.parent"), ("model.path", "model.file")):
        if model := settings.get(key):
            digests[name] = file_digest(model_path(model))
    return replace(record, settings=settings, digests=digests, unused=sorted(unused))


def _note_earlier_training(record: Record, method: Method) -> None:
    if isinstance(method, Trained) and (task := method.denoising):
        record.private_subjects = sorted({*record.private_subjects, *task.seen.private})
        if task.inherited and not task.settings.init_from and not task.is_baseline:
            record.digests[CARRIED] = digest(sorted(weight_digests(task.network)))


def _note_unstated_subjects(record: Record, evaluator: Evaluator) -> None:
    """A folder whose split is not drawn need not state its subjects, but its intervals depend on them."""
    recordings = {clip.recording for clip in evaluator.clips if clip.recording.corpus == "folder"}
    if len(recordings) > 1 and all(recording.subject == recording.name for recording in recordings):
        sentence = (
            "Each file counts as a subject, since neither a table nor data.subject_pattern says who was recorded."
        )
        record.warnings.setdefault(ALL_METHODS, []).append(sentence)


def make_record(
    components: Components, datasets: Datasets, methods: Sequence[Method], evaluator: Evaluator | None
) -> Record:
    """All that is known before training. It warns of the settings that the user gave in vain."""
    shared, stored = record_of_data(datasets), stored_config(datasets, evaluator)
    if evaluator and evaluator.held_out:
        _add_test_sets(shared, evaluator.held_out, datasets)
    if evaluator:
        _note_unstated_subjects(shared, evaluator)
    if debug := components.config.debug:
        sentence = f"These scores come from debug={debug.name}, and say nothing about the methods."
        shared.warnings.setdefault(ALL_METHODS, []).append(sentence)
    unused = find_unused(components, datasets, methods[0], methods)
    record = describe(shared, components, stored, unused, methods[0])
    for method in methods[1:]:
        if isinstance(method, Trained):
            of_baseline = find_unused(method.components, datasets, method, [method])
            record = record.with_baseline(method.name, describe(shared, method.components, stored, of_baseline, method))
    for method in methods:
        _note_earlier_training(record, method)
    if is_first_process(components.trainer_config):
        warn_of_unused(unused, components.config, record)
    return record
