"""All that a run will do, built and checked before it starts."""

import functools
import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import torch

from lsnet.data.mixtures import all_mixtures
from lsnet.data.recordings import Recording
from lsnet.data.seen import Seen
from lsnet.denoisers.registry import classical_configs, model_path
from lsnet.denoisers.torch_model import SampleModel, TorchDenoiser, WaveformModel
from lsnet.evaluation.record import ALL_METHODS, CARRIED, Record
from lsnet.evaluation.tuning import Method, untuned
from lsnet.experiment import comparison
from lsnet.experiment.arguments import given_keys
from lsnet.experiment.classifier_study import ClassifierStudy
from lsnet.experiment.components import Components
from lsnet.experiment.config import Config, Section
from lsnet.experiment.datasets import Datasets
from lsnet.experiment.evaluator import Evaluator, make_evaluator
from lsnet.experiment.methods import classical, resolve, saved
from lsnet.experiment.networks import first_model
from lsnet.experiment.overlap import Holds, Overlap, seen_by_model
from lsnet.experiment.own_code import code_digest
from lsnet.experiment.record_making import add_test_sets, make_record
from lsnet.experiment.unused_settings import find_unused, warn_of_unused
from lsnet.networks.lineage import trained_on, weight_digests
from lsnet.training.tasks.base import Task
from lsnet.training.tasks.denoising import DenoisingTask, TrainingData
from lsnet.training.tasks.quality import QualitySettings, QualityTask
from lsnet.training.tasks.samples import SampleTask
from lsnet.training.tasks.settings import TrainedModel
from lsnet.training.tasks.waveforms import WaveformTask
from lsnet.training.trainer import Trainer
from lsnet.training.trainer_config import device_of_run, is_first_process, usual_workers
from lsnet.utils.config import validated
from lsnet.utils.errors import LsnetError
from lsnet.utils.seeding import digest

log = logging.getLogger(__name__)

TASKS: dict[type[TorchDenoiser], type[DenoisingTask]] = {SampleModel: SampleTask, WaveformModel: WaveformTask}
CARRIED_ADVICE = "Its network has kept the weights of an earlier run; to start afresh, pass a function that makes it. "


@dataclass
class Plan:
    """The tasks that a run will train, and the methods that it will score."""

    config: Config
    name: str
    """The name of the run's own method. The others are its baselines."""
    trainer: Trainer
    tasks: list[Task] = field(default_factory=list)
    ready: dict[str, list[Method]] = field(default_factory=dict)
    """The methods that need no training, each in the variants to choose from."""
    evaluator: Evaluator | None = None
    study: ClassifierStudy | None = None
    comparison: list[Task] = field(default_factory=list)
    """The tasks of a baseline that is trained too."""
    comparison_settings: Section = field(default_factory=dict)
    record: Record = field(default_factory=Record)
    given: Sequence[str] = ()
    """The keys that the user set, on the command line or in config files of their own."""

    @property
    def all_tasks(self) -> list[Task]:
        return [*self.tasks, *self.comparison]

    @property
    def denoising_tasks(self) -> list[DenoisingTask]:
        return [task for task in self.all_tasks if isinstance(task, DenoisingTask)]


def _ready_methods(components: Components, overrides: Collection[str]) -> tuple[str, dict[str, list[Method]]]:
    config, name = components.config, str(next(iter(components.methods), components.config.model.get("name")))
    device = device_of_run(components.trainer_config)
    gpu = device if device.type != "cpu" else None  # otherwise a network stays where the user has put it
    resolved = functools.partial(resolve, tune=config.tune, rate=config.sample_rate, overrides=overrides, device=gpu)
    ready = {key: resolved(key, method) for key, method in components.methods.items()}
    if not ready and config.model_kind == "classical":
        ready[name] = classical(config.model, config.tune, overrides)
    elif not ready and config.model_kind == "saved":
        method = saved(config.model, components.new_network() if components.new_network else None, components.baselines)
        if isinstance(method.denoiser, TorchDenoiser) and method.denoiser.architecture.custom_network:
            method.denoiser.network.to(device)
        name, ready[method.name] = method.name, [method]
    try:
        ready |= {
            key: resolved(key, method) for key, method in components.baselines.items() if key not in (name, *ready)
        }
    except LsnetError as error:
        raise LsnetError(f"baselines: {error}") from None
    return name, ready


def _denoising_tasks(
    components: Components, datasets: Datasets, trainer: Trainer, *, is_comparison: bool = False
) -> list[Task]:
    """One for all input SNRs, or one for each."""
    config, settings = components.config, validated(TrainedModel, components.config.model, "model")
    trainer.check((model := first_model(components, settings)).network)
    terms = components.loss.resolved(settings.term_weights if isinstance(model, WaveformModel) else None)
    if config.data.split == "all":
        raise LsnetError(
            f"data.split=all leaves nothing to train {settings.name} on; it is for model=saved and classical methods"
        )
    training_data, noise = datasets.training_data, datasets.training_data.noise
    if not training_data.cycles["train"] or not training_data.cycles["val"]:
        raise LsnetError("data.only_labels: leaves no training or no validation cycle")
    if settings.init_from and "folder" in config.data.corpora and not noise.paired:
        log.info("Your recordings are treated as clean, so voices in them are kept")
    shared = (settings, training_data, terms, trainer.optimizer_config.samples_in_batch)
    start = settings.init_from
    inherited = seen_by_model(model.provenance, model_path(start)) if start else trained_on(model.network)
    if config.regime.name == "combined":
        return [TASKS[type(model)](model, *shared, None, is_comparison, inherited)]
    if config.benchmark or config.findings:
        raise LsnetError("regime=individual: this experiment needs one model for all SNRs")
    return [
        TASKS[type(model)](first_model(components, settings), *shared, snr_db, is_comparison, inherited)
        for snr_db in noise.levels_db("train")
    ]


def _check_levels(evaluator: Evaluator, datasets: Datasets) -> None:
    """With `regime=individual`, each test mixture needs a model for its SNR."""
    noise = datasets.training_data.noise
    if noise.paired or not {mixture.snr_db for mixture in evaluator.test.mixtures} <= set(noise.snrs_db):
        raise LsnetError("noise.test_snrs_db: with regime=individual, each test SNR must be one of noise.snrs_db")


def _denoising(
    components: Components, datasets: Datasets, trainer: Trainer, overrides: Collection[str], in_sweep: bool
) -> Plan:
    name, ready = _ready_methods(components, overrides)
    tasks = [] if name in ready else _denoising_tasks(components, datasets, trainer)
    with_validation = bool(tasks) or any(len(variants) > 1 for variants in ready.values())
    evaluator = make_evaluator(components, datasets, with_validation=with_validation)
    if not evaluator.validation.mixtures:  # nothing to choose settings on, so each method keeps its defaults
        ready = {key: [untuned(variants)] for key, variants in ready.items()}
    compares = comparison.is_wanted(components, overrides, in_sweep=in_sweep)
    # Without a stored metric, methods are ranked by the one that suits the test sets' SNRs.
    metric = components.config.metric if evaluator.held_out else evaluator.metric
    config = datasets.config.model_copy(update={"metric": metric, "compare_tuned": compares})
    if tasks and isinstance(tasks[0], DenoisingTask) and tasks[0].model.architecture.custom_network:
        # The network as it was built says more than the class or the function that builds it.
        part = "module" if "module" in config.model else "network"
        config = config.model_copy(update={"own_code": config.own_code | {part: code_digest(tasks[0].network)}})
    if tasks and config.regime.name == "individual":
        _check_levels(evaluator, datasets)
    plan = Plan(config, name, trainer, tasks, ready, evaluator)
    if compares:
        tuned = comparison.tuned_components(components)
        plan.comparison = _denoising_tasks(tuned, datasets, trainer, is_comparison=True)
        plan.comparison_settings = tuned.config.model
    return plan


def _check_loss(plan: Plan, components: Components) -> None:
    task = next(iter(plan.tasks), None)
    if isinstance(task, DenoisingTask) and components.loss:
        task.check_loss()
        log.info("Loss: %s", task.loss())


def _note_earlier_training(plan: Plan) -> None:
    task = next(iter(plan.tasks), None)
    if isinstance(task, DenoisingTask):
        plan.record.private_subjects = sorted(task.seen.private)
        if task.inherited and not task.settings.init_from:
            plan.record.digests[CARRIED] = digest(sorted(weight_digests(task.network)))


def _note_unstated_subjects(record: Record, evaluator: Evaluator) -> None:
    """A folder whose split is not drawn need not state its subjects, but its intervals depend on them."""
    recordings = {clip.recording for clip in evaluator.clips if clip.recording.corpus == "folder"}
    if len(recordings) > 1 and all(recording.subject == recording.name for recording in recordings):
        sentence = (
            "Each file counts as a subject, since neither a table nor data.subject_pattern says who was recorded."
        )
        record.warnings.setdefault(ALL_METHODS, []).append(sentence)


def _models(plan: Plan) -> dict[str, tuple[Seen, dict[str, Any]]]:
    """For each method: what its weights have seen before this run, and its provenance once the run has trained it."""
    models = {task.name: (task.inherited, task.provenance()) for task in plan.denoising_tasks}
    for name, (method, *_) in plan.ready.items():
        path, provenance = method.settings.get("path"), method.denoiser.provenance
        file = model_path(path) if path and path not in classical_configs() else None
        models[name] = seen_by_model(provenance, file), provenance
    return models


def _check_overlap(plan: Plan, evaluator: Evaluator, datasets: Datasets) -> TrainingData | None:
    """Refuse, drop or note the test data that a method has seen. Gives what the classifier study may use."""
    config, held_out, trained = plan.config, evaluator.held_out, {task.name for task in plan.denoising_tasks}
    own = datasets.training_data if datasets.was_read else None
    corpora = {"": datasets.corpora.recordings} if own and not config.benchmark else {}
    # With data.split=within_subject, the user has asked for the run's own subjects on both sides.
    asked_for = set(corpora.get("", ())) if config.data.split == "within_subject" else set()

    def holds(earlier: Seen, here: Seen, recording: Recording, as_noise: bool) -> bool:
        parts = [earlier] if recording in asked_for else [earlier, here]
        return any(seen.holds(recording, as_noise=as_noise) for seen in parts)

    methods: dict[str, Holds] = {}
    tuned = own.seen_in("val") if own and any(len(variants) > 1 for variants in plan.ready.values()) else Seen()
    for name, (earlier, provenance) in _models(plan).items():
        here = own.seen if own and name in trained else tuned if len(plan.ready[name]) > 1 else Seen()
        methods[name] = functools.partial(holds, earlier, here)
        if held_out and (unseen := held_out.unseen_by(earlier | here if name in trained else earlier, provenance)):
            plan.record.unseen[name] = unseen

    corpora |= {corpus.name: corpus.corpora.recordings for corpus in (held_out.corpora if held_out else ())}
    studied = all_mixtures(own.cycles["test"], own.noise, "test", 0) if own and config.findings else []
    overlap = Overlap.find([*evaluator.test.mixtures, *studied], corpora, methods)
    if overlap.methods and config.overlap == "refuse":
        is_carried = CARRIED in plan.record.digests and overlap.methods[0] == plan.name
        raise overlap.refusal(CARRIED_ADVICE if is_carried else "")
    if config.overlap == "allow":
        overlap.note_allowed(plan.record)
    elif overlap.methods:
        overlap.note_dropped(plan.record)
        plan.evaluator = evaluator.on(overlap.dropped_from(evaluator.test.mixtures))
        if own and studied:
            return own.tested_on(overlap.dropped_from(studied))
    return own


def make_plan(
    components: Components, overrides: Collection[str] = (), *, relaunchable: bool = False, in_sweep: bool = False
) -> Plan:
    """`relaunchable` says whether DDP may start its other processes by running this one's command again."""
    config, datasets = components.config, Datasets(components, overrides)
    workers = usual_workers(components.trainer_config) if config.data.workers is None else config.data.workers
    trainer = Trainer(
        components.optimizer_config,
        components.trainer_config,
        config.seed,
        components.new_callbacks,
        workers,
        relaunchable,
        config.reuse_fits,
    )
    if config.task == "denoising":
        plan = _denoising(components, datasets, trainer, overrides, in_sweep)
    else:
        torch.manual_seed(config.seed)
        task = QualityTask(validated(QualitySettings, config.check or {}, "check"), datasets.training_data)
        trainer.check(task.network)
        plan = Plan(datasets.config, task.name, trainer, [task])
    _check_loss(plan, components)
    unused = find_unused(components, datasets, plan.name, plan.tasks, plan.ready)
    plan.given, plan.record = given_keys(overrides), make_record(plan.config, components, datasets, unused)
    if plan.evaluator and plan.evaluator.held_out:
        add_test_sets(plan.record, plan.evaluator.held_out, datasets)
    if is_first_process(trainer.trainer_config):
        warn_of_unused(unused, plan.given, config)
    _note_earlier_training(plan)
    if plan.evaluator:
        _note_unstated_subjects(plan.record, plan.evaluator)
        training_data = _check_overlap(plan, plan.evaluator, datasets)
        if config.findings:
            plan.study = ClassifierStudy(components, training_data or datasets.training_data, trainer)
    return plan
