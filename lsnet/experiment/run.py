"""One run, top to bottom: train, score, report, export."""

import logging
from collections.abc import Callable, Collection, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from lsnet.evaluation.folder_check import check_run_folder, first_to_log
from lsnet.evaluation.run_folder import Run
from lsnet.evaluation.tuning import choose
from lsnet.experiment.evaluator import BySnr, Evaluator
from lsnet.experiment.plan import Plan
from lsnet.experiment.run_naming import Naming
from lsnet.reporting.end_of_run import report_run
from lsnet.reporting.wandb_runs import tracked
from lsnet.training.callbacks import Epoch
from lsnet.training.tasks.base import Task
from lsnet.training.tasks.denoising import DenoisingTask
from lsnet.training.trainer_config import is_first_process
from lsnet.utils.files import write_file
from lsnet.utils.seeding import digest

log = logging.getLogger(__name__)


def _train(plan: Plan, tasks: Sequence[Task], record: Run, log_metrics: Callable[[Epoch], None]) -> list[Path]:
    """Gives the files of the saved models."""
    history, files = [], []

    def on_metrics(task: Task, metrics: Epoch) -> None:
        if "epoch" in metrics:
            history.append({"model": task.tag.lstrip("_") or task.name, **metrics})
        suffix = task.tag.removeprefix(f"_{task.name}")
        log_metrics({key if key in ("epoch", "step") else key + suffix: value for key, value in metrics.items()})

    for task in tasks:
        plan.trainer.fit(task, record.folder, partial(on_metrics, task))
        files += task.save(record.folder)
        if (measures := task.validate(record.folder)) is not None:
            record.measures = measures
            log_metrics({f"{side}/{name}": value for side in measures for name, value in measures[side].items()})
    if history:
        record.history = pd.concat([record.history, pd.DataFrame(history)], ignore_index=True)
    return files


def _score(plan: Plan, evaluator: Evaluator, record: Run) -> None:
    """First the models that were trained, and then each method that is only tuned."""

    def score(method: str, denoisers: BySnr, settings: dict[str, Any]) -> None:
        evaluator.score(record, method, denoisers, settings)
        if plan.study:
            plan.study.score(record, method, denoisers[None])
        if method == plan.name:
            record.model = denoisers.get(None)

    record.examples = evaluator.examples()
    for tasks, settings in ((plan.tasks, plan.config.model), (plan.comparison, plan.comparison_settings)):
        if trained := {task.snr_db: task.model for task in tasks if isinstance(task, DenoisingTask)}:
            score(tasks[0].name, trained, settings)
    for name, variants in plan.ready.items():
        best, search = choose(variants, evaluator.validation, evaluator.metric)
        if best.varied:
            write_file(record.folder / f"search_{name.replace('/', '_')}.csv", search.to_csv(index=False))
            log.info("%s: chose %s on validation data", name, ", ".join(f"{k}={v}" for k, v in best.varied.items()))
        score(name, {None: best.denoiser}, best.settings)


def _log_untrained(plan: Plan, record: Run, shared: Path, naming: Naming) -> None:
    """A W&B run for each method that was only tuned. Of a sweep's jobs, the first to score a baseline logs it."""
    for name in plan.ready:
        role, settings = "model" if name == plan.name else "baseline", record.settings[name]
        turn: AbstractContextManager[bool] = nullcontext(True)
        run_name = naming.of_model(name)
        if role == "baseline":
            turn, run_name = first_to_log(shared, digest(record.mixtures, settings)), naming.of_baseline(name)
        with (
            turn as first,
            tracked(plan.config.logger if first else None, record, name, settings, role, run_name) as tracker,
        ):
            tracker.log_method(record, name)


def _log_comparison(plan: Plan, record: Run, naming: Naming, metrics: list[Epoch], files: list[Path]) -> None:
    """A W&B run for the baseline that was trained."""
    name, logger = plan.comparison[0].name, plan.config.logger
    with tracked(logger, record, name, plan.comparison_settings, "baseline", naming.of_model(name)) as tracker:
        for row in metrics:
            tracker.log(row)
        tracker.log_method(record, name)
        tracker.log_models(files)


def run(
    plan: Plan, folder: Path, overrides: Sequence[str] = (), sweep: Path | None = None, swept: Collection[str] = ()
) -> Run | None:
    """Carry the run out in `folder`. DDP's further processes return None.

    A job of a sweep is given the sweep's folder, and the keys that it varies.
    """
    config, shared = plan.config, sweep or folder.resolve()
    if plan.tasks and not is_first_process(plan.trainer.trainer_config):
        for task in (*plan.tasks, *plan.comparison):
            plan.trainer.fit(task, folder)
        return None

    check_run_folder(folder, config.stored(), overrides)
    record = Run(folder, config.stored(), group=config.logger.group or shared.name)
    log.info("Working in %s", folder)
    logger = config.logger if plan.tasks else None
    record.mixtures = plan.evaluator.test.digest if plan.evaluator else ""
    naming, comparison_metrics = Naming(config, overrides, swept), list[Epoch]()
    with tracked(
        logger, record, plan.name, config.check or config.model, "model", naming.of_model(plan.name)
    ) as tracker:
        files = _train(plan, plan.tasks, record, tracker.log)
        comparison_files = _train(plan, plan.comparison, record, comparison_metrics.append)
        if plan.evaluator:
            _score(plan, plan.evaluator, record)
            record.keep_external_methods()
            record.save()
            report_run(record, figures=config.report, page=config.report and sweep is None)
            tracker.log_method(record, plan.name)  # only now, so that W&B cannot cost the results
        for task in plan.tasks if config.export else ():
            files += task.export(folder, config.export_limit_s)
        tracker.log_models(files)
    if plan.comparison:
        _log_comparison(plan, record, naming, comparison_metrics, comparison_files)
    _log_untrained(plan, record, shared, naming)
    return record
