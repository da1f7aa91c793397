"""A run's config, checked whole before any work starts."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from lsnet.core.errors import LsnetError
from lsnet.core.settings import Settings, check
from lsnet.data.dataset import Data
from lsnet.data.noise.base import Noise, build_noise
from lsnet.denoisers.registry import classical_configs, load
from lsnet.evaluation.metrics import Metric
from lsnet.evaluation.tuning import Candidate, candidates
from lsnet.features.base import build_transform
from lsnet.reporting.experiments import Experiment
from lsnet.reporting.tracking import Logger
from lsnet.training.fit import Recipe
from lsnet.training.settings import Damped, Gradient, Hardware, SavedModel, TrainedModel


class Regime(Settings):
    name: Literal["combined", "individual"]


class Config(Settings):
    seed: int = Field(ge=0, lt=2**32)
    baselines: tuple[str, ...]
    tune: bool
    val_mixtures: int = Field(ge=1)
    metric: Metric = "gain_db"
    resume: str | None
    data: Data
    regime: Regime
    trainer: Hardware
    logger: Logger
    experiment: Experiment | None = None
    model: dict[str, Any]
    noise: dict[str, Any]
    features: dict[str, Any]
    optimizer: dict[str, Any]


@dataclass(frozen=True)
class Plan:
    config: Config
    noise: Noise
    name: str
    recipe: Recipe | None
    """None where the model is classical or already trained."""
    ready: dict[str, list[Candidate]]
    """The methods that need no training, by name, each with the settings to choose from."""


def _saved(path: str, name: str) -> list[Candidate]:
    return [Candidate({"name": name, "path": path}, {}, load(path))]


def _classical(config: Config, model: dict[str, Any], overrides: Collection[str]) -> list[Candidate]:
    """A setting that the user gave, on the command line or in a config, is not searched."""
    same_class = [known for known in classical_configs().values() if known["_target_"] == model["_target_"]]
    defaults = next((known for known in same_class if known["name"] == model.get("name")), model)
    given = {override.lstrip("+").partition("=")[0] for override in overrides}
    pinned = {key for key in model if not config.tune or f"model.{key}" in given or model[key] != defaults.get(key)}
    return candidates(model, pinned, "model")


def _baseline_name(baseline: str) -> str:
    path = Path(baseline)
    return f"{path.parent.name}/{path.stem}" if path.suffix and path.parent.name else baseline


def make_plan(values: dict[str, Any], overrides: Collection[str] = ()) -> Plan:
    config = check(Config, values, "")
    noise = build_noise(config.noise)
    build_transform(config.features)
    kind = Damped if config.optimizer.get("name") == "lm" else Gradient
    optimizer: Any = check(kind, config.optimizer, "optimizer")
    name, recipe, ready = str(config.model.get("name")), None, {}
    if "_target_" in config.model:
        ready[name] = _classical(config, config.model, overrides)
    elif "path" in config.model:
        ready[name] = _saved(check(SavedModel, config.model, "model").path, name)
    else:
        model = check(TrainedModel, config.model, "model")
        recipe = Recipe(model, config.features, optimizer, config.trainer, config.seed)
        recipe.check()
        if config.regime.name == "individual" and not set(noise.levels_db("test")) <= set(noise.snrs_db):
            raise LsnetError("noise.test_snrs_db: with regime=individual, each must be one of noise.snrs_db")
    for baseline in config.baselines:
        try:
            if (known := classical_configs().get(baseline)) and baseline != name:
                ready[baseline] = _classical(config, known, ())
            elif baseline != name:
                ready[_baseline_name(baseline)] = _saved(baseline, _baseline_name(baseline))
        except LsnetError as error:
            raise LsnetError(f"baselines: {error}") from None
    return Plan(config, noise, name, recipe, ready)
