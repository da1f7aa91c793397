"""One run, top to bottom: train, score, report, export."""

import logging
from collections.abc import Sequence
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
from lsnet.reporting.end_of_run import report_run
from lsnet.reporting.wandb_runs import Tracker, tracked
from lsnet.training.callbacks import Epoch
from lsnet.training.tasks.base import Task
from lsnet.training.tasks.denoising import DenoisingTask
from lsnet.training.trainer_config import is_first_process
from lsnet.utils.files import write_file
from lsnet.utils.seeding import digest

log = logging.getLogger(__name__)


def _train(plan: Plan, record: Run, tracker: Tracker) -> list[Path]:
    """Gives the files of the saved models."""
    history, files = [], []

    def on_epoch(task: Task, epoch: Epoch) -> None:
        history.append({"model": task.tag.lstrip("_") or task.name, **epoch})
        tracker.log({key if key == "epoch" else key + task.tag: value for key, value in epoch.items()})

    for task in plan.tasks:
        plan.trainer.fit(task, record.folder, partial(on_epoch, task))
        files += task.save(record.folder)
        if (measures := task.validate(record.folder)) is not None:
            record.measures = measures
            tracker.log({f"{side}/{name}": value for side in measures for name, value in measures[side].items()})
    record.history = pd.DataFrame(history) if history else None
    return files


def _score(plan: Plan, evaluator: Evaluator, record: Run) -> None:
    """First the model that was trained, and then each method that is only tuned."""

    def score(method: str, denoisers: BySnr, settings: dict[str, Any]) -> None:
        evaluator.score(record, method, denoisers, settings)
        if plan.study:
            plan.study.score(record, method, denoisers[None])
        if method == plan.name:
            record.model = denoisers.get(None)

    record.examples, record.mixtures = evaluator.examples(), evaluator.test.digest
    if trained := {task.snr_db: task.model for task in plan.tasks if isinstance(task, DenoisingTask)}:
        score(plan.name, trained, plan.config.model)
    for name, variants in plan.ready.items():
        best, search = choose(variants, evaluator.validation, evaluator.metric)
        if best.varied:
            write_file(record.folder / f"search_{name.replace('/', '_')}.csv", search.to_csv(index=False))
            log.info("%s: chose %s on validation data", name, ", ".join(f"{k}={v}" for k, v in best.varied.items()))
        score(name, {None: best.denoiser}, best.settings)


def _log_untrained(plan: Plan, record: Run, shared: Path) -> None:
    """A W&B run for each method that was only tuned. Of a sweep's jobs, the first to score a baseline logs it."""
    for name in plan.ready:
        role, settings = "model" if name == plan.name else "baseline", record.settings[name]
        turn: AbstractContextManager[bool] = nullcontext(True)
        if role == "baseline":
            turn = first_to_log(shared, digest(record.mixtures, settings))
        with turn as first, tracked(plan.config.logger if first else None, record, name, settings, role) as tracker:
            tracker.log_method(record, name)


def run(plan: Plan, folder: Path, overrides: Sequence[str] = (), sweep: Path | None = None) -> Run | None:
    """Carry the run out in `folder`, as a job of `sweep` if it is one. DDP's further processes return None."""
    config, shared = plan.config, sweep or folder.resolve()
    if plan.tasks and not is_first_process(plan.trainer.trainer_config):
        for task in plan.tasks:
            plan.trainer.fit(task, folder)
        return None

    check_run_folder(folder, config.stored(), overrides)
    record = Run(folder, config.stored(), group=config.logger.group or shared.name)
    log.info("Working in %s", folder)
    logger = config.logger if plan.tasks else None
    with tracked(logger, record, plan.name, config.check or config.model, "model", trained=True) as tracker:
        files = _train(plan, record, tracker)
        if plan.evaluator:
            _score(plan, plan.evaluator, record)
            record.keep_external_methods()
            record.save()
            report_run(record, figures=config.report, page=config.report and sweep is None)
            tracker.log_method(record, plan.name)  # only now, so that W&B cannot cost the results
        for task in plan.tasks if config.export else ():
            files += task.export(folder, config.export_limit_s)
        tracker.log_models(files)
    _log_untrained(plan, record, shared)
    return record
