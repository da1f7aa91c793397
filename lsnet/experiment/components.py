"""The one place where a section of the config, or the Python object that stands in for it, becomes a part."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import torch
from lightning import Callback
from torch import nn

from lsnet.data.corpora import simulator
from lsnet.dsp.features.base import RowTransform
from lsnet.dsp.features.building import as_transform, build_transform
from lsnet.evaluation.metrics import GAINS, Metrics, UsersMetrics
from lsnet.evaluation.results import RESERVED
from lsnet.experiment.config import Config, Section
from lsnet.experiment.library_metrics import as_metric
from lsnet.experiment.loss_terms import LossTerms
from lsnet.experiment.methods import by_name, default_name
from lsnet.experiment.own_code import code_digests
from lsnet.networks.base import build_network_config
from lsnet.networks.copies import deep_copy
from lsnet.training.optim.config import GradientConfig, LevenbergMarquardtConfig, ModuleConfig, OptimizerConfig
from lsnet.training.optim.muon import Muon
from lsnet.training.trainer_config import TrainerConfig
from lsnet.utils.config import validated
from lsnet.utils.errors import LsnetError, nearest
from lsnet.utils.instantiate import bound, build, locate, qualified_name

OPTIMIZERS: dict[str, Any] = {"adam": torch.optim.AdamW, "muon": Muon, "muon_kernels": partial(Muon, kernels=True)}
OWN_CLASSIFIER = "lsnet.networks.judges.EventClassifier"
TRAINED_WITH = ("network", "module", "loss", "optimizer", "scheduler")


@dataclass(frozen=True)
class Components:
    """The network, loss, optimizer and other components of a run, from its config or from Python objects."""

    config: Config
    new_network: Callable[[], Any] | None
    """Gives a module, or the design of one of lsnet's."""
    features: RowTransform
    loss: LossTerms
    optimizer_config: OptimizerConfig
    trainer_config: TrainerConfig
    new_callbacks: Callable[[], list[Callback]]
    corpus: Any
    noise_functions: dict[str, Any]
    new_classifier: Callable[[], Any] | None
    metrics: Metrics
    methods: dict[str, Any]
    """What is scored in place of the config's model."""
    baselines: dict[str, Any]
    objects: dict[str, Any]
    """The Python objects that were given, by the names of their arguments."""


def names_code(section: Section | None) -> bool:
    """Whether a section of the config has a `_target_`."""
    return bool(section and section.get("_target_"))


def _optional(section: Section | None, name: str, make: Callable[[Section, str], Any] = build) -> Any:
    if section and not names_code(section) and (given := section.keys() - {"_target_"}):
        raise LsnetError(f"{name}.{min(given)}: has no effect without {name}._target_")
    return make(section, name) if section and names_code(section) else None


def _maker(given: Any, section: Section | None, name: str, *, in_place: bool) -> Callable[[], Any] | None:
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
    scheduler = scheduler or _optional(scheduling, "scheduler", bound)
    if "module" in config.model:
        if section.get("name") != "module" or optimizer or scheduler or loss:
            raise LsnetError("model=lightning: the module has its own loss, optimizers and schedulers; give no others")
        return validated(ModuleConfig, section | {"any_length": any_length}, "optimizer")
    if section.get("name") == "module":
        raise LsnetError("optimizer=module: is for model=lightning")
    if section.get("name") == "lm" and optimizer is None:
        if loss or scheduler:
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


def _noise_functions(given: Any) -> dict[str, Any]:
    if not isinstance(given, dict):
        functions = given if isinstance(given, list) else [] if given is None else [given]
        given = {default_name(function): function for function in functions}
    if not all(map(callable, given.values())):
        raise LsnetError("noise: should be function(length, rng), or a list or dict of them")
    return dict(given)


def _metrics(config: Config, given: Any) -> Metrics:
    if not isinstance(given or {}, Mapping):
        raise LsnetError("metrics: should be a dict from names to function(estimate, clean, rate)")
    metrics = {name: build(spec, f"metrics.{name}") for name, spec in config.metrics.items() if spec}
    metrics |= {str(name): metric for name, metric in (given or {}).items()}
    for name, metric in metrics.items():
        if name.lower() in RESERVED or not name.strip():
            raise LsnetError(f"metrics.{name}: results.csv has a column of that name; choose another")
        if not callable(metric):
            raise LsnetError(f"metrics.{name}: should be function(estimate, clean, rate)")
    if config.metric not in (None, *(known := [*GAINS, *metrics])):
        hint = nearest(str(config.metric), known) or f"; choose from {', '.join(known)}"
        raise LsnetError(f"metric={config.metric}: there is no such metric{hint}")
    adapted = {name: as_metric(metric, f"metrics.{name}", config.sample_rate) for name, metric in metrics.items()}
    if (ranking := str(config.metric)) in metrics:
        breath = simulator.recordings(1, 0)[0].source.mono(rate=config.sample_rate)
        is_error = getattr(metrics[ranking], "higher_is_better", None) is False
        if is_error or UsersMetrics(adapted).rises_with_noise(ranking, breath, config.sample_rate):
            raise LsnetError(
                f"metric={ranking}: it rises with the noise, so lower is better for it, but methods are ranked highest "
                "first; have it return its negative"
            )
    return adapted


def _function_of(term: Any) -> Any:
    return term[0] if isinstance(term, tuple | list) and term else term


def _code_digests(config: Config, objects: Mapping[str, Any]) -> dict[str, str]:
    code = {name: objects[name] for name in (*TRAINED_WITH, "features", "classifier") if name in objects}
    if isinstance(code.get("loss"), Mapping):
        code |= {f"loss.terms.{name}": _function_of(term) for name, term in code.pop("loss").items()}
    code |= {f"noise.{name}": function for name, function in _noise_functions(objects.get("noise")).items()}
    return code_digests(dict(config), code)


def _classifier_section(findings: Section) -> Section | None:
    """lsnet's own classifier has as many outputs as there are classes."""
    section, classes = findings.get("classifier"), findings.get("classes")
    if section and section.get("_target_") == OWN_CLASSIFIER and isinstance(classes, list):
        return {"classes": len(classes), **section}
    return section


def resolve_components(config: Config, **objects: Any) -> Components:
    """`objects` are the arguments of `lsnet.train`, and `methods` that of `lsnet.evaluate`."""
    objects = {name: part for name, part in objects.items() if part is not None}
    if not objects.get("callbacks", True):
        del objects["callbacks"]
    if config.model_kind != "trained" and (unused := [name for name in TRAINED_WITH if name in objects]):
        raise LsnetError(f"{unused[0]}: model={config.model.get('name')} is not trained, so it would not be used")
    kind, other = ("module", "network") if "module" in config.model else ("network", "module")
    if other in objects:
        raise LsnetError(f"{other}: model={config.model.get('name')} trains a {kind}, so it would not be used")
    if "classifier" in objects and config.findings is None:
        raise LsnetError("classifier: it is used by experiment=findings alone")
    if "corpus" in objects and "custom" not in config.data.corpora:
        raise LsnetError(f"corpus: it would not be used with data={config.data.name}; leave data= out")
    features, callbacks = objects.get("features"), objects.get("callbacks", ())
    if features is None and names_code(config.features):
        features = build({key: value for key, value in config.features.items() if key != "type"}, "features")
    loss = LossTerms.of(config, objects.get("loss"))
    changes = {
        "own_code": _code_digests(config, objects),
        "reuse_fits": config.reuse_fits and not (config.callbacks or callbacks),
    }
    network, in_place = objects.get(kind), config.regime.name == "combined"
    classifier = _classifier_section(config.findings or {})
    return Components(
        config=config.model_copy(update=changes),
        new_network=_maker(network, config.model.get(kind), f"model.{kind}", in_place=in_place),
        features=build_transform(config.features) if features is None else as_transform(features),
        loss=loss,
        optimizer_config=_optimizer_config(config, objects.get("optimizer"), objects.get("scheduler"), loss),
        trainer_config=config.trainer.model_copy(update=dict(objects.get("trainer", {}))),
        new_callbacks=partial(_callbacks, config, callbacks if isinstance(callbacks, Sequence) else [callbacks]),
        corpus=objects["corpus"] if "corpus" in objects else _optional(config.data.reader, "data.reader"),
        noise_functions=_noise_functions(objects.get("noise")),
        new_classifier=_maker(objects.get("classifier"), classifier, "findings.classifier", in_place=False),
        metrics=_metrics(config, objects.get("metrics")),
        methods=objects.get("methods", {}),
        baselines=by_name(objects.get("baselines", config.baselines)),
        objects=objects,
    )
