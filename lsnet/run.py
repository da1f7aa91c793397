"""One run, from its config to its report. The command line and `lsnet.train` both call `run`.

`prepare` builds and checks every part, and writes nothing. `run` then claims the folder, trains or tunes each method,
scores them all on the same mixtures, and saves and tracks the results. `training/module.py` has the training step.
"""

from dataclasses import dataclass
from pathlib import Path

from lsnet.config.objects import NO_OBJECTS, Objects
from lsnet.config.schema import Config, Section
from lsnet.experiment.classifier_study import ClassifierStudy
from lsnet.experiment.components import build_components
from lsnet.experiment.datasets import Datasets
from lsnet.experiment.evaluator import Evaluator, Fitted, make_evaluator
from lsnet.experiment.leaks import check_leaks
from lsnet.experiment.methods import Method, build_methods
from lsnet.experiment.own_metrics import own_metrics
from lsnet.experiment.record_making import make_record, stored_config
from lsnet.experiment.trained import Trained, build_fitter
from lsnet.reporting.end_of_run import report_run
from lsnet.runs.folder import Run
from lsnet.runs.record import Record
from lsnet.runs.resume import claimed
from lsnet.tracking.methods import RunTracking
from lsnet.tracking.tracker import Tracker
from lsnet.training.trainer_config import is_first_process


@dataclass
class Plan:
    """All that a run will do."""

    config: Config
    methods: list[Method]
    """The run's own method comes first. The others are its baselines."""
    evaluator: Evaluator | None
    """None with `task=quality`, which scores no denoiser."""
    study: ClassifierStudy | None
    record: Record
    stored_config: Section

    @property
    def name(self) -> str:
        return self.methods[0].name

    @property
    def trained(self) -> dict[str, Trained]:
        return {method.name: method for method in self.methods if isinstance(method, Trained)}


def prepare(config: Config, objects: Objects = NO_OBJECTS, *, relaunchable: bool = False) -> Plan:
    """Build the data, the methods and the test set, and refuse whatever would give a wrong number."""
    components, metrics = build_components(config, objects), own_metrics(config, objects.get("metrics"))
    config.logger.require_package()
    datasets = Datasets(config, objects)
    methods = build_methods(components, datasets, relaunchable=relaunchable)
    if config.task == "quality":
        return Plan(
            config, methods, None, None, make_record(components, datasets, methods, None), stored_config(datasets)
        )

    validates = any(isinstance(method, Trained) or method.is_searched for method in methods)
    evaluator = make_evaluator(datasets, metrics, with_validation=validates)
    for method in methods:
        if isinstance(method, Trained):
            method.check_levels(evaluator)
    record = make_record(components, datasets, methods, evaluator)
    evaluator, untouched = check_leaks(methods, evaluator, datasets, record)
    study = None
    if config.findings:
        study = ClassifierStudy(config, objects, untouched or datasets.training_data, build_fitter(components))
    return Plan(config, methods, evaluator, study, record, stored_config(datasets, evaluator))


def run(
    config: Config,
    folder: Path,
    objects: Objects = NO_OBJECTS,
    *,
    sweep: Path | None = None,
    relaunchable: bool = False,
) -> Run | None:
    """Carry the run out in `folder`, or go on with it there. DDP's further processes only train, and return None.

    Args:
        config: The run's config, from `config.load`.
        folder: The run's folder.
        objects: The Python objects that take the place of sections of the config.
        sweep: The folder of the sweep, if the run is a job of one. Its jobs share their baselines.
        relaunchable: Whether DDP may start its other processes by running this one's command again.
    """
    plan = prepare(config, objects, relaunchable=relaunchable)
    own, *baselines = plan.methods
    if isinstance(own, Trained) and not is_first_process(own.fitter.trainer_config):
        for task in own.tasks:
            own.fitter.fit(task, folder)
        return None

    with claimed(folder, plan) as done:
        tracking = RunTracking(config.logger, done, sweep or folder.resolve(), config.swept)
        with tracking.of_model(own.name, config.check or config.model if isinstance(own, Trained) else None) as tracker:
            fitted = _fit(plan, done, tracker, sweep)
            if plan.evaluator:
                _score(plan, plan.evaluator, fitted, done)
                done.save()
                report_run(done, figures=config.report, page=config.report and sweep is None)
                tracker.log_method(done, own.name)  # only now, so that a tracker cannot cost the results
            else:
                done.record.write(folder)
            for method in plan.trained.values():
                method.export(done)
            tracker.log_models(done.model_files.get(own.name, ()))
        if not isinstance(own, Trained):  # its settings are known only after the search
            with tracking.of_model(own.name, done.settings[own.name]) as tracker:
                tracker.log_method(done, own.name)
        for baseline in baselines:
            tracking.log_baseline(baseline.name, baseline.curve if isinstance(baseline, Trained) else ())
    return done


def _fit(plan: Plan, done: Run, tracker: Tracker, sweep: Path | None) -> dict[str, Fitted]:
    """Train each method that needs it, and tune the others on validation mixtures."""
    fitted = {}
    for method in plan.methods:
        if isinstance(method, Trained):
            fitted[method.name] = method.fit(done, tracker if method.name == plan.name else Tracker(), sweep)
        elif plan.evaluator:
            fitted[method.name] = method.tune(plan.evaluator, done.folder)
    return fitted


def _score(plan: Plan, evaluator: Evaluator, fitted: dict[str, Fitted], done: Run) -> None:
    """Score every method on the same test mixtures."""
    done.examples, done.model = evaluator.examples(), fitted[plan.name].denoisers.get(None)
    for name, (denoisers, settings) in fitted.items():
        evaluator.score(done, name, denoisers, settings)
        if plan.study:
            plan.study.score(done, name, denoisers[None], is_own=name == plan.name)
    done.keep_external_methods()


def prepare_test_set(config: Config, objects: Objects = NO_OBJECTS) -> tuple[Evaluator, Section]:
    """A run's test mixtures and its stored config. Its methods are built only if they decide what is left out."""
    if config.overlap == "drop" and (plan := prepare(config, objects)).evaluator:
        return plan.evaluator, plan.stored_config
    evaluator = make_evaluator(datasets := Datasets(config, objects), {})
    return evaluator, stored_config(datasets, evaluator)
