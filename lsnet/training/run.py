"""One run: train or tune each method, score all on the same mixtures, and record the outcome."""

import logging
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from lightning.pytorch.utilities import rank_zero_only

from lsnet.core.constants import RATE
from lsnet.core.files import write_file
from lsnet.core.seeding import digest
from lsnet.data.mixtures import Mixture, all_mixtures, dealt_mixtures
from lsnet.data.recordings import Cycle, Side
from lsnet.denoisers.base import Denoiser
from lsnet.denoisers.model_file import save_model
from lsnet.evaluation.protocol import Trial
from lsnet.evaluation.tuning import choose
from lsnet.reporting.curves import SYNTHETIC, save_run_figures
from lsnet.reporting.run_folder import Example, Run
from lsnet.reporting.terminal import print_run
from lsnet.reporting.tracking import Tracker, sync_command, tracked
from lsnet.training.callbacks import Epoch
from lsnet.training.folder import claim, first_to_log
from lsnet.training.plan import Plan, make_plan

log = logging.getLogger(__name__)

BySnr = Mapping[float | None, Denoiser]
"""A denoiser for each input SNR, or under None one for all."""


def _example_mixtures(test: Trial) -> list[Mixture]:
    """For each noise, at the SNR nearest 0 dB, the clips nearest 3 s of a normal and of an abnormal breath."""
    chosen: dict[tuple[str, bool], Mixture] = {}
    for mixture in sorted(test.mixtures, key=lambda m: (abs(m.snr_db), abs(m.cycle.duration_s - 3))):
        chosen.setdefault((mixture.source.name, mixture.cycle.label != "normal"), mixture)
    return list(chosen.values())


def _score(method: str, denoisers: BySnr, trial: Trial) -> pd.DataFrame:
    parts = ((trial if snr_db is None else trial.at(snr_db), own) for snr_db, own in denoisers.items())
    return pd.concat([part.score(own, method) for part, own in parts if part.mixtures], ignore_index=True)


class _Job:
    def __init__(
        self, plan: Plan, values: dict[str, Any], cycles: dict[Side, list[Cycle]], folder: Path, shared: Path
    ) -> None:
        self.plan, self.cycles, self.shared = plan, cycles, shared
        config = plan.config
        cycles = {side: config.data.clips(own) for side, own in cycles.items()}
        self.test = Trial(all_mixtures(cycles["test"], plan.noise, "test", config.seed))
        self.validation = Trial(dealt_mixtures(cycles["val"], plan.noise, "val", config.seed, config.val_mixtures))
        self.untouched = Trial.clean(cycles["test"])
        self.shown = _example_mixtures(self.test)
        self.run = Run(folder, values, pd.DataFrame())
        for mixture in self.shown:
            mark = f" ({SYNTHETIC})" * (mixture.cycle.recording.corpus == "synthetic")
            title = f"{mixture.cycle.label}, {mixture.source.name} at {mixture.snr_db:g} dB{mark}"
            self.run.examples.append(Example(title, *mixture.render()))

    def tracker(self, method: str, model: dict[str, Any]) -> AbstractContextManager[Tracker]:
        role = "model" if method == self.plan.name else "baseline"
        trained = self.plan.recipe is not None and role == "model"
        sections = ("seed", "data", "noise", *(("regime", "features", "optimizer", "trainer") if trained else ()))
        config = {key: self.run.config[key] for key in sections}
        config |= {"method": method, "model": model, "synthetic": self.plan.config.data.synthetic}
        return tracked(self.plan.config.logger, self.run.folder, self.shared.name, config, role)

    def train(self, on_epoch: Callable[[str, Epoch], None]) -> dict[Path, tuple[float | None, Denoiser]]:
        """Each model's file, with the SNR that it is for. Only the first process writes."""
        plan, folder = self.plan, self.run.folder
        assert plan.recipe is not None
        models: dict[Path, tuple[float | None, Denoiser]] = {}
        for snr_db in plan.noise.levels_db("train") if plan.config.regime.name == "individual" else (None,):
            tag = "" if snr_db is None else f"_snr{snr_db:g}"
            noise = plan.noise if snr_db is None else plan.noise.at(snr_db)
            checkpoint, path = folder / "checkpoints" / f"last{tag}.ckpt", folder / f"model{tag}.safetensors"
            model = plan.recipe.fit(plan.config.data, self.cycles, noise, checkpoint, partial(on_epoch, tag))
            provenance = {
                "name": plan.name,
                "corpora": plan.config.data.corpora,
                "synthetic": plan.config.data.synthetic,
                "noise": noise.name,
                "snrs_db": noise.snrs_db,
                "seed": plan.config.seed,
            }
            rank_zero_only(save_model)(model, path, provenance)
            models[path] = snr_db, model
        return models

    def run_trained(self) -> None:
        name, history = self.plan.name, []
        with self.tracker(name, self.run.config["model"]) as tracker:

            def on_epoch(tag: str, epoch: Epoch) -> None:
                history.append({"model": tag.lstrip("_") or name, **epoch})
                tracker.log({key if key == "epoch" else key + tag: value for key, value in epoch.items()})

            models = self.train(on_epoch)
            self.run.history = pd.DataFrame(history)
            self.evaluate(name, dict(models.values()), self.run.config["model"], tracker)
            tracker.log_models(list(models))

    def run_ready(self, name: str) -> None:
        best, search = choose(self.plan.ready[name], self.validation, self.plan.config.metric)
        if best.varied:
            write_file(self.run.folder / f"search_{name}.csv", search.to_csv(index=False))
            log.info("%s: chose %s on validation data", name, ", ".join(f"{k}={v}" for k, v in best.varied.items()))
        settings = {key: value for key, value in best.config.items() if key != "search"}
        key = digest(self.test.digest, settings)
        with (
            nullcontext(True) if name == self.plan.name else first_to_log(self.shared, key) as first,
            self.tracker(name, settings) if first else nullcontext(Tracker()) as tracker,
        ):
            self.evaluate(name, {None: best.denoiser}, settings, tracker)

    def evaluate(self, method: str, denoisers: BySnr, settings: dict[str, Any], tracker: Tracker) -> None:
        run = self.run
        results = _score(method, denoisers, self.test)
        # Of individual models, the one for the highest SNR is the one for clean input.
        clean = self.untouched.score(denoisers[max(denoisers, key=lambda snr_db: snr_db or 0)], method)
        run.settings[method] = settings
        run.val_gain_db[method] = float(_score(method, denoisers, self.validation)[self.plan.config.metric].mean())
        run.results = pd.concat([run.results, results], ignore_index=True)
        run.clean = pd.concat([run.clean, clean], ignore_index=True)
        for mixture, example in zip(self.shown, run.examples, strict=True):
            example.denoised[method] = (denoisers.get(mixture.snr_db) or denoisers[None])(example.noisy, RATE)
        tracker.log_scores(results, clean, run.val_gain_db[method])
        tracker.log_examples(run.examples, method)


def run(values: dict[str, Any], folder: Path, overrides: list[str], sweep: Path | None = None) -> Run | None:
    """Carry out the resolved config `values` in `folder`. DDP's further processes only train, and return None."""
    plan = make_plan(values, overrides)
    cycles = plan.config.data.load()
    job = _Job(plan, values, cycles, folder, sweep or folder.resolve())
    if rank_zero_only.rank:  # type: ignore[attr-defined]
        if plan.recipe:
            job.train(lambda tag, epoch: None)
        return None
    claim(folder, values, overrides)
    sizes = (f"{len(own)} {side} cycles of {len({c.subject for c in own})} subjects" for side, own in cycles.items())
    log.info("Data%s: %s", " (synthetic)" * plan.config.data.synthetic, "; ".join(sizes))
    log.info("Working in %s", folder)
    if plan.recipe:
        job.run_trained()
    for name in plan.ready:
        job.run_ready(name)
    job.run.mixtures = job.test.digest
    save_run_figures(job.run, folder / "figures")
    job.run.save()
    print_run(job.run)
    if command := sync_command(folder):
        print(f"\nW&B ran offline. To upload: {command}")
    print(f"\nRun folder: {folder}")
    return job.run
