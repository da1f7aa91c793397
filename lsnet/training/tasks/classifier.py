"""A classifier of normal breaths, crackles and wheezes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import Field
from torch import Tensor, nn
from torch.nn import functional

from lsnet.data.batches.base import Batches
from lsnet.data.batches.events import EventBatches
from lsnet.data.dataset import CyclesBySplit
from lsnet.data.noise.base import Noise
from lsnet.data.recordings import Cycle, Split
from lsnet.evaluation.classification import CLASSES, class_of
from lsnet.training.losses.base import BatchLoss
from lsnet.training.tasks.base import Task
from lsnet.utils.config import Settings
from lsnet.utils.errors import LsnetError

VAL_STEPS = 24
SMOOTHING = 0.1


class FindingsSettings(Settings):
    """The `findings` section of the config."""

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
    """The classifier's loss."""

    def forward(self, audio: Tensor, logits: Tensor, classes: Tensor, *extra: Any) -> Tensor:
        return functional.cross_entropy(logits, classes.long(), label_smoothing=SMOOTHING)


def by_class(cycles: list[Cycle]) -> list[list[Cycle]]:
    """The cycles of each class, in the order of `CLASSES`."""
    return [[cycle for cycle in cycles if class_of(cycle.label) == index] for index in range(len(CLASSES))]


def require_all_classes(cycles: list[Cycle]) -> None:
    """Refuse cycles among which a class is missing."""
    for name, events in zip(CLASSES, by_class(cycles), strict=True):
        if not events:
            raise LsnetError(f"findings: the data needs events labelled {name} among its training and unseen subjects")


@dataclass(eq=False)
class FindingsTask(Task):
    """The training of a classifier of crackles and wheezes."""

    name: str
    network: nn.Module
    settings: FindingsSettings
    cycles: CyclesBySplit
    noise: Noise | None
    seed: int

    def examples(self, split: Split) -> Batches:
        """Validation subjects choose the epoch, unless they are tested on or lack a class."""
        settings = self.settings
        if split == "train":
            steps = settings.steps
        else:
            steps = min(VAL_STEPS, settings.steps)
            split = "train" if "val" in settings.sides or not all(by_class(self.cycles["val"])) else split
        return EventBatches(by_class(self.cycles[split]), self.noise, split, settings.batch_size, steps, self.seed)

    def loss(self) -> BatchLoss:
        return CrossEntropy()

    def checkpoint(self, folder: Path) -> Path:
        return folder / "checkpoints" / f"{self.name}.ckpt"
