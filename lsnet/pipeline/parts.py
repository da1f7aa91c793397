"""All that a run works with, built and checked before it starts."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from torch import nn

from lsnet.core.errors import LsnetError
from lsnet.core.seeding import digest
from lsnet.core.settings import check
from lsnet.core.targets import code_digest, is_ours, locate
from lsnet.data.noise.base import Noise
from lsnet.data.recordings import Cycle, Side
from lsnet.evaluation.tuning import Method, untuned
from lsnet.pipeline.config import Config
from lsnet.pipeline.learners import make_learner, names_code, transform_of
from lsnet.pipeline.methods import by_name, classical, resolve
from lsnet.pipeline.noises import choose_noise
from lsnet.pipeline.own import Own
from lsnet.training.learner import Learner
from lsnet.training.settings import SavedModel


@dataclass(frozen=True)
class Parts:
    config: Config
    name: str
    """Of the run's own method. The others are its baselines."""
    cycles: dict[Side, list[Cycle]]
    noise: Noise
    learner: Learner | None
    """None where the run's own method needs no training."""
    ready: dict[str, list[Method]]
    """The methods that need none, each in the variants to choose from."""
    classifier: Any = None


def _own_code(config: Config, own: Own) -> dict[str, str]:
    sections = {"network": config.model.get("network"), "loss": config.loss, "features": config.features}
    parts = {
        name: locate(section["_target_"], name) for name, section in sections.items() if section and names_code(section)
    }
    parts |= {name: part for name in (*sections, "optimizer", "scheduler") if (part := getattr(own, name)) is not None}
    return {
        name: digest(code_digest(part), repr(part) if isinstance(part, nn.Module) else "")
        for name, part in parts.items()
        if not is_ours(part)
    }


def load_data(config: Config, overrides: Collection[str], own: Own) -> tuple[Config, dict[Side, list[Cycle]], Noise]:
    """The clean cycles and the noise, and the config with that noise written out."""
    may_be_paired = bool({"folder", "custom"} & set(config.data.corpora))
    cycles = config.data.load(own.corpus) if may_be_paired else None
    paired = bool(cycles and any(cycle.recording.noisy for side in cycles.values() for cycle in side))
    section, noise = choose_noise(config, own.noise, overrides, paired)
    return config.model_copy(update={"noise": section}), cycles or config.data.load(), noise


def assemble(config: Config, overrides: Collection[str] = (), own: Own = Own(), *, relaunchable: bool = False) -> Parts:  # noqa: B008
    """`relaunchable` says whether DDP may start its other processes by running this one's command again."""
    transform_of(config, own)
    name, learner, tune = str(config.model.get("name")), None, config.tune
    ready: dict[str, list[Method]] = {}
    if own.methods is not None:
        ready = {own_name: resolve(own_name, method, tune) for own_name, method in own.methods.items()}
        name = next(iter(ready))
    elif "_target_" in config.model:
        ready[name] = classical(config.model, tune, overrides)
    elif "path" in config.model:
        ready[name] = resolve(name, check(SavedModel, config.model, "model").path, tune)
    else:
        learner = make_learner(config, own, relaunchable=relaunchable)
        config = config.model_copy(update={"own_code": _own_code(config, own)})
    if own.classifier is not None:
        config = config.model_copy(update={"own_code": config.own_code | {"classifier": code_digest(own.classifier)}})
    if not learner and (
        unused := [k for k in ("network", "loss", "optimizer", "scheduler") if getattr(own, k) is not None]
    ):
        raise LsnetError(f"{unused[0]}: model={name} is not trained, so it would not be used")
    if learner and config.data.split == "all":
        raise LsnetError(
            f"data.split=all leaves nothing to train {name} on; it is for model=saved and classical methods"
        )
    for baseline, method in by_name(config.baselines if own.baselines is None else own.baselines).items():
        try:
            if baseline != name and baseline not in ready:
                ready[baseline] = resolve(baseline, method, tune)
        except LsnetError as error:
            raise LsnetError(f"baselines: {error}") from None

    config, cycles, noise = load_data(config, overrides, own)
    if learner and not all(cycles.values()):
        raise LsnetError("data.only_labels: leaves no training or no validation cycle")
    if not cycles["val"]:  # nothing to choose settings on, so each method keeps its defaults
        ready = {own_name: [untuned(variants)] for own_name, variants in ready.items()}
    trained_for_each = not noise.paired and set(noise.levels_db("test")) <= set(noise.snrs_db)
    if learner and config.regime.name == "individual" and not trained_for_each:
        raise LsnetError("noise.test_snrs_db: with regime=individual, each must be one of noise.snrs_db")
    return Parts(config, name, cycles, noise, learner, ready, own.classifier)
