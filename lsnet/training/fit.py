"""Any task, trained to its final weights by Lightning's Trainer."""

import logging
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import lightning
import numpy as np
import pandas as pd
import torch
from lightning import LightningModule
from lightning.fabric.utilities.exceptions import MisconfigurationException
from lightning.pytorch.profilers import SimpleProfiler
from lightning.pytorch.utilities.model_helpers import is_overridden

from lsnet.data.batches.base import Batches
from lsnet.data.datamodule import BatchModule
from lsnet.networks.copies import prepare_to_train
from lsnet.networks.late_layers import weight_restorer
from lsnet.runs.record import EPOCHS, Record, limits_of
from lsnet.training.callback_state import fresh_callbacks
from lsnet.training.callbacks import Epoch, Progress, TrainingHistory
from lsnet.training.checkpoints import LastEpoch, SafeCheckpoints
from lsnet.training.final_weights import FinalWeights, Fit, Limits
from lsnet.training.module import TaskModule
from lsnet.training.optim.config import OptimizerConfig
from lsnet.training.optim.schedules import ResumePlateau
from lsnet.training.run_logger import RunLogger
from lsnet.training.tasks.base import Task
from lsnet.training.trainer_config import (
    TrainerConfig,
    device_of_run,
    is_first_process,
    process_count,
    safe_to_fork,
    trainer_arguments,
)
from lsnet.utils.cache import Arrays, cached
from lsnet.utils.config import flattened
from lsnet.utils.console import print_rows
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import write_file
from lsnet.utils.instantiate import built_argument
from lsnet.utils.seeding import digest

log = logging.getLogger(__name__)

Callbacks = list[lightning.Callback]
PROFILED_ROWS = 12
QUIET = {"enable_progress_bar": False, "enable_model_summary": False, "num_sanity_val_steps": 0}


def _empty_step(batch: Any, batch_idx: int) -> None:
    """Lightning validates only a module that has a step for it."""


def _followed(hook: Callable[..., Any], by: Callable[[], None]) -> Callable[..., None]:
    def both(*args: Any, **kwargs: Any) -> None:
        hook(*args, **kwargs)
        by()

    return both


@contextmanager
def with_hooks(module: LightningModule, after_epoch: Callable[[], None]) -> Iterator[None]:
    """`after_epoch` follows the module's `on_train_epoch_end`, which Lightning calls after that of any callback."""
    hooks: dict[str, Callable[..., None]] = {"on_train_epoch_end": _followed(module.on_train_epoch_end, after_epoch)}
    if not is_overridden("validation_step", module):
        hooks["validation_step"] = _empty_step
    for name in ("setup", "configure_model"):
        if is_overridden(name, module):
            hooks[name] = _followed(getattr(module, name), weight_restorer(module))
    vars(module).update(hooks)
    try:
        yield
    finally:
        for name in hooks:
            del vars(module)[name]


@contextmanager
def _without_advice() -> Iterator[None]:
    """Lightning's advice on workers, folders and devices does not apply here."""
    for name in ("lightning", "lightning.pytorch", "lightning.fabric"):
        logging.getLogger(name).setLevel(logging.WARNING)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"lightning\.|torch\.utils\.data")
        yield


@contextmanager
def _plain_errors(checkpoint: Path) -> Iterator[None]:
    try:
        yield
    except MisconfigurationException as error:
        raise LsnetError(f"trainer: {' '.join(str(error).split())}") from None
    except SystemExit:  # Lightning's answer to Ctrl-C and SIGTERM; for the latter its code is 0
        raise KeyboardInterrupt from None
    except Exception as error:
        if passed_on := re.search(r"LsnetError: (.*)\s*$", str(error)):  # from a worker, or another process of DDP
            raise LsnetError(passed_on[1]) from None
        if isinstance(error, RuntimeError) and "loading state_dict" in str(error):
            raise LsnetError(f"{checkpoint}: belongs to another network; train in a new folder") from None
        raise


@contextmanager
def _precision_restored(network: torch.nn.Module, precision: str) -> Iterator[None]:
    """A "true" precision converts the network itself, and would leave its constants rounded."""
    saved = network.state_dict().keys()
    constants = {name: buffer.clone() for name, buffer in network.named_buffers() if name not in saved}
    yield
    network.cpu().eval()
    if precision in ("64", "64-true", "16-true", "bf16-true"):
        network.float()
        for name, buffer in constants.items():
            network.get_buffer(name).copy_(buffer)


def _report_profile(trainer: lightning.Trainer, path: Path) -> None:
    """Lightning sends its profile to a log that lsnet keeps quiet."""
    profiler = trainer.profiler  # type: ignore[attr-defined]
    if isinstance(profiler, SimpleProfiler) and trainer.is_global_zero:
        rows = [
            (re.sub(r"{.*}", "", name), len(times), sum(times)) for name, times in profiler.recorded_durations.items()
        ]
        rows.sort(key=lambda row: -row[2])
        write_file(path, "".join(f"{total_s:9.3f} s {calls:7} calls  {name}\n" for name, calls, total_s in rows))
        print_rows(
            ("action", "calls", "seconds"), rows[:PROFILED_ROWS], f"The longest actions of the training. {path} has all"
        )


@dataclass(frozen=True)
class Fitter:
    """Fits a task with Lightning, with checkpoints and resuming."""

    optimizer_config: OptimizerConfig
    trainer_config: TrainerConfig
    seed: int
    new_callbacks: Callable[[], Sequence[lightning.Callback]] = list
    workers: int = 0
    relaunchable: bool = False
    """Whether DDP may start its other processes by running this one's command again."""
    reuse: bool = False
    """Take a finished fit of the same settings on the same samples from the cache."""
    wandb_run: Any = None
    """For what a user's module logs that is not a number."""

    def check(self, network: torch.nn.Module) -> None:
        """Refuse what cannot be trained, before any data is read."""
        self._lightning(self.optimizer_config.suited(network, self.trainer_config), Path(), self._users_callbacks())

    def _users_callbacks(self) -> Callbacks:
        passed = built_argument(getattr(self.trainer_config, "callbacks", None), "trainer.callbacks") or []
        return [*(passed if isinstance(passed, list) else [passed]), *self.new_callbacks()]

    def _lightning(self, trainer_config: TrainerConfig, folder: Path, callbacks: Callbacks) -> lightning.Trainer:
        chosen = self.optimizer_config.trainer_arguments() | trainer_arguments(
            trainer_config, relaunchable=self.relaunchable, unused_weights=self.optimizer_config.leaves_weights_unused
        )
        logger = RunLogger(folder.parent, self.wandb_run)
        given = {**QUIET, "logger": logger, "default_root_dir": folder, **chosen, "callbacks": callbacks}
        given["overfit_batches"] = 0
        given["plugins"] = [SafeCheckpoints(), *given["plugins"]]
        try:
            with _without_advice():
                return lightning.Trainer(**given)
        except (MisconfigurationException, ValueError, RuntimeError, TypeError) as error:
            key = next((key for key in chosen if key in str(error).lower() and key != "plugins"), "accelerator")
            raise LsnetError(f"trainer.{key}={chosen.get(key)}: {' '.join(str(error).split())}") from None

    @property
    def limits(self) -> Limits:
        """The settings that end a fit."""
        settings = {"optimizer": self.optimizer_config.model_dump(), "trainer": dict(self.trainer_config)}
        return limits_of(flattened(settings) | {"optimizer.epochs": self.trainer_config.max_epochs})

    def _examples(self, task: Task) -> tuple[Batches, Batches]:
        """Lightning cannot do `overfit_batches` itself, since each epoch has new examples."""
        if not (wanted := getattr(self.trainer_config, "overfit_batches", 0)):
            return task.examples("train"), task.examples("val")
        share = wanted * task.examples("train").per_epoch if isinstance(wanted, float) else wanted
        return task.examples_to_overfit(max(1, int(share)))

    def restore(self, task: Task, folder: Path, record: Record) -> None:
        """Rebuild the final weights of a scored run whose checkpoints were deleted, or that never stored them."""
        checkpoint = task.checkpoint(folder)
        if Fit.path(checkpoint).exists() or not (folder / "history.csv").exists():
            return
        table = pd.read_csv(folder / "history.csv", converters={"model": str})
        rows = table[table.pop("model") == task.curve_name].dropna(axis=1, how="all")
        if len(rows) and (weights := task.saved_weights(folder)):
            history = [{"val/loss": float("nan")} | row for row in rows.to_dict("records")]
            known = record.training.get(task.name, {}).get(task.curve_name, {})
            fit = Fit(weights, history, [], known.get("steps"), known.get("kept_epoch"), limits_of(record.settings))
            fit.write(checkpoint)

    def has_work(self, task: Task, folder: Path) -> bool:
        """Whether any training is left to do. Limits that the fit in `folder` cannot go on to are refused."""
        limits, checkpoint = self.limits, task.checkpoint(folder)
        if not (fit := Fit.read(checkpoint)):
            return True
        if limits[EPOCHS] < fit.epochs and limits[EPOCHS] != fit.limits[EPOCHS]:
            raise LsnetError(f"{EPOCHS}={limits[EPOCHS]}: the run in {folder} has trained {fit.epochs} epochs already")
        if not fit.is_final_under(limits) and not checkpoint.exists() and not fit.is_trial:
            raise LsnetError(f"{checkpoint}: is missing, so the training cannot be extended")
        return not fit.is_final_under(limits)

    def fit(self, task: Task, folder: Path, on_epoch: Callable[[Epoch], None] = lambda epoch: None) -> Fit | None:
        """Train, or resume from the task's checkpoint in `folder`. A finished fit is only loaded.

        The network ends with its final weights. A process of DDP other than the first gets None.
        """
        checkpoint = task.checkpoint(folder)
        callbacks, fit = task.begin(checkpoint), Fit.read(checkpoint)
        if fit and fit.is_final_under(self.limits):
            log.info("%s has finished its training, after %d epochs", task.name, fit.epochs)
            return self._replayed(task, fit, checkpoint, on_epoch)
        data = BatchModule(*self._examples(task), self.workers)
        files = {"checkpoint": checkpoint, "final": Fit.path(checkpoint)}

        has_heard: list[bool] = []

        def listener(epoch: Epoch) -> None:
            has_heard[:] = [True]
            on_epoch(epoch)

        def finished() -> Arrays:
            self._fit(task, data, checkpoint, callbacks, listener)
            return {name: np.fromfile(path, np.uint8) for name, path in files.items() if path.exists()}

        if self.reuse and self.optimizer_config.repeatable and not fit and (fingerprint := task.fingerprint()):
            key = digest(fingerprint, self.optimizer_config.model_dump(), self.trainer_config.model_dump())
            for name, content in cached("fits", key, finished).items():
                write_file(files[name], content.tobytes())
            if not has_heard:
                log.info("%s: an earlier run has made the same fit, so it comes from the cache", task.name)
        else:
            self._fit(task, data, checkpoint, callbacks, listener)
        if not is_first_process(self.trainer_config) or not (fit := Fit.read(checkpoint)):
            return None
        if fit.epochs < fit.limits[EPOCHS] and not fit.is_trial:
            kept = f", and keeps the weights of epoch {fit.kept_epoch}" if fit.kept_epoch else ""
            log.info("%s stopped early, after %d of %d epochs%s", task.name, fit.epochs, fit.limits[EPOCHS], kept)
        # The listener has not been called if the fit came from the cache, or from forked processes.
        return self._replayed(task, fit, checkpoint, None if has_heard else on_epoch)

    def _replayed(self, task: Task, fit: Fit, checkpoint: Path, on_epoch: Callable[[Epoch], None] | None) -> Fit:
        with _plain_errors(checkpoint):
            module = self.optimizer_config.module(task.network, task.loss())
            # A model file, from which an earlier release's fit is rebuilt, lacks the weights of the loss.
            own = {name: value for name, value in module.state_dict().items() if name.startswith("loss.")}
            module.load_state_dict(own | fit.weights)
        task.network.eval()
        forks = process_count(self.trainer_config) > 1 and not self.relaunchable  # no later fork could use CUDA
        if task.runs_on_device and not forks:
            task.network.to(device_of_run(self.trainer_config))
        for epoch in (*fit.steps, *fit.history) if on_epoch else ():
            on_epoch(epoch)  # type: ignore[misc]
        return fit

    def _fit(
        self, task: Task, data: BatchModule, checkpoint: Path, callbacks: Callbacks, on_epoch: Callable[[Epoch], None]
    ) -> None:
        if checkpoint.exists():
            log.info("Resuming from %s", checkpoint)
        optimizer = self.optimizer_config
        trainer_config = optimizer.suited(task.network, self.trainer_config)
        reopens = Fit.path(checkpoint).exists()
        history = TrainingHistory(optimizer.patience, on_epoch, self.seed, optimizer.watched, reopens=reopens)
        final = FinalWeights(history, optimizer.keep, self.limits, checkpoint)
        callbacks = [*callbacks, *optimizer.callbacks(), history, ResumePlateau(history)]
        callbacks.append(Progress(f"Training {task.name}"))
        if getattr(trainer_config, "enable_checkpointing", True):
            callbacks.append(LastEpoch(checkpoint))
        users = self._users_callbacks()
        trainer = self._lightning(trainer_config, checkpoint.parent, [*final.among(users), *callbacks])
        prepare_to_train(task.network)
        module = optimizer.module(task.network, task.loss())
        if isinstance(module, TaskModule):
            module.channel_axis, module.takes_rows = task.channel_axis, task.takes_rows
        with (
            _precision_restored(task.network, trainer_config.precision),
            fresh_callbacks(users),
            _plain_errors(checkpoint),
            _without_advice(),
            safe_to_fork(trainer.strategy),
            with_hooks(module, partial(history.end_epoch, trainer, module)),
        ):
            trainer.fit(module, data, ckpt_path=checkpoint if checkpoint.exists() else None)
        _report_profile(trainer, checkpoint.parents[1] / f"profile{task.tag}.txt")
        module.trainer = None  # a user's module is copied and exported without it
