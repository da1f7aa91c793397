"""The settings that have no effect in a run, each with the reason.

Each part reads the fields of its settings class, so a part that a run lacks leaves those fields unused. The other rules
here are for a setting that another setting's value turns off.
"""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from torch.optim.lr_scheduler import CyclicLR, OneCycleLR, ReduceLROnPlateau

from lsnet.config.schema import Config, Export, OtherTests, Scoring, Training, names_code
from lsnet.data.augment.compose import ORDER
from lsnet.data.corpora.catalogue import CATALOGUE
from lsnet.data.settings import OF_CORPUS, DrawingSettings
from lsnet.experiment.components import Components
from lsnet.experiment.datasets import Datasets
from lsnet.experiment.loss_terms import LossTerms
from lsnet.experiment.methods import Method
from lsnet.experiment.trained import Trained
from lsnet.experiment.untrained import Untrained
from lsnet.losses import Harm, NegativeGain
from lsnet.runs.record import EPOCHS, Record, settings_of
from lsnet.tracking.backend import READS, Logger
from lsnet.training.tasks.denoising import DenoisingTask
from lsnet.training.tasks.settings import TrainedModel
from lsnet.training.tasks.waveforms import WaveformTask
from lsnet.training.trainer_config import device_of_run
from lsnet.utils.config import Settings, flattened, is_within
from lsnet.utils.instantiate import definition_of

log = logging.getLogger(__name__)

Unused = Iterator[tuple[Sequence[str], str]]
"""Keys, or whole sections, and why they have no effect."""
REPLACED_BY_OBJECTS = {
    "network": "model.network",
    "module": "model.module",
    "corpus": "data.reader",
    "methods": "model",
    "classifier": "findings.classifier",
    "baselines": "baselines",
}


def _under(section: str, keys: Collection[str]) -> list[str]:
    return [f"{section}.{key}" for key in keys]


def _read_by(settings: type[Settings], section: str = "") -> list[str]:
    """The keys that a part with these settings reads."""
    return _under(section, settings.model_fields) if section else list(settings.model_fields)


def _of_drawing() -> list[str]:
    return [*_read_by(DrawingSettings, "data"), "noise.shares", "noise.shifts_db"]


def _of_objects(components: Components) -> Unused:
    config, objects = components.config, components.objects
    for name, key in REPLACED_BY_OBJECTS.items():
        if name in objects:
            yield [key], f"the Python argument `{name}` takes its place"
    if "features" in objects:
        yield (
            _under("features", config.features.keys() - {"type", "drop"}),
            "the Python argument `features` takes its place",
        )
    if "loss" in objects:
        yield _under("loss", (config.loss or {}).keys() - {"terms"}), "the Python argument `loss` takes its place"
    if "scheduler" in objects:
        keys = (config.scheduler or {}).keys() - {"interval", "any_length"}
        yield _under("scheduler", keys), "the Python argument `scheduler` takes its place"
    if "noise" in objects:
        keys = config.noise.keys() - {"name", "snrs_db", "test_snrs_db"}
        yield _under("noise", sorted(keys)), "the Python argument `noise` takes its place"
    others = Logger.model_fields.keys() - READS[config.logger.name].model_fields.keys() - {"name", "group"}
    yield _under("logger", sorted(others)), f"logger={config.logger.name} does not read it"


def _of_data(config: Config, datasets: Datasets) -> Unused:
    data = config.data
    for corpus, settings in OF_CORPUS.items():
        if corpus not in data.corpora:
            yield _read_by(settings, "data"), f"it is for data={corpus}"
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
        if (
            key not in datasets.noise_section and not config.has_test_sets
        ):  # recorded noise and test sets are split by it too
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


def _of_waveforms(task: WaveformTask) -> Unused:
    settings, mixing = task.settings, task.mixing
    yield ["optimizer.batch_size"], "it is for sample-wise networks"
    if not task.takes_rows:
        yield ["features"], f"{task.name} takes the waveform"
    if not task.model.architecture.custom_network or settings.init_from or not task.takes_rows:
        yield ["model.temporal"], "it is for your own network on features"
    terms = [term for term, weight in task.terms.values() if weight]
    if settings.module is not None:
        yield ["model.carefree", "model.mixing.ceiling_db"], "your module has its own loss"
    if not any(getattr(term, "is_penalty", False) for term in terms):
        yield ["model.carefree"], "no penalty has a weight"
    if not any(isinstance(term, NegativeGain | Harm) for term in terms):
        yield ["model.mixing.ceiling_db"], "it is for the terms gain and harm"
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
        yield _read_by(Export), "only your own network is exported"
    if isinstance(task, WaveformTask):
        yield from _of_waveforms(task)
    else:
        yield _of_drawing(), "it is for waveform networks, whose examples are drawn for each step"
        yield _under("loss.terms", loss.of_waveforms_only), "lsnet's terms are for waveform networks"


def _of_untrained(config: Config, datasets: Datasets) -> Unused:
    sections = [key for key in _read_by(Training) if key not in ("model", "trainer")]
    yield [*sections, "reuse_fits", *_read_by(Export)], "the run's own method is not trained"
    if not config.findings:
        on_gpu = device_of_run(config.trainer).type != "cpu"  # a user's network is scored there
        of_training = config.trainer.model_dump().keys() - ({"accelerator", "devices"} if on_gpu else set())
        yield (
            ["seed", *_under("trainer", sorted(of_training)), "data.max_train_clips", *_of_drawing()],
            "the run's own method is not trained",
        )
    if not datasets.was_read:
        keys = [key for key in type(config.data).model_fields if key != "root"]
        yield [*_under("data", keys), "noise", "test_seed", "val_mixtures"], "the benchmark has fixed mixtures"


def _of_task(config: Config) -> Unused:
    for section, task in (("check", "quality"), ("findings", "denoising")):
        if config.task != task:
            yield [section], f"it is for task={task}"
    if config.task != "denoising":
        yield [*_read_by(Scoring), "noise.test_snrs_db", "regime"], f"task={config.task} scores no test mixtures"
    if config.task == "quality":
        yield (
            ["model", "features", "loss", "optimizer.batch_size", *_read_by(Export)],
            "task=quality trains no denoiser",
        )
    if config.findings and config.findings.get("epochs") == 0:
        keys = config.findings.keys() - {"classifier", "classes", "epochs", "sides"}
        yield _under("findings", sorted(keys)), "findings.epochs=0 trains no classifier"
    if config.benchmark:
        yield ["data.max_test_clips", "noise.test_snrs_db", *_read_by(OtherTests)], "the benchmark has fixed mixtures"


def _of_tuning(config: Config, own: Method, methods: Sequence[Method]) -> Unused:
    if isinstance(own, Untrained) and "search" in config.model:
        searched = {key for variant in own.variants for key in variant.varied}
        fixed = {*config.model, *(config.model["search"] or ())} - searched - {"name", "_target_", "search"}
        yield _under("model.search", sorted(fixed)), "that setting is not searched in this run"
    if not any(isinstance(one, Untrained) and "_target_" in one.variants[0].settings for one in methods):
        yield ["tune"], "no classical method is scored"


def find_unused(components: Components, datasets: Datasets, own: Method, methods: Sequence[Method]) -> dict[str, str]:
    """The keys and sections of the config that have no effect on `own`, each with the reason."""
    config = components.config
    found = [*_of_task(config), *_of_objects(components), *_of_tuning(config, own, methods)]
    if isinstance(own, Trained) and own.denoising:
        found += _of_model(own.denoising, components.loss)
    found += _of_optimizer(components) if isinstance(own, Trained) else _of_untrained(config, datasets)
    if datasets.was_read:
        found += _of_data(config, datasets)
    return {key: reason for keys, reason in reversed(found) for key in keys}


def warn_of_unused(unused: dict[str, str], config: Config, record: Record) -> None:
    """Name each setting that the user gave in vain, unless a trained baseline takes it."""
    by_reason, settings = defaultdict(list), flattened(config.stored())
    of_baselines = [record.of_method(name).settings for name in record.baselines]
    taken = {
        key
        for key, value in settings_of(config.stored()).items()
        for one in of_baselines
        if (key, value) in one.items()
    }
    for key in dict.fromkeys((*config.given, *config.given_in_files)):
        within = [name for name in settings if is_within(name, [key])] or [key]
        reasons = [next((unused[one] for one in unused if is_within(name, [one])), None) for name in within]
        if all(reasons) and key.replace("trainer.max_epochs", EPOCHS) not in taken:
            by_reason[reasons[0]].append(key)
    for reason, keys in by_reason.items():
        log.warning("%s: has no effect, because %s", ", ".join(keys), reason)
