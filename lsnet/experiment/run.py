"""One run, top to bottom: train, score, report, export."""

import logging
from collections.abc import Callable, Collection, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from lsnet.evaluation.record import CARRIED
from lsnet.evaluation.run_folder import Run, locked
from lsnet.evaluation.tuning import choose
from lsnet.experiment.continuing import claim, released_if_refused
from lsnet.experiment.evaluator import BySnr, Evaluator
from lsnet.experiment.plan import Plan
from lsnet.experiment.run_naming import Naming
from lsnet.experiment.shared_baselines import first_to_log
from lsnet.reporting.end_of_run import report_run
from lsnet.reporting.wandb_runs import tracked
from lsnet.training.callbacks import Epoch
from lsnet.training.tasks.base import Task
from lsnet.training.tasks.denoising import DenoisingTask
from lsnet.training.trainer_config import is_first_process
from lsnet.utils.files import write_file
from lsnet.utils.seeding import digest

log = logging.getLogger(__name__)

TRAINED_BEFORE = "started from weights that an earlier run had trained"


def _train(
    plan: Plan, tasks: Sequence[Task], done: Run, log_metrics: Callable[[Epoch], None], wandb_run: Any = None
) -> list[Path]:
    """Gives the files of the saved models."""
    history, files, trainer = [], [], replace(plan.trainer, wandb_run=wandb_run)

    def on_metrics(task: Task, metrics: Epoch) -> None:
        if "epoch" in metrics:
            history.append({"model": task.curve_name, **metrics})
        suffix = task.tag.removeprefix(f"_{task.name}")
        log_metrics({key if key in ("epoch", "step") else key + suffix: value for key, value in metrics.items()})

    for task in tasks:
        if fit := trainer.fit(task, done.folder, partial(on_metrics, task)):
            done.record.training.setdefault(task.name, {})[task.curve_name] = fit.summary()
        files += task.save(done.folder, done.record.for_model_file())
        if (measures := task.validate(done.folder)) is not None:
            done.measures = measures
            log_metrics({f"{side}/{name}": value for side in measures for name, value in measures[side].items()})
    if history:
        done.history = pd.concat([done.history, pd.DataFrame(history)], ignore_index=True)
    return files


def _score(plan: Plan, evaluator: Evaluator, done: Run) -> None:
    """First the models that were trained, and then each method that is only tuned."""

    def score(method: str, denoisers: BySnr, settings: dict[str, Any]) -> None:
        evaluator.score(done, method, denoisers, settings)
        if plan.study:
            plan.study.score(done, method, denoisers[None], is_own=method == plan.name)
        if method == plan.name:
            done.model = denoisers.get(None)

    done.examples = evaluator.examples()
    for tasks, settings in ((plan.tasks, plan.config.model), (plan.comparison, plan.comparison_settings)):
        if trained := {task.snr_db: task.model for task in tasks if isinstance(task, DenoisingTask)}:
            score(tasks[0].name, trained, settings)
    for name, variants in plan.ready.items():
        best, search = choose(variants, evaluator.validation, evaluator.metric)
        if best.varied:
            write_file(done.folder / f"search_{name.replace('/', '_')}.csv", search.to_csv(index=False))
            log.info("%s: chose %s on validation data", name, ", ".join(f"{k}={v}" for k, v in best.varied.items()))
        score(name, {None: best.denoiser}, best.settings)


def _log_untrained(plan: Plan, done: Run, shared: Path, naming: Naming) -> None:
    """A W&B run for each method that was only tuned. Of a sweep's jobs, the first to score a baseline logs it."""
    for name in plan.ready:
        role, settings = "model" if name == plan.name else "baseline", done.settings[name]
        turn: AbstractContextManager[bool] = nullcontext(True)
        run_name = naming.of_model(name)
        if role == "baseline":
            turn, run_name = first_to_log(shared, digest(done.mixtures, settings)), naming.of_baseline(name)
        with (
            turn as first,
            tracked(plan.config.logger if first else None, done, name, settings, role, run_name) as tracker,
        ):
            tracker.log_method(done, name)


def _log_comparison(plan: Plan, done: Run, naming: Naming, metrics: list[Epoch], files: list[Path]) -> None:
    """A W&B run for the baseline that was trained."""
    name, logger = plan.comparison[0].name, plan.config.logger
    with tracked(logger, done, name, plan.comparison_settings, "baseline", naming.of_model(name)) as tracker:
        for row in metrics:
            tracker.log(row)
        tracker.log_method(done, name)
        tracker.log_models(files)


def run(
    plan: Plan, folder: Path, overrides: Sequence[str] = (), sweep: Path | None = None, swept: Collection[str] = ()
) -> Run | None:
    """Carry the run out in `folder`. DDP's further processes return None.

    A job of a sweep is given the sweep's folder, and the keys that it varies.
    """
    if plan.tasks and not is_first_process(plan.trainer.trainer_config):
        for task in plan.all_tasks:
            plan.trainer.fit(task, folder)
        return None
    with locked(folder), released_if_refused(folder):
        return _carry_out(plan, folder, overrides, sweep, swept)


def _carry_out(plan: Plan, folder: Path, overrides: Sequence[str], sweep: Path | None, swept: Collection[str]) -> Run:
    config, shared = plan.config, sweep or folder.resolve()
    stored_config, record = claim(folder, plan, overrides)
    done = Run(folder, stored_config, group=config.logger.group or shared.name, record=record)
    if CARRIED in record.digests:
        log.warning("%s %s. To start afresh, pass a function that makes the network", plan.name, TRAINED_BEFORE)
        record.warnings.setdefault(plan.name, []).append(TRAINED_BEFORE)
    log.info("Working in %s", folder)
    logger = config.logger if plan.tasks else None
    done.mixtures = plan.evaluator.test.digest if plan.evaluator else ""
    naming, comparison_metrics = Naming(record, overrides, swept), list[Epoch]()
    with tracked(logger, done, plan.name, config.check or config.model, "model", naming.of_model(plan.name)) as tracker:
        files = _train(plan, plan.tasks, done, tracker.log, tracker.run)
        comparison_files = _train(plan, plan.comparison, done, comparison_metrics.append)
        if plan.evaluator:
            _score(plan, plan.evaluator, done)
            done.keep_external_methods()
            done.save()
            report_run(done, figures=config.report, page=config.report and sweep is None)
            tracker.log_method(done, plan.name)  # only now, so that W&B cannot cost the results
        else:
            record.write(folder)
        for task in plan.tasks if config.export else ():
            files += task.export(folder, config.export_limit_s)
        tracker.log_models(files)
    if plan.comparison:
        _log_comparison(plan, done, naming, comparison_metrics, comparison_files)
    _log_untrained(plan, done, shared, naming)
    return done
