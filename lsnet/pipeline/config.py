"""A run's config, checked whole before any work starts."""

from typing import Any, Literal

from pydantic import Field, field_validator

from lsnet.core.settings import Settings
from lsnet.data.dataset import Data
from lsnet.evaluation.metrics import Metric
from lsnet.papers.experiments import Experiment
from lsnet.tracking.wandb_runs import Logger
from lsnet.training.settings import Hardware

Section = dict[str, Any]
"""One whose keys depend on what it names. They are checked when that part is built."""


class Regime(Settings):
    name: Literal["combined", "individual"]


class Config(Settings):
    seed: int = Field(ge=0, lt=2**32)
    baselines: tuple[str | Section, ...]
    tune: bool
    val_mixtures: int = Field(ge=1)
    metric: Metric = "gain_db"
    report: bool = True
    reuse_fits: bool = False
    resume: str | None
    data: Data
    noise: Section
    regime: Regime
    features: Section
    model: Section
    optimizer: Section
    loss: Section | None = None
    scheduler: Section | None = None
    callbacks: dict[str, Section | None] = Field(default_factory=dict)
    trainer: Hardware
    logger: Logger
    experiment: Experiment | None = None
    findings: Section | None = None
    check: Section | None = None
    """With it, the run trains the network of `lsnet check`, and no denoiser."""
    own_code: dict[str, str] = Field(default_factory=dict)
    """A digest of each of the user's parts that is trained with, so that a folder is not resumed after an edit."""

    @field_validator("baselines", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        return () if value in (None, "none", "") else (value,) if isinstance(value, str | dict) else value

    def stored(self) -> Section:
        """As config.yaml holds it."""
        return self.model_dump(mode="json", fallback=repr)
