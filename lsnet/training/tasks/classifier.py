"""A classifier of normal breaths, crackles and wheezes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import Field
from torch import Tensor, nn
from torch.nn import functional

from lsnet.data.batches.base import Batches
from lsnet.data.batches.events import EventBatches
from lsnet.data.dataset import Split
from lsnet.data.noise.base import Noise
from lsnet.data.recordings import Cycle, Side
from lsnet.evaluation.classification import CLASSES, class_of
from lsnet.training.losses.base import BatchLoss
from lsnet.training.tasks.base import Task
from lsnet.utils.config import Settings
from lsnet.utils.errors import LsnetError

VAL_STEPS = 24
SMOOTHING = 0.1


class FindingsSettings(Settings):
    classifier: dict[str, Any]
    seeds: int = Field(ge=1)
    steps: int = Field(ge=1)
    """In an epoch."""
    epochs: int = Field(1, ge=1)
    noise_epochs: int = Field(1, ge=1)
    """Of the classifier that is trained with noise, which learns more slowly."""
    batch_size: int = Field(ge=1)
    lr: float = Field(gt=0)
    weight_decay: float = Field(ge=0)
    sides: tuple[Literal["val", "test"], ...] = Field(min_length=1)


class CrossEntropy(BatchLoss):
    def forward(self, audio: Tensor, logits: Tensor, classes: Tensor, *extra: Any) -> Tensor:
        return functional.cross_entropy(logits, classes.long(), label_smoothing=SMOOTHING)


def by_class(cycles: list[Cycle]) -> list[list[Cycle]]:
    return [[cycle for cycle in cycles if class_of(cycle.label) == index] for index in range(len(CLASSES))]


def require_all_classes(cycles: list[Cycle]) -> None:
    for name, events in zip(CLASSES, by_class(cycles), strict=True):
        if not events:
            raise LsnetError(f"findings: the data needs events labelled {name} among its training and unseen subjects")


@dataclass(eq=False)
class FindingsTask(Task):
    name: str
    network: nn.Module
    settings: FindingsSettings
    cycles: Split
    noise: Noise | None
    seed: int

    def examples(self, side: Side) -> Batches:
        """Validation subjects choose the epoch, unless they are tested on or lack a class."""
        settings = self.settings
        if side == "train":
            steps = settings.steps
        else:
            steps = min(VAL_STEPS, settings.steps)
            side = "train" if "val" in settings.sides or not all(by_class(self.cycles["val"])) else side
        return EventBatches(by_class(self.cycles[side]), self.noise, side, settings.batch_size, steps, self.seed)

    def loss(self) -> BatchLoss:
        return CrossEntropy()

    def checkpoint(self, folder: Path) -> Path:
        return folder / "checkpoints" / f"{self.name}.ckpt"
