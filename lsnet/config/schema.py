"""A run's config, checked whole before any work starts."""

from typing import Any, Literal

from pydantic import Field, field_validator, model_validator

from lsnet.config.debug import Debug
from lsnet.data.selection import Data
from lsnet.reporting.papers.experiments import AT_ANY_RATE, Experiment
from lsnet.tracking.backend import Logger
from lsnet.training.trainer_config import TrainerConfig
from lsnet.utils.config import Settings, validated
from lsnet.utils.constants import MAX_WORKING_RATE, RATE

Section = dict[str, Any]
"""One whose keys depend on what it names. They are checked when that part is built."""


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


def kind_of(model: Section) -> Literal["classical", "saved", "trained"]:
    """A `model` section says so by naming code, or a file, or neither. Users write such files too."""
    return "classical" if "_target_" in model else "saved" if "path" in model else "trained"


def names_code(section: Section | None) -> bool:
    """Whether a section of the config has a `_target_`."""
    return bool(section and section.get("_target_"))


class Regime(Settings):
    """Whether one model is trained for all input SNRs, or one for each."""

    name: Literal["combined", "individual"]


class Training(Settings):
    """The sections that say how one model is trained. A baseline that needs training has its own."""

    regime: Regime
    features: Section
    model: Section
    optimizer: Section
    loss: Section | None = None
    scheduler: Section | None = None
    callbacks: dict[str, Section | None] = Field(default_factory=dict)
    trainer: TrainerConfig


class Export(Settings):
    """Whether a user's network is written as an ONNX graph, and how long that may take."""

    export: bool = True
    export_limit_s: float | None = Field(120, gt=0)


class OtherTests(Settings):
    """The corpora and the noises that take the place of the run's own test set."""

    test_data: tuple[str, ...] | None = None
    test_noise: tuple[str, ...] | None = None

    @field_validator("test_data", "test_noise", mode="before")
    @classmethod
    def _options(cls, value: Any) -> Any:
        return tuple(dict.fromkeys(map(str, _listed(value)))) or None


class Scoring(OtherTests):
    """Which methods are scored, and by what."""

    test_seed: int = Field(0, ge=0, lt=2**32)
    overlap: Literal["refuse", "drop", "allow"] = "refuse"
    """What to do with test data that a method has seen."""
    baselines: tuple[str | Section, ...]
    tune: bool
    val_mixtures: int = Field(ge=1)
    metric: str | None = None
    metrics: dict[str, Section | None] = Field(default_factory=dict)
    report: bool = True

    @field_validator("baselines", mode="before")
    @classmethod
    def _methods(cls, value: Any) -> Any:
        return () if value in ("none", "") else _listed(value)


class Composition(Settings):
    """What `load` adds to Hydra's config, so that a run needs neither its config files nor its overrides again."""

    baseline_configs: dict[str, Section] = Field(default_factory=dict)
    test_data_configs: dict[str, Section] = Field(default_factory=dict)
    test_noise_configs: dict[str, Section] = Field(default_factory=dict)
    """For each name in these three lists, what its config file says. lsnet's ready methods need no entry."""
    choices: dict[str, str] = Field(default_factory=dict)
    """The option of `model`, and of each other group for which the user chose one."""
    given: tuple[str, ...] = ()
    given_in_files: tuple[str, ...] = ()
    """The keys that the user set, on the command line and in config files of their own. For names and warnings."""
    is_trial: bool = False
    """Whether a search drew the run's settings, so that it is to be chosen or rejected by its validation score."""
    swept: tuple[str, ...] = Field((), exclude=True)
    """The keys that the run's sweep varies."""
    overrides: tuple[str, ...] = Field((), exclude=True)
    """Once the config is loaded, they are only written to overrides.yaml."""
    pairs_first: bool = Field(False, exclude=True)
    """Whether recordings that have a noisy partner are used with that, in place of `noise`."""


class Config(Composition, Export, Training, Scoring):
    """The whole config of a run. It does not change once it is loaded."""

    task: Literal["denoising", "quality"] = "denoising"
    seed: int = Field(ge=0, lt=2**32)
    sample_rate: int = Field(RATE, ge=RATE, le=MAX_WORKING_RATE)
    data: Data
    noise: Section
    reuse_fits: bool = False
    resume: str | None
    logger: Logger
    debug: Debug | None = None
    experiment: Experiment | None = None
    benchmark: Literal["benchmark_v1", "benchmark_v2"] | None = None
    """Its fixed mixtures take the place of the run's own test set."""
    findings: Section | None = None
    check: Section | None = None
    """The settings of the task `quality`."""

    @model_validator(mode="before")
    @classmethod
    def _completed(cls, values: Section) -> Section:
        if isinstance(values.get("data"), dict) and isinstance(values.get("sample_rate"), int):
            values = values | {"data": values["data"] | {"sample_rate": values["sample_rate"]}}
        return values | {"task": "quality"} if values.get("check") else values

    @model_validator(mode="after")
    def _can_take_its_rate(self) -> "Config":
        fixed = self.experiment and not set(self.experiment.outputs) <= AT_ANY_RATE
        if self.sample_rate != RATE and (fixed or self.benchmark or self.findings or self.task != "denoising"):
            raise ValueError(f"sample_rate={self.sample_rate}: this experiment is defined at {RATE} Hz alone")
        return self

    @model_validator(mode="after")
    def _can_take_folds(self) -> "Config":
        if self.data.folds and (self.benchmark or self.task != "denoising"):
            raise ValueError(f"data.folds={self.data.folds}: this experiment has a split of its own")
        return self

    @property
    def has_test_sets(self) -> bool:
        """Whether `test_data` or `test_noise` takes effect."""
        return bool(self.test_data or self.test_noise) and self.task == "denoising" and not self.benchmark

    def of_baseline(self, name: str) -> "Config":
        """The config of a run on the same data whose own model is the trained baseline `name`."""
        return self.model_copy(update=dict(validated(Training, self.baseline_configs[name], "")))

    def stored(self) -> Section:
        """The config as config.yaml holds it, with what `load` has added at the end."""
        values = self.model_dump(mode="json", fallback=repr)
        return dict(sorted(values.items(), key=lambda item: item[0] in Composition.model_fields))
