"""One run, top to bottom: data, fit, score, report."""

import logging
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

import pandas as pd

from lsnet.core.files import write_file
from lsnet.core.seeding import digest
from lsnet.denoisers.base import Denoiser
from lsnet.evaluation.tuning import choose
from lsnet.pipeline.findings import study_of
from lsnet.pipeline.fitting import fit_models, save_models
from lsnet.pipeline.parts import Parts
from lsnet.pipeline.scoring import Bench, BySnr
from lsnet.reporting.ending import report_run
from lsnet.runs.claims import claim, first_to_log
from lsnet.runs.record import Run
from lsnet.tracking.wandb_runs import Tracker, tracked
from lsnet.training.callbacks import Epoch
from lsnet.training.hardware import is_first_process

log = logging.getLogger(__name__)


def run(parts: Parts, folder: Path, overrides: Sequence[str] = (), sweep: Path | None = None) -> Run | None:
    """Carry the run out in `folder`, as a job of `sweep` if it is one. DDP's further processes return None."""
    config, shared = parts.config, sweep or folder.resolve()
    if parts.learner and not is_first_process(parts.learner.hardware):
        fit_models(parts, folder, lambda tag, epoch: None)
        return None

    # Data
    bench, study = Bench(config, parts.cycles, parts.noise), study_of(parts, folder)
    claim(folder, config.stored(), overrides)
    record = Run(folder, config.stored(), examples=bench.examples(), group=config.logger.group or shared.name)
    sizes = (
        f"{len(own)} {side} cycles of {len({c.subject for c in own})} subjects" for side, own in parts.cycles.items()
    )
    log.info("Data%s: %s", " (synthetic)" * config.data.synthetic, "; ".join(sizes))
    log.info("Working in %s", folder)

    def score(method: str, denoisers: BySnr, settings: dict[str, object], tracker: Tracker) -> None:
        bench.score(record, method, denoisers, settings)
        if study:
            study.score(record, method, denoisers)
        tracker.log_method(record, method)
        if method == parts.name:
            record.model = denoisers.get(None)

    # Fit and score: first the model that is trained, then each method that is only tuned
    if parts.learner:
        history = []
        with tracked(config.logger, record, parts.name, config.model, "model", trained=True) as tracker:

            def on_epoch(tag: str, epoch: Epoch) -> None:
                history.append({"model": tag.lstrip("_") or parts.name, **epoch})
                tracker.log({key if key == "epoch" else key + tag: value for key, value in epoch.items()})

            models: dict[float | None, Denoiser] = {**(trained := fit_models(parts, folder, on_epoch))}
            tracker.log_models(save_models(trained, folder))
            record.history = pd.DataFrame(history) if history else None
            score(parts.name, models, config.model, tracker)
    for name, variants in parts.ready.items():
        best, search = choose(variants, bench.validation, config.metric)
        if best.varied:
            write_file(folder / f"search_{name.replace('/', '_')}.csv", search.to_csv(index=False))
            log.info("%s: chose %s on validation data", name, ", ".join(f"{k}={v}" for k, v in best.varied.items()))
        own, role = name == parts.name, "model" if name == parts.name else "baseline"
        turn: AbstractContextManager[bool]
        turn = nullcontext(True) if own else first_to_log(shared, digest(bench.test.digest, best.settings))
        with turn as first, tracked(config.logger if first else None, record, name, best.settings, role) as tracker:
            score(name, {None: best.denoiser}, best.settings, tracker)

    # Report
    record.mixtures = bench.test.digest
    record.keep_outside_methods()
    record.save()
    report_run(record, figures=config.report, page=config.report and sweep is None)
    return record
