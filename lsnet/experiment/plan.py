"""All that a run will do, built and checked before it starts."""

import functools
import logging
from collections.abc import Collection
from dataclasses import dataclass, field

import torch

from lsnet.denoisers.torch_model import Learned, SampleModel, WaveformModel
from lsnet.evaluation.tuning import Method, untuned
from lsnet.experiment.classifier_study import Study
from lsnet.experiment.components import Parts
from lsnet.experiment.config import Config
from lsnet.experiment.datasets import Sources
from lsnet.experiment.evaluator import Bench, make_bench
from lsnet.experiment.methods import classical, resolve, saved
from lsnet.experiment.networks import first_model
from lsnet.training.tasks.adaptation import AdaptationTask, AdaptSettings
from lsnet.training.tasks.base import Task
from lsnet.training.tasks.denoising import DenoisingTask
from lsnet.training.tasks.quality import QualitySettings, QualityTask
from lsnet.training.tasks.samples import SampleTask
from lsnet.training.tasks.settings import TrainedModel
from lsnet.training.tasks.waveforms import WaveformTask
from lsnet.training.trainer import Trainer
from lsnet.utils.config import check
from lsnet.utils.errors import LsnetError

log = logging.getLogger(__name__)

TASKS: dict[type[Learned], type[DenoisingTask]] = {SampleModel: SampleTask, WaveformModel: WaveformTask}


@dataclass
class Plan:
    config: Config
    name: str
    """Of the run's own method. The others are its baselines."""
    trainer: Trainer
    tasks: list[Task] = field(default_factory=list)
    ready: dict[str, list[Method]] = field(default_factory=dict)
    """The methods that need no training, each in the variants to choose from."""
    bench: Bench | None = None
    study: Study | None = None


def _ready_methods(parts: Parts, overrides: Collection[str]) -> tuple[str, dict[str, list[Method]]]:
    config, name = parts.config, str(next(iter(parts.methods), parts.config.model.get("name")))
    resolved = functools.partial(resolve, tune=config.tune, rate=config.sample_rate)
    ready = {key: resolved(key, method) for key, method in parts.methods.items()}
    if not ready and config.model_kind == "classical":
        ready[name] = classical(config.model, config.tune, overrides)
    elif not ready and config.model_kind == "saved":
        ready[name] = saved(config.model)
    try:
        ready |= {key: resolved(key, method) for key, method in parts.baselines.items() if key not in (name, *ready)}
    except LsnetError as error:
        raise LsnetError(f"baselines: {error}") from None
    return name, ready


def _denoising_tasks(parts: Parts, sources: Sources, trainer: Trainer) -> list[Task]:
    """One for all input SNRs, or one for each."""
    config, settings = parts.config, check(TrainedModel, parts.config.model, "model")
    trainer.check((model := first_model(parts, settings)).network)
    if config.data.split == "all":
        raise LsnetError(
            f"data.split=all leaves nothing to train {settings.name} on; it is for model=saved and classical methods"
        )
    material, noise = sources.material, sources.material.noise
    if not material.cycles["train"] or not material.cycles["val"]:
        raise LsnetError("data.only_labels: leaves no training or no validation cycle")
    if settings.init_from and "folder" in config.data.corpora and not noise.paired:
        log.info("Your recordings are taken for clean, so voices in them are kept. For noisy ones, see `lsnet adapt`")
    shared = (settings, material, parts.loss, trainer.optimizing.samples_in_batch)
    if config.regime.name == "combined":
        return [TASKS[type(model)](model, *shared)]
    if config.benchmark or config.findings:
        raise LsnetError("regime=individual: this experiment needs one model for all SNRs")
    if noise.paired or not set(noise.levels_db("test")) <= set(noise.snrs_db):
        raise LsnetError("noise.test_snrs_db: with regime=individual, each must be one of noise.snrs_db")
    return [TASKS[type(model)](first_model(parts, settings), *shared, snr_db) for snr_db in noise.levels_db("train")]


def _denoising(parts: Parts, sources: Sources, trainer: Trainer, overrides: Collection[str]) -> Plan:
    name, ready = _ready_methods(parts, overrides)
    tasks = [] if name in ready else _denoising_tasks(parts, sources, trainer)
    validated = bool(tasks) or any(len(variants) > 1 for variants in ready.values())
    bench = make_bench(parts, sources, validated=validated)
    if not bench.validation.mixtures:  # nothing to choose settings on, so each method keeps its defaults
        ready = {key: [untuned(variants)] for key, variants in ready.items()}
    study = Study(parts, sources.material, trainer) if parts.config.findings else None
    config = sources.config.model_copy(update={"metric": bench.metric})
    return Plan(config, name, trainer, tasks, ready, bench, study)


def make_plan(parts: Parts, overrides: Collection[str] = (), *, relaunchable: bool = False) -> Plan:
    """`relaunchable` says whether DDP may start its other processes by running this one's command again."""
    config, sources = parts.config, Sources(parts, overrides)
    workers, reuse = config.data.workers, config.reuse_fits
    trainer = Trainer(parts.optimizing, parts.hardware, config.seed, parts.new_callbacks, workers, relaunchable, reuse)
    if config.task == "denoising":
        return _denoising(parts, sources, trainer, overrides)
    task: Task
    if config.task == "quality":
        torch.manual_seed(config.seed)
        task = QualityTask(check(QualitySettings, config.check or {}, "check"), sources.material)
    else:
        settings, adapting = (
            check(TrainedModel, config.model, "model"),
            check(AdaptSettings, config.adapt or {}, "adapt"),
        )
        task = AdaptationTask.for_site(first_model(parts, settings), settings, adapting, config.data, config.seed)
    trainer.check(task.network)
    return Plan(sources.config, task.name, trainer, [task])
