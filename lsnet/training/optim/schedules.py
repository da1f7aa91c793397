"""Learning-rate schedulers: the check that their length fits the run, and resuming one that waits for a plateau."""

import math
import sys
from typing import Any

from lightning import Callback, LightningModule, Trainer
from torch.optim import lr_scheduler as schedulers

from lsnet.training.callbacks import TrainingHistory
from lsnet.utils.errors import LsnetError

SLACK = 0.1
"""A schedule may be longer or shorter than the run by this share."""
NEGLIGIBLE = 1e-5
"""A learning rate under this fraction of the initial rate counts as zero."""


class ResumePlateau(Callback):
    """Gives `ReduceLROnPlateau` the last epoch before a resume.

    Lightning steps that scheduler after it has written the epoch's checkpoint, and does not repeat the step.
    """

    def __init__(self, history: TrainingHistory) -> None:
        self._history = history

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if not self._history.history or not pl_module.automatic_optimization:
            return
        last_epoch = self._history.history[-1]
        for config in trainer.lr_scheduler_configs:
            if not config.reduce_on_plateau or config.interval != "epoch":
                continue
            score = last_epoch.get(str(config.monitor), math.nan)
            if last_epoch["epoch"] % config.frequency == 0 and not math.isnan(score):
                pl_module.lr_scheduler_step(config.scheduler, score)


def _horizon(scheduler: Any) -> tuple[str, int] | None:
    """The argument that says how many steps the scheduler needs to take effect, and that number."""
    if isinstance(scheduler, schedulers.MultiStepLR) and scheduler.milestones:
        return "milestones", max(scheduler.milestones)
    if isinstance(scheduler, schedulers.CyclicLR):
        return "step_size_up", round(scheduler.total_size * scheduler.step_ratio)
    names = ("total_steps", "T_max", "T_0", "total_iters", "step_size")
    return next(((name, vars(scheduler)[name]) for name in names if name in vars(scheduler)), None)


def _parts(scheduler: Any, steps: int) -> list[tuple[Any, int]]:
    """The schedulers within a sequential or chained one, each with the steps that it gets."""
    inner = getattr(scheduler, "_schedulers", [scheduler])
    if not isinstance(scheduler, schedulers.SequentialLR):
        return [(part, steps) for part in inner]
    edges = [0, *(min(edge, steps) for edge in scheduler._milestones), steps]
    return [(part, end - start) for part, start, end in zip(inner, edges, edges[1:], strict=False)]


def _misfit(scheduler: Any, steps: int) -> str | None:
    name, length = _horizon(scheduler) or ("", 0)
    if length > steps * (1 + SLACK):
        return f"has {name}={length}, so it does not reach the end of its schedule"
    if isinstance(scheduler, schedulers.OneCycleLR) and length < steps:
        return f"has {name}={length}, so the rest of the run keeps its last rate"
    if isinstance(scheduler, schedulers.CosineAnnealingLR) and length < steps * (1 - SLACK):
        return f"has {name}={length}, so the rate rises again after that"
    if isinstance(scheduler, schedulers.PolynomialLR) and length < steps * (1 - SLACK):
        return f"has {name}={length}, so the rate is zero after that"
    decays = isinstance(scheduler, schedulers.StepLR | schedulers.ExponentialLR) and scheduler.gamma < 1
    if decays and scheduler.gamma ** (steps // 2 // max(length, 1)) < NEGLIGIBLE:
        return f"has gamma={scheduler.gamma:g}, so the rate is nearly zero for more than half of the run"
    return None


class ScheduleCheck(Callback):
    """Refuses a misfit before the first step, and holds a `OneCycleLR` at its last rate, where torch would fail."""

    def __init__(self, *, any_length: bool) -> None:
        self._any_length = any_length

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        epochs, batches = trainer.max_epochs or -1, trainer.num_training_batches
        if self._any_length or epochs < 0 or math.isinf(batches) or vars(trainer)["fast_dev_run"]:
            return
        per_epoch = math.ceil(batches / trainer.accumulate_grad_batches)
        steps = min(epochs * per_epoch, trainer.max_steps if trainer.max_steps > 0 else sys.maxsize)
        counts = {"epoch": math.ceil(steps / per_epoch), "step": steps}
        for config in trainer.lr_scheduler_configs if pl_module.automatic_optimization else ():
            taken = counts[config.interval] // config.frequency
            for part, part_steps in _parts(config.scheduler, taken):
                if misfit := _misfit(part, part_steps):
                    raise LsnetError(
                        f"scheduler: with scheduler.interval={config.interval} it steps {taken} times in the run's "
                        f"{counts['epoch']} epochs and {steps} steps. Its {type(part).__name__} {misfit}. "
                        "If that is meant, set scheduler.any_length=true"
                    )

    def on_train_batch_start(self, trainer: Trainer, pl_module: LightningModule, batch: Any, batch_idx: int) -> None:
        for config in trainer.lr_scheduler_configs:
            cycle = config.scheduler
            if isinstance(cycle, schedulers.OneCycleLR) and cycle.last_epoch + 1 >= cycle.total_steps:
                config.frequency = sys.maxsize
