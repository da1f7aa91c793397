"""A run's config, checked whole before any work starts."""

from typing import Any, Literal

from pydantic import Field, field_validator, model_validator

from lsnet.data.dataset import Data
from lsnet.reporting.papers.experiments import AT_ANY_RATE, Experiment
from lsnet.reporting.wandb_runs import Logger
from lsnet.training.trainer_config import TrainerConfig
from lsnet.utils.config import Settings
from lsnet.utils.constants import MAX_WORKING_RATE, RATE

Section = dict[str, Any]
"""One whose keys depend on what it names. They are checked when that part is built."""


class Regime(Settings):
    """Whether one model is trained for all input SNRs, or one for each."""

    name: Literal["combined", "individual"]


class Config(Settings):
    """The whole config of a run."""

    task: Literal["denoising", "quality"] = "denoising"
    seed: int = Field(ge=0, lt=2**32)
    test_seed: int = Field(0, ge=0, lt=2**32)
    test_data: tuple[str, ...] | None = None
    test_noise: tuple[str, ...] | None = None
    overlap: Literal["refuse", "drop", "allow"] = "refuse"
    """What to do with test data that a method has seen."""
    sample_rate: int = Field(RATE, ge=RATE, le=MAX_WORKING_RATE)
    baselines: tuple[str | Section, ...]
    compare_tuned: bool | None = False
    """Whether `emd_mlp` is joined by `emd_mlp_tuned`. With None, the plan decides."""
    tune: bool
    val_mixtures: int = Field(ge=1)
    metric: str | None = None
    metrics: dict[str, Section | None] = Field(default_factory=dict)
    report: bool = True
    export: bool = True
    export_limit_s: float = Field(120, gt=0)
    reuse_fits: bool = False
    resume: str | None
    data: Data
    noise: Section
    regime: Regime
    features: Section
    model: Section
    optimizer: Section
    loss: Section | None = None
    loss_drops_own_terms: bool = False
    """True only in runs of earlier releases, in which a user's loss turned `model.NAME_weight` off."""
    scheduler: Section | None = None
    callbacks: dict[str, Section | None] = Field(default_factory=dict)
    trainer: TrainerConfig
    logger: Logger
    experiment: Experiment | None = None
    benchmark: Literal["benchmark_v1", "benchmark_v2"] | None = None
    """Its fixed mixtures take the place of the run's own test set."""
    findings: Section | None = None
    check: Section | None = None
    """The settings of the task `quality`."""
    own_code: dict[str, str] = Field(default_factory=dict)
    """A digest of each of the user's parts that is trained with, so that a folder is not resumed after an edit."""

    @model_validator(mode="before")
    @classmethod
    def _completed(cls, values: Section) -> Section:
        if isinstance(values.get("data"), dict) and isinstance(values.get("sample_rate"), int):
            values = values | {"data": values["data"] | {"sample_rate": values["sample_rate"]}}
        return values | {"task": "quality"} if values.get("check") else values

    @field_validator("baselines", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        return () if value in (None, "none", "") else (value,) if isinstance(value, str | dict) else value

    @field_validator("test_data", "test_noise", mode="before")
    @classmethod
    def _options(cls, value: Any) -> Any:
        listed = value if isinstance(value, list | tuple) else [] if value is None else [value]
        return tuple(dict.fromkeys(map(str, listed))) or None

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

    @property
    def model_kind(self) -> Literal["classical", "saved", "trained"]:
        """A model's YAML says so by naming code, or a file, or neither. Users write such files too."""
        return "classical" if "_target_" in self.model else "saved" if "path" in self.model else "trained"

    def stored(self) -> Section:
        """The config as config.yaml holds it."""
        return self.model_dump(mode="json", fallback=repr)
