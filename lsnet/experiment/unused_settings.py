"""The settings that have no effect in a run, each with the reason."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from torch.optim.lr_scheduler import CyclicLR, OneCycleLR, ReduceLROnPlateau

from lsnet.data.augment.compose import ORDER
from lsnet.data.corpora.catalogue import CATALOGUE
from lsnet.evaluation.tuning import Method
from lsnet.experiment.components import Components, names_code
from lsnet.experiment.config import Config
from lsnet.experiment.datasets import Datasets
from lsnet.experiment.loss_terms import LossTerms
from lsnet.losses import Harm, NegativeGain
from lsnet.training.tasks.base import Task
from lsnet.training.tasks.denoising import DenoisingTask
from lsnet.training.tasks.settings import LossWeights, TrainedModel
from lsnet.training.tasks.waveforms import WaveformTask
from lsnet.training.trainer_config import device_of_run
from lsnet.utils.config import flattened, is_within
from lsnet.utils.instantiate import definition_of

log = logging.getLogger(__name__)

Unused = Iterator[tuple[Sequence[str], str]]
"""Keys, or whole sections, and why they have no effect."""
OF_TRAINING = ("regime", "features", "optimizer", "loss", "scheduler", "callbacks", "reuse_fits")
OF_EXPORT = ("export", "export_limit_s")
OF_DRAWING = ("data.draw", "data.weights", "data.workers", "noise.shares", "noise.shifts_db")
OF_SCORING = ("baselines", "tune", "val_mixtures", "metric", "metrics", "test_seed", "report", "noise.test_snrs_db")
OF_TEST_SETS = ("test_data", "test_noise")
OF_CORPORA = {
    ("data.subjects", "data.simulator"): {"synthetic"},
    ("data.releases",): {"sprsound"},
    ("data.labels", "data.signals", "data.subject_pattern", "data.clean"): {"folder"},
    ("data.reader",): {"custom"},
}
REPLACED_BY_OBJECTS = {
    "network": "model.network",
    "module": "model.module",
    "corpus": "data.reader",
    "methods": "model",
    "classifier": "findings.classifier",
    "features": "features",
    "baselines": "baselines",
}


def _under(section: str, keys: Collection[str]) -> list[str]:
    return [f"{section}.{key}" for key in keys]


def _of_objects(components: Components) -> Unused:
    config, objects = components.config, components.objects
    for name, key in REPLACED_BY_OBJECTS.items():
        if name in objects:
            yield [key], f"the Python argument `{name}` takes its place"
    if "loss" in objects:
        yield _under("loss", (config.loss or {}).keys() - {"terms"}), "the Python argument `loss` takes its place"
    if "scheduler" in objects:
        keys = (config.scheduler or {}).keys() - {"interval", "any_length"}
        yield _under("scheduler", keys), "the Python argument `scheduler` takes its place"
    if config.logger.name == "csv":
        yield _under("logger", type(config.logger).model_fields.keys() - {"name", "group"}), "logger=csv uses no W&B"


def _of_data(config: Config, datasets: Datasets) -> Unused:
    data = config.data
    for keys, corpora in OF_CORPORA.items():
        if corpora.isdisjoint(data.corpora):
            yield keys, f"it is for data={min(corpora)}"
    if len(set(data.corpora)) == 1:
        yield ["data.weights"], "there is only one corpus"
    is_public = any(corpus.removesuffix("_breath") in CATALOGUE for corpus in data.corpora)
    if not is_public and not config.has_test_sets and not datasets.training_data.noise.files():
        yield ["data.manifest"], "it lists files of public corpora"
    if data.folds:
        given = {"test"}
    elif data.split == "all":
        given = {"test", "val"} | (set() if data.synthetic else {"split_seed"})
    else:
        given = set(datasets.splits_by_owners) if data.split == "subject" else set()
    for name in given:
        key = name if name == "split_seed" else f"{name}_share"
        if key not in config.noise and not config.has_test_sets:  # recorded noise and test sets are split by it too
            yield [f"data.{key}"], "the folds, the corpus or data.split=all fix that split"
    if datasets.training_data.noise.paired and not config.test_noise:
        yield ["noise.snrs_db", "noise.test_snrs_db"], "paired data has its own noise"


def _of_optimizer(components: Components) -> Unused:
    config, optimizer = components.config, components.optimizer_config
    if optimizer.epochs != components.trainer_config.max_epochs:
        yield ["optimizer.epochs"], "trainer.max_epochs takes its place"
    if hasattr(components.trainer_config, "gradient_clip_val"):
        yield ["optimizer.clip_norm"], "trainer.gradient_clip_val takes its place"
    if optimizer.repeatable:
        yield ["trainer.precision"], "optimizer=lm always trains in full precision"
    else:
        yield ["reuse_fits"], "it is for optimizer=lm"
    if made := getattr(optimizer, "optimizer", None):
        passed = getattr(made, "keywords", {})
        is_replaced = "optimizer" in components.objects and made is components.objects["optimizer"]
        keys = [key for key in ("lr", "weight_decay") if is_replaced or key not in passed]
        if "optimizer" in components.objects:
            keys += [key for key in config.optimizer if key not in type(optimizer).model_fields]
        yield _under("optimizer", keys), "it is not passed to this optimizer"
    scheduler: Any = getattr(optimizer, "scheduler", None)
    if scheduler is None or definition_of(scheduler) is ReduceLROnPlateau:
        yield ["scheduler.interval"], "the default schedule and ReduceLROnPlateau have fixed intervals"
    elif definition_of(scheduler) in (OneCycleLR, CyclicLR):
        yield ["optimizer.lr"], "this scheduler sets the learning rate itself"


def _of_waveforms(task: WaveformTask, loss: LossTerms) -> Unused:
    settings, mixing = task.settings, task.mixing
    yield ["features", "optimizer.batch_size"], "it is for sample-wise networks"
    terms = [term for term, weight in task.terms.values() if weight]
    if settings.module is not None:
        keys = [*LossWeights.model_fields, "carefree", "mixing.ceiling_db"]
        yield _under("model", keys), "your module has its own loss"
    if not any(getattr(term, "is_penalty", False) for term in terms):
        yield ["model.carefree"], "no penalty has a weight"
    if not any(isinstance(term, NegativeGain | Harm) for term in terms):
        yield ["model.mixing.ceiling_db"], "it is for the terms gain and harm"
    for name in settings.term_weights:
        if not loss.with_short_names:
            yield [f"model.{name}_weight"], "this run began in a release in which your loss replaced lsnet's terms"
        elif name in (loss.replacement or {}) or "weight" in loss.sections.get(name, {}):
            yield [f"model.{name}_weight"], f"the loss's term {name} has a weight of its own"
    if task.noise.paired:
        keys = [step.name for step in ORDER if step.clean_only] + ["speed", "snr_jitter_db", "background_db"]
        yield _under("model.mixing", keys), "it would part a clean recording from its noisy one"
    if task.noise.paired or not mixing.background_db:
        yield _under("model.mixing", ["low_background_db", "spare_breath"]), "the targets keep their background"
    if not mixing.clean:
        yield ["model.mixing.abnormal_weight"], "it is for clean examples, and model.mixing.clean is 0"


def _of_model(task: DenoisingTask, loss: LossTerms) -> Unused:
    """Most of them follow from the type of the task's settings."""
    others = TrainedModel.model_fields.keys() - task.settings_type.model_fields.keys()
    yield _under("model", sorted(others)), f"{task.name} is a {task.kind} model"
    architecture, start = task.model.architecture, task.settings.init_from
    if not start:
        yield ["model.grow"], "it needs model.init_from"
    else:
        keys = ["model.scaling"] + ([] if architecture.custom_features else ["features"])
        keys += [] if names_code(task.settings.network) else ["model.network"]
        yield keys, f"model.init_from={start} brings its own (model.grow changes its network)"
    if task.settings.module is not None:
        yield ["model.network"], "model.module takes its place"
    if not architecture.custom_network:
        yield OF_EXPORT, "only your own network is exported"
    if isinstance(task, WaveformTask):
        yield from _of_waveforms(task, loss)
    else:
        yield OF_DRAWING, "it is for waveform networks, whose examples are drawn for each step"


def _of_untrained(config: Config, datasets: Datasets) -> Unused:
    yield [*OF_TRAINING, *OF_EXPORT], "no denoiser is trained"
    if not config.findings:
        on_gpu = device_of_run(config.trainer).type != "cpu"  # a user's network is scored there
        of_training = config.trainer.model_dump().keys() - ({"accelerator", "devices"} if on_gpu else set())
        yield (
            ["seed", *_under("trainer", sorted(of_training)), "data.max_train_clips", *OF_DRAWING],
            "nothing is trained",
        )
    if not datasets.was_read:
        keys = [key for key in type(config.data).model_fields if key != "root"]
        yield [*_under("data", keys), "noise", "test_seed", "val_mixtures"], "the benchmark has fixed mixtures"


def _of_task(config: Config) -> Unused:
    for section, task in (("check", "quality"), ("findings", "denoising")):
        if config.task != task:
            yield [section], f"it is for task={task}"
    if config.task != "denoising":
        yield [*OF_SCORING, *OF_TEST_SETS, "regime"], f"task={config.task} scores no test mixtures"
    if config.task == "quality":
        yield ["model", "features", "loss", "optimizer.batch_size", *OF_EXPORT], "task=quality trains no denoiser"
    if config.findings and config.findings.get("epochs") == 0:
        keys = config.findings.keys() - {"classifier", "classes", "epochs", "sides"}
        yield _under("findings", sorted(keys)), "findings.epochs=0 trains no classifier"
    if config.benchmark:
        yield ["data.max_test_clips", "noise.test_snrs_db", *OF_TEST_SETS], "the benchmark has fixed mixtures"


def _of_tuning(config: Config, name: str, ready: dict[str, list[Method]]) -> Unused:
    searched = {key for method in ready.get(name, ()) for key in method.varied}
    fixed = (config.model.get("search") or {}).keys() - searched
    yield _under("model.search", sorted(fixed)), "that setting is not searched in this run"
    if not any("_target_" in method.settings for methods in ready.values() for method in methods):
        yield ["tune"], "no classical method is scored"


def find_unused(
    components: Components, datasets: Datasets, name: str, tasks: Sequence[Task], ready: dict[str, list[Method]]
) -> dict[str, str]:
    """The keys and sections of the config that have no effect, each with the reason. `name` is the run's method."""
    config = datasets.config
    found = [*_of_task(config), *_of_objects(components), *_of_tuning(config, name, ready)]
    if tasks and isinstance(tasks[0], DenoisingTask):
        found += _of_model(tasks[0], components.loss)
    found += _of_optimizer(components) if tasks else _of_untrained(config, datasets)
    if datasets.was_read:
        found += _of_data(config, datasets)
    if components.noise_functions:
        keys = components.config.noise.keys() - {"name", "snrs_db", "test_snrs_db"}
        found.append((_under("noise", sorted(keys)), "the Python argument `noise` takes its place"))
    return {key: reason for keys, reason in reversed(found) for key in keys}


def warn_of_unused(unused: dict[str, str], given: Collection[str], config: Config) -> None:
    """Name each setting that the user gave in vain, in one warning for each reason."""
    by_reason, settings = defaultdict(list), flattened(config.stored())
    for key in given:
        within = [name for name in settings if is_within(name, [key])] or [key]
        reasons = [next((unused[one] for one in unused if is_within(name, [one])), None) for name in within]
        if all(reasons):
            by_reason[reasons[0]].append(key)
    for reason, keys in by_reason.items():
        log.warning("%s: has no effect, because %s", ", ".join(keys), reason)
