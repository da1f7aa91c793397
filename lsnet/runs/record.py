"""`record.json`: the files, split, settings and code that produced a run's numbers.

Whatever compares, pools or continues runs does so by `Record.differences`.
"""

import functools
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from lsnet.utils.config import flattened, is_within
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import write_file
from lsnet.utils.seeding import digest

FILE = "record.json"
FORMAT_VERSION = 1
INCIDENTAL = (
    *("logger", "resume", "report", "export", "export_limit_s", "reuse_fits", "data.workers", "data.cache_mb"),
    *("baselines", "metrics", "experiment", "overlap", "data.unprepared", "scheduler.any_length"),
    *("is_trial", "debug.caps"),
    *("given", "given_in_files", "choices", "baseline_configs", "test_data_configs", "test_noise_configs"),
)
"""Settings that change no score of a method. They decide what else a run scores, logs and writes."""
FOLD = "data.fold"
REPEATS = ("seed", FOLD)
"""Runs that differ only in these are repeats of one experiment."""
EPOCHS = "optimizer.epochs"
LIMITS = (
    EPOCHS,
    "optimizer.patience",
    "optimizer.minutes",
    "trainer.max_steps",
    "trainer.max_time",
    "trainer.fast_dev_run",
)
"""The settings that end a training."""
LOCATIONS = {
    "data.files": ("data.root", "data.labels", "data.clean", "data.manifest", "data.reader"),
    "noise.files": ("noise.root",),
    "model.parent": ("model.init_from",),
    "model.file": ("model.path",),
}
"""For each of a record's `digests`, the settings that only say where that content lies."""
PRIVATE = re.compile(
    r"(data|noise|test_data\.[^.]+|test_noise\.[^.]+)\.(root|labels|clean|test_subjects|subject_pattern)"
    r"|(data|test_data\.[^.]+)\.reader\.(?!_target_$).*"
)
"""The keys of the settings that may name a user's folders, files or subjects, whatever their values look like."""
CARRIED = "model.trained_before"
"""Among the digests, where the network was passed in with weights that an earlier run had trained."""
ALL_METHODS = "*"
"""Among the `warnings`, in place of a method's name."""
RESUMED = "before resuming"
ARGUMENTS = "arguments"
"""The settings under this key describe the Python objects that `lsnet.train` was given."""
OF_CODE = ("own_code", ARGUMENTS)
"""The sections that describe the user's code."""
CODE_DIGEST_MARK = "2:"
"""A digest of a user's code without it is of version 0.4 or earlier, and cannot be compared with today's."""
OF_METHOD = ("settings", "unused", "digests", "earlier_settings")
"""The fields of a record in which a trained baseline differs from the run's own model."""


def limits_of(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The `LIMITS` among dotted settings, as plain values."""
    limits = {key: value for key, value in settings.items() if is_within(key, LIMITS) and value is not None}
    return dict(json.loads(json.dumps(limits, default=str)))


def settings_of(config: Mapping[str, Any], unused: Iterable[str] = ()) -> dict[str, Any]:
    """A stored config by dotted keys, without the incidental and the `unused` ones, and with each fact once."""
    settings, left_out = flattened(config), (*INCIDENTAL, *unused)
    if "trainer.max_epochs" in settings:
        settings[EPOCHS] = settings.pop("trainer.max_epochs")
        left_out = tuple(key for key in left_out if key != EPOCHS)
    if settings.get("features.seed") == settings.get("seed"):
        settings.pop("features.seed", None)
    if sources := settings.get("noise.sources"):
        settings["noise.sources"] = [{key: one[key] for key in one if key != "root"} for one in sources]
    return {key: value for key, value in settings.items() if not is_within(key, left_out)}


def _names_code(key: str, value: Any) -> bool:
    """Whether a setting names code from outside lsnet, whose defaults lsnet does not know."""
    return key.endswith("._target_") and bool(value) and not str(value).startswith("lsnet.")


def is_private(key: str, value: Any) -> bool:
    """Whether a setting may name a subject, or is a path, which may. Such a setting stays in the run's folder."""
    is_path = any(mark in str(value) for mark in "/\\") and not key.endswith(".name")
    return is_path or bool(PRIVATE.fullmatch(key))


def without_private(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Dotted or nested settings, without those that `is_private`."""
    public: dict[str, Any] = {}
    for key, value in settings.items():
        if isinstance(value, Mapping):
            public[key] = without_private(value, f"{prefix}{key}.")
        elif f"{prefix}{key}".endswith(".sources") and isinstance(value, list):
            public[key] = [without_private(source, "noise.") for source in value]
        elif not is_private(f"{prefix}{key}", value):
            public[key] = value
    return public


@dataclass
class Record:
    """What a run used. `docs/stored-formats.md` describes each field."""

    settings: dict[str, Any] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    digests: dict[str, str] = field(default_factory=dict)
    earlier_settings: list[dict[str, Any]] = field(default_factory=list)
    training: dict[str, dict[str, dict[str, int | None]]] = field(default_factory=dict)
    model_files: dict[str, str] = field(default_factory=dict)
    warnings: dict[str, list[str]] = field(default_factory=dict)
    unseen: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    environments: list[dict[str, Any]] = field(default_factory=list)
    splits: dict[str, list[str]] = field(default_factory=dict)
    recordings: dict[str, dict[str, Any]] = field(default_factory=dict)
    other_files: dict[str, str] = field(default_factory=dict)
    private_subjects: list[str] = field(default_factory=list)
    baselines: dict[str, dict[str, Any]] = field(default_factory=dict)

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> "Record":
        """All that is known of a run that stored no record."""
        return cls(settings_of(config))

    @classmethod
    def read(cls, folder: Path) -> "Record | None":
        """The record that a run's folder stores, if it has one."""
        if not (path := folder / FILE).exists():
            return None
        try:
            stored = dict(json.loads(path.read_bytes()))
            if stored.pop("format_version") > FORMAT_VERSION:
                raise ValueError("made by a newer lsnet; upgrade to open it")
            return cls(**{name: type(empty)(stored.get(name, empty)) for name, empty in vars(cls()).items()})
        except (ValueError, KeyError, TypeError) as error:
            raise LsnetError(f"{path}: cannot be read ({error})") from None

    def write(self, folder: Path) -> None:
        write_file(folder / FILE, json.dumps({"format_version": FORMAT_VERSION} | asdict(self), indent=1))

    def of_method(self, method: str) -> "Record":
        """The record of a baseline that the run trained, or else the run's own."""
        return replace(self, **self.baselines[method], baselines={}) if method in self.baselines else self

    def with_baseline(self, name: str, record: "Record") -> "Record":
        """This record, with that of a trained baseline in it."""
        return replace(self, baselines=self.baselines | {name: {key: getattr(record, key) for key in OF_METHOD}})

    def for_model_file(self, method: str) -> dict[str, Any]:
        """The part of the record that a model file stores. Such files are shared, so it names no path or subject."""
        return {
            "settings": without_private(self.settings),
            "earlier_settings": [without_private(settings) for settings in self.earlier_settings],
            "digests": self.digests,
            "training": {method: self.training.get(method, {})},
            "environments": self.environments,
        }

    @property
    def is_complete(self) -> bool:
        """False for one that was made by `from_config`."""
        return bool(self.environments)

    def facts(self, *, by_content: bool = True) -> dict[str, Any]:
        """The settings and digests that decide the run's numbers. `by_content` puts digests in place of paths."""
        facts = self.settings | ({RESUMED: self.earlier_settings} if self.earlier_settings else {})
        if not by_content:
            return {key: value for key, value in facts.items() if not key.startswith(f"{ARGUMENTS}.")}
        paths = [key for keys in LOCATIONS.values() for key in keys]
        return {key: value for key, value in facts.items() if not is_within(key, paths)} | self.digests

    @functools.cached_property
    def _facts(self) -> dict[bool, dict[str, Any]]:
        return {by_content: self.facts(by_content=by_content) for by_content in (False, True)}

    def has_release_of(self, other: "Record") -> bool:
        """Whether one version of lsnet is known to have written both."""
        versions = [record.environments[-1]["versions"]["lsnet"] for record in (self, other) if record.is_complete]
        return len(versions) == 2 and versions[0] == versions[1]

    def differences(self, other: "Record") -> dict[str, tuple[Any, Any]]:
        """Both records' values of each fact in which they differ.

        A setting that one of the runs does not use is no difference: the reason why it is unused is one, if it matters.
        Nor is a setting that is off, if the other run's release may not have had it.
        """
        by_content = self.is_complete and other.is_complete
        mine, theirs = self._facts[by_content], other._facts[by_content]
        is_one_release = self.has_release_of(other)
        with_code = [key.removesuffix("._target_") for key, code in (mine | theirs).items() if _names_code(key, code)]
        found = {}
        for key in mine | theirs:
            values = mine.get(key), theirs.get(key)
            if key in mine and key in theirs:
                differs = values[0] != values[1]
            else:
                is_unused = is_within(key, other.unused if key in mine else self.unused)
                differs = not is_unused and (is_one_release or any(values) or is_within(key, with_code))
            if differs:
                found[key] = values
        return found

    def digest(self, *, without: Iterable[str] = ()) -> str:
        """A name for the `facts`: equal for records of one release that have no `differences` outside `without`."""
        left_out = tuple(without)
        return digest({key: value for key, value in self.facts().items() if not is_within(key, left_out)})

    def masked(self, value: Any) -> str:
        """A digest of a private value. It is keyed with the run's audio, so trying out names cannot reveal it."""
        return digest(
            "key", sorted(entry.get("sha256", "") for entry in self.recordings.values()), self.other_files, value
        )

    def epochs(self, method: str) -> list[int]:
        """The epochs that each of a method's networks was trained for."""
        return [int(fit["epochs"] or 0) for fit in self.training.get(method, {}).values()]


def read_config(path: Path) -> dict[str, Any]:
    """A stored YAML file of a run."""
    try:
        config = yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except yaml.YAMLError as error:
        raise LsnetError(f"{path}: damaged ({' '.join(str(error).split())})") from None
    if not isinstance(config, dict):
        raise LsnetError(f"{path}: not a run's config")
    return config
