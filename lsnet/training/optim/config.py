"""The ways to change a network's weights: by its gradient, by Levenberg-Marquardt, and as a user's module does."""

import logging
from abc import abstractmethod
from typing import Any, ClassVar

from lightning import Callback, LightningModule
from pydantic import Field
from torch import nn

from lsnet.losses.weighted_sum import BatchLoss
from lsnet.networks.mlp import MLP
from lsnet.training.callbacks import TimeLimit
from lsnet.training.final_weights import Keep
from lsnet.training.module import LevenbergMarquardtModule, TaskModule
from lsnet.training.optim.levenberg_marquardt import LevenbergMarquardt
from lsnet.training.optim.schedules import ScheduleCheck
from lsnet.training.trainer_config import TrainerConfig, on_apple_gpu, process_count
from lsnet.utils.config import Settings
from lsnet.utils.errors import LsnetError

log = logging.getLogger(__name__)

MOST_LM_WEIGHTS = 12_000
"""Levenberg-Marquardt then holds a few matrices of 1.2 GB."""


class OptimizerConfig(Settings):
    """The `optimizer` section."""

    repeatable: ClassVar[bool] = False
    """Whether these settings say all about it, so that a finished fit may be used again."""
    watched: ClassVar[str] = "val/loss"
    """The metric that picks the best epoch."""
    leaves_weights_unused: ClassVar[bool] = False
    """Whether a step may give some weights no gradient, as a GAN's does. DDP has to be told."""

    name: str
    epochs: int = Field(ge=1)
    patience: int | None = Field(ge=1)
    minutes: float | None = Field(None, gt=0)
    keep: Keep | None = None
    """The weights that a fit ends with. None is the best, unless a callback averages them after the last epoch."""
    any_length: bool = Field(False, exclude=True)
    """`scheduler.any_length`."""

    @abstractmethod
    def module(self, network: nn.Module, loss: BatchLoss) -> LightningModule: ...

    @property
    def samples_in_batch(self) -> int | None:
        """The batch size of a sample-wise network. None is all samples."""
        return None

    def suited(self, network: nn.Module, trainer_config: TrainerConfig) -> TrainerConfig:
        """The hardware on which it can train `network`."""
        return trainer_config

    def trainer_arguments(self) -> dict[str, Any]:
        return {}

    def callbacks(self) -> list[Callback]:
        limit = [TimeLimit(self.minutes)] if self.minutes else []
        return [*limit, ScheduleCheck(any_length=self.any_length or bool(self.minutes))]


class GradientConfig(OptimizerConfig):
    """The settings of an optimizer that follows the gradient."""

    lr: float = Field(gt=0)
    weight_decay: float = Field(ge=0)
    batch_size: int = Field(ge=1)
    clip_norm: float = Field(gt=0)
    optimizer: Any = Field(None, exclude=True)
    scheduler: Any = Field(None, exclude=True)
    interval: str = Field("epoch", exclude=True)
    """These three as `TaskModule` takes them."""

    def module(self, network: nn.Module, loss: BatchLoss) -> TaskModule:
        return TaskModule(network, loss, self.optimizer, self.scheduler, self.interval)

    @property
    def samples_in_batch(self) -> int:
        return self.batch_size

    def trainer_arguments(self) -> dict[str, Any]:
        return {"gradient_clip_val": self.clip_norm}


class ModuleConfig(OptimizerConfig):
    """The settings for a user's LightningModule, which has its own loss and optimizers."""

    watched = "val/gain_db"
    leaves_weights_unused = True

    def module(self, network: nn.Module, loss: BatchLoss) -> LightningModule:
        assert isinstance(network, LightningModule)
        return network


class LevenbergMarquardtConfig(OptimizerConfig):
    """The settings of Levenberg-Marquardt. `mu` is its damping."""

    repeatable = True

    mu: float = Field(gt=0)
    mu_decrease: float = Field(gt=0, lt=1)
    mu_increase: float = Field(gt=1)
    mu_max: float = Field(gt=0)
    block: int = Field(ge=1)

    def module(self, network: nn.Module, loss: BatchLoss) -> TaskModule:
        assert isinstance(network, MLP)
        damping = self.model_dump(exclude=set(OptimizerConfig.model_fields))
        return LevenbergMarquardtModule(network, loss, LevenbergMarquardt(network, **damping))

    def suited(self, network: nn.Module, trainer_config: TrainerConfig) -> TrainerConfig:
        if not isinstance(network, MLP):
            raise LsnetError("optimizer=lm trains only the plain MLP; use optimizer=adam")
        if (size := sum(weight.numel() for weight in network.parameters())) > MOST_LM_WEIGHTS:
            raise LsnetError(
                f"optimizer=lm: its memory grows with the square of the weights, so it takes {MOST_LM_WEIGHTS:,} at "
                f"most, and this network has {size:,}; use optimizer=adam"
            )
        if not all(weight.requires_grad for weight in network.parameters()):
            raise LsnetError("model.freeze: optimizer=lm moves all weights; use optimizer=adam")
        if process_count(trainer_config) > 1:
            raise LsnetError(
                "optimizer=lm runs on one device; set trainer.devices=1 and trainer.num_nodes=1, or use optimizer=adam"
            )
        trainer_config = trainer_config.model_copy(update={"precision": "32-true"})
        if on_apple_gpu(trainer_config):
            log.warning("optimizer=lm sums in double precision, which Apple's GPUs lack, so it runs on the CPU")
            return trainer_config.model_copy(update={"accelerator": "cpu"})
        return trainer_config
