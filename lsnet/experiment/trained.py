"""The methods that a run trains: its own model, and the baselines that need training."""

import logging
import shutil
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import pandas as pd
import torch
from filelock import FileLock

from lsnet.config.schema import Config
from lsnet.denoisers.registry import model_path
from lsnet.denoisers.torch_model import SampleModel, TorchDenoiser, WaveformModel
from lsnet.experiment.components import Components
from lsnet.experiment.datasets import Datasets
from lsnet.experiment.evaluator import Evaluator, Fitted
from lsnet.experiment.first_model import first_model
from lsnet.experiment.overlap import seen_by_model
from lsnet.networks.lineage import trained_on
from lsnet.runs.folder import Run
from lsnet.runs.record import Record
from lsnet.tracking.tracker import Tracker
from lsnet.training.callbacks import Epoch
from lsnet.training.final_weights import Fit
from lsnet.training.fit import Fitter
from lsnet.training.tasks.base import Task
from lsnet.training.tasks.denoising import DenoisingTask
from lsnet.training.tasks.quality import QualitySettings, QualityTask
from lsnet.training.tasks.samples import SampleTask
from lsnet.training.tasks.settings import TrainedModel
from lsnet.training.tasks.waveforms import WaveformTask
from lsnet.training.trainer_config import check_launch, usual_workers
from lsnet.utils.config import validated
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import atomic_write

log = logging.getLogger(__name__)

TASKS: dict[type[TorchDenoiser], type[DenoisingTask]] = {SampleModel: SampleTask, WaveformModel: WaveformTask}


@dataclass
class Trained:
    """A method with one task, or with `regime=individual` one for each input SNR."""

    components: Components
    fitter: Fitter
    tasks: list[Task]
    curve: list[Epoch] = field(default_factory=list)
    """The metrics of each step and each epoch, once it is trained."""

    @property
    def name(self) -> str:
        return self.tasks[0].name

    @property
    def denoising(self) -> DenoisingTask | None:
        """Its first task, if that trains a denoiser."""
        return self.tasks[0] if isinstance(self.tasks[0], DenoisingTask) else None

    def check_levels(self, evaluator: Evaluator) -> None:
        """With `regime=individual`, each test mixture needs a model for its SNR."""
        if self.denoising and self.denoising.snr_db is not None:
            noise = self.denoising.training_data.noise
            if noise.paired or not {mixture.snr_db for mixture in evaluator.test.mixtures} <= set(noise.snrs_db):
                raise LsnetError(
                    "noise.test_snrs_db: with regime=individual, each test SNR must be one of noise.snrs_db"
                )

    def _fit_once_in(self, sweep: Path, task: Task, record: Record, folder: Path) -> None:
        """The first job of a sweep that needs this fit makes it. The others wait for it, and take a copy."""
        shared = sweep / ".baselines" / record.digest()
        shared.mkdir(parents=True, exist_ok=True)
        with FileLock(shared / ".lock"):
            self.fitter.fit(task, shared)
        source, target = task.checkpoint(shared), task.checkpoint(folder)
        for stored, copy in ((source, target), (Fit.path(source), Fit.path(target))):
            if stored.exists():
                with atomic_write(copy) as temporary:
                    shutil.copyfile(stored, temporary)

    def fit(self, run: Run, tracker: Tracker, sweep: Path | None = None) -> Fitted:
        """Train or resume each task, and save its model."""
        history, fitter = [], replace(self.fitter, wandb_run=tracker.wandb_run)

        def on_metrics(task: Task, metrics: Epoch) -> None:
            if "epoch" in metrics:
                history.append({"model": task.curve_name, **metrics})
            suffix = task.tag.removeprefix(f"_{task.name}")
            self.curve.append({key if key in ("epoch", "step") else key + suffix: metrics[key] for key in metrics})
            tracker.log(self.curve[-1])

        record = run.record.of_method(self.name)
        for task in self.tasks:
            if sweep and self.name in run.record.baselines and not task.has_begun(run.folder):
                self._fit_once_in(sweep, task, record, run.folder)
            if fit := fitter.fit(task, run.folder, partial(on_metrics, task)):
                run.record.training.setdefault(self.name, {})[task.curve_name] = fit.summary()
            run.model_files.setdefault(self.name, []).extend(task.save(run.folder, record.for_model_file(self.name)))
            if (measures := task.validate(run.folder)) is not None:
                run.measures = measures
                tracker.log({f"{split}/{name}": value for split in measures for name, value in measures[split].items()})
        if history:
            run.history = pd.concat([run.history, pd.DataFrame(history)], ignore_index=True)
        denoisers = {task.snr_db: task.model for task in self.tasks if isinstance(task, DenoisingTask)}
        return Fitted(denoisers, self.components.config.model)

    def export(self, run: Run) -> None:
        """Write a user's network as an ONNX graph, unless `export=false`."""
        config = self.components.config
        for task in self.tasks if config.export else ():
            run.model_files[self.name] += task.export(run.folder, config.export_limit_s)


def build_fitter(components: Components, *, relaunchable: bool = False, is_baseline: bool = False) -> Fitter:
    """A baseline's finished fit may come from the cache, so that the separate runs of a W&B sweep share it too."""
    config = components.config
    if not is_baseline:
        check_launch(components.trainer_config)
    return Fitter(
        components.optimizer_config,
        components.trainer_config,
        config.seed,
        components.new_callbacks,
        workers=usual_workers(components.trainer_config) if config.data.workers is None else config.data.workers,
        relaunchable=relaunchable,
        reuse=(config.reuse_fits or is_baseline) and not (config.callbacks or "callbacks" in components.objects),
    )


def _check_data(config: Config, datasets: Datasets, settings: TrainedModel) -> None:
    if config.data.split == "all":
        raise LsnetError(
            f"data.split=all leaves nothing to train {settings.name} on; it is for model=saved and classical methods"
        )
    if config.regime.name == "individual" and (config.benchmark or config.findings):
        raise LsnetError("regime=individual: this experiment needs one model for all SNRs")
    data = datasets.training_data
    if not data.cycles["train"] or not data.cycles["val"]:
        raise LsnetError("data.only_labels: leaves no training or no validation cycle")
    if settings.init_from and "folder" in config.data.corpora and not data.noise.paired:
        log.info("Your recordings are treated as clean, so voices in them are kept")


def trained_denoiser(components: Components, datasets: Datasets, fitter: Fitter, *, is_baseline: bool) -> Trained:
    """The denoiser that the components describe, checked and ready to be trained."""
    config, settings = components.config, validated(TrainedModel, components.config.model, "model")
    fitter.check((model := first_model(components, settings)).network)
    terms = components.loss.resolved(of_waveforms=isinstance(model, WaveformModel))
    _check_data(config, datasets, settings)
    start, data = settings.init_from, datasets.training_data
    inherited = seen_by_model(model.provenance, model_path(start)) if start else trained_on(model.network)
    models: dict[float | None, TorchDenoiser] = {None: model}
    if config.regime.name == "individual":
        models = {snr_db: first_model(components, settings) for snr_db in data.noise.levels_db("train")}
    shared = (settings, data, terms, fitter.optimizer_config.samples_in_batch)
    tasks = [TASKS[type(one)](one, *shared, snr_db, is_baseline, inherited) for snr_db, one in models.items()]
    if components.loss:
        tasks[0].check_loss()
        log.info("Loss of %s: %s", settings.name, tasks[0].loss())
    return Trained(components, fitter, list(tasks))


def trained_quality_model(components: Components, datasets: Datasets, fitter: Fitter) -> Trained:
    """The network of `lsnet check`, for `task=quality`."""
    torch.manual_seed(components.config.seed)
    task = QualityTask(validated(QualitySettings, components.config.check or {}, "check"), datasets.training_data)
    fitter.check(task.network)
    return Trained(components, fitter, [task])
