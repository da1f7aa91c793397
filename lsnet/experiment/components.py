"""The parts that train one model, each from its section of the config or from the Python object in its place."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import torch
from lightning import Callback
from torch import nn

from lsnet.config.objects import NO_OBJECTS, Objects
from lsnet.config.schema import Config, Section, kind_of, names_code
from lsnet.experiment.loss_terms import LossTerms
from lsnet.experiment.own_code import code_digest
from lsnet.features.building import SELECTING, Selection, build_transform, selection_of
from lsnet.features.own import as_transform
from lsnet.networks.base import build_network_config
from lsnet.networks.copies import deep_copy
from lsnet.training.optim.config import GradientConfig, LevenbergMarquardtConfig, ModuleConfig, OptimizerConfig
from lsnet.training.optim.muon import Muon
from lsnet.training.trainer_config import TrainerConfig
from lsnet.utils.config import validated
from lsnet.utils.errors import LsnetError
from lsnet.utils.instantiate import HYDRA_KEYS, bound, build, locate, qualified_name
from lsnet.utils.seeding import digest

OPTIMIZERS: dict[str, Any] = {"adam": torch.optim.AdamW, "muon": Muon, "muon_kernels": partial(Muon, kernels=True)}
TRAINED_WITH = ("network", "module", "loss", "optimizer", "scheduler")


@dataclass(frozen=True)
class Components:
    """The network, loss, optimizer and other components of one model."""

    config: Config
    new_network: Callable[[], Any] | None
    """Gives a module, or the design of one of lsnet's."""
    features: Selection
    loss: LossTerms
    optimizer_config: OptimizerConfig
    trainer_config: TrainerConfig
    new_callbacks: Callable[[], list[Callback]]
    objects: Objects


def optional(section: Section | None, name: str, make: Callable[[Section, str], Any] = build) -> Any:
    """What a section names, or None if its `_target_` is null."""
    if section and not names_code(section) and (given := section.keys() - {"_target_"}):
        raise LsnetError(f"{name}.{min(given)}: has no effect without {name}._target_")
    return make(section, name) if section and names_code(section) else None


def maker(given: Any, section: Section | None, name: str, *, in_place: bool) -> Callable[[], Any] | None:
    """A function that gives the network: the Python object `given`, or else the one that the section describes."""
    if isinstance(given, nn.Module):
        return (lambda: given) if in_place else partial(deep_copy, given)
    if given is not None:
        return given if callable(given) else lambda: given
    if names_code(section):
        return partial(build, section or {}, name, call=True)
    return partial(build_network_config, section, name) if section and "_target_" not in section else None


def _optimizer_config(config: Config, optimizer: Any, scheduler: Any, loss: LossTerms) -> OptimizerConfig:
    section, scheduling = config.optimizer, dict(config.scheduler or {})
    if (interval := scheduling.pop("interval", "epoch")) not in ("epoch", "step"):
        raise LsnetError(f"scheduler.interval={interval!r}: should be epoch or step")
    if not isinstance(any_length := scheduling.pop("any_length", False), bool):
        raise LsnetError(f"scheduler.any_length={any_length!r}: should be true or false")
    scheduler = scheduler or optional(scheduling, "scheduler", bound)
    if "module" in config.model:
        if section.get("name") != "module" or optimizer or scheduler or loss:
            raise LsnetError("model=lightning: the module has its own loss, optimizers and schedulers; give no others")
        return validated(ModuleConfig, section | {"any_length": any_length}, "optimizer")
    if section.get("name") == "module":
        raise LsnetError("optimizer=module: is for model=lightning")
    if section.get("name") == "lm" and optimizer is None:
        if loss.has_users_code or scheduler:
            raise LsnetError("optimizer=lm minimises the squared error, with no scheduler; use optimizer=adam")
        return validated(LevenbergMarquardtConfig, section, "optimizer")
    known = GradientConfig.model_fields.keys() if names_code(section) else section.keys() - {"_target_"}
    settings = validated(GradientConfig, {key: section[key] for key in section if key in known}, "optimizer")
    if isinstance(optimizer, type):
        optimizer = partial(optimizer, lr=settings.lr)
    elif optimizer is None and names_code(section):
        taken = inspect.signature(locate(section["_target_"], "optimizer")).parameters.keys() & {"lr", "weight_decay"}
        optimizer = bound({key: section[key] for key in section if key in taken or key not in known}, "optimizer")
    elif optimizer is None:
        if settings.name not in OPTIMIZERS:
            raise LsnetError("optimizer._target_: needs a value, such as torch.optim.SGD")
        optimizer = partial(OPTIMIZERS[settings.name], lr=settings.lr, weight_decay=settings.weight_decay)
    parts = {"optimizer": optimizer, "scheduler": scheduler, "interval": interval, "any_length": any_length}
    return settings.model_copy(update=parts)


def _callbacks(config: Config, given: Sequence[Any]) -> list[Callback]:
    built = {name: build(spec, f"callbacks.{name}", call=True) for name, spec in config.callbacks.items() if spec}
    for name, callback in (*built.items(), *enumerate(given)):
        if not isinstance(callback, Callback):
            raise LsnetError(f"callbacks.{name}: {qualified_name(callback)} is not a lightning.Callback")
    return [*built.values(), *given]


def _features(section: Section, function: Any) -> Selection:
    """Slow features are cached. A user's are known by their code, their arguments and their rows for a fixed signal."""
    arguments = {key: value for key, value in section.items() if key not in ("type", *SELECTING)}
    if function is not None and "_target_" not in section:
        raise LsnetError(f"features: it would take the place of features={section.get('type')}; leave features= out")
    if function is not None:
        selection = selection_of(as_transform(function), section)
    elif names_code(section):
        function = build(arguments, "features")
        selection = selection_of(
            as_transform(function, {k: v for k, v in arguments.items() if k not in HYDRA_KEYS}), section
        )
    elif "_target_" in section:
        raise LsnetError("features._target_: needs a value, such as mine.bands for the function bands in mine.py")
    else:
        selection = build_transform(section)
    if not selection.base.is_slow:
        return selection
    return selection.model_copy(update={"cache_key": digest(selection.base.spec(), function and code_digest(function))})


def _refuse_idle_objects(config: Config, objects: Objects, kind: str) -> None:
    name = config.model.get("name")
    if kind_of(config.model) != "trained" and (idle := [key for key in TRAINED_WITH if key in objects]):
        raise LsnetError(f"{idle[0]}: model={name} is not trained, so it would not be used")
    if (other := "network" if kind == "module" else "module") in objects:
        raise LsnetError(f"{other}: model={name} trains a {kind}, so it would not be used")
    if "classifier" in objects and config.findings is None:
        raise LsnetError("classifier: it is used by experiment=findings alone")


def build_components(config: Config, objects: Objects = NO_OBJECTS) -> Components:
    """The components of the config's own model."""
    kind = "module" if "module" in config.model else "network"
    _refuse_idle_objects(config, objects, kind)
    callbacks = objects.get("callbacks", ())
    loss, in_place = LossTerms.of(config.loss, objects.get("loss")), config.regime.name == "combined"
    return Components(
        config=config,
        new_network=maker(objects.get(kind), config.model.get(kind), f"model.{kind}", in_place=in_place),
        features=_features(config.features, objects.get("features")),
        loss=loss,
        optimizer_config=_optimizer_config(config, objects.get("optimizer"), objects.get("scheduler"), loss),
        trainer_config=config.trainer.model_copy(update=dict(objects.get("trainer", {}))),
        new_callbacks=partial(_callbacks, config, callbacks if isinstance(callbacks, Sequence) else [callbacks]),
        objects=objects,
    )
