"""A classifier of normal breaths, crackles and wheezes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator
from torch import Tensor, nn
from torch.nn import functional

from lsnet.data.batches.base import Batches
from lsnet.data.batches.events import EventBatches, Events
from lsnet.data.noise.base import Noise
from lsnet.data.recordings import Split
from lsnet.evaluation.classification import CLASSES, class_of, normal_class
from lsnet.losses.weighted_sum import BatchLoss
from lsnet.training.tasks.base import Task
from lsnet.utils.config import Settings
from lsnet.utils.errors import LsnetError

VAL_STEPS = 24
SMOOTHING = 0.1


class FindingsSettings(Settings):
    """The `findings` section of the config."""

    classifier: dict[str, Any]
    classes: tuple[str, ...] = Field(CLASSES, min_length=2)
    """In the order of the classifier's logits."""
    seeds: int = Field(ge=1)
    steps: int = Field(ge=1)
    """In an epoch."""
    epochs: int = Field(1, ge=0)
    """With 0, the classifier is scored as it is, and no other is trained."""
    noise_epochs: int = Field(1, ge=1)
    """The epochs of the classifiers that are trained with noise, which learn more slowly."""
    denoised_copies: int = Field(0, ge=0, le=64)
    """The noisy copies of each training recording that the run's own method denoises, for a classifier to train on."""
    batch_size: int = Field(ge=1)
    lr: float = Field(gt=0)
    weight_decay: float = Field(ge=0)
    sides: tuple[Literal["val", "test"], ...] = Field(min_length=1)

    @field_validator("classes")
    @classmethod
    def _has_normal(cls, classes: tuple[str, ...]) -> tuple[str, ...]:
        if normal_class(classes) is None or len({name.casefold() for name in classes}) < len(classes):
            raise ValueError("should name each class once, and one of them should be normal")
        return classes


class CrossEntropy(BatchLoss):
    """The classifier's loss."""

    def forward(self, audio: Tensor, logits: Tensor, classes: Tensor, *extra: Any) -> Tensor:
        return functional.cross_entropy(logits, classes.long(), label_smoothing=SMOOTHING)


def by_class(events: Events, classes: Sequence[str]) -> list[Events]:
    """The events of each class."""
    places = {label: class_of(label, classes) for label in {event.label for event in events}}
    return [[event for event in events if places[event.label] == place] for place in range(len(classes))]


def require_all_classes(events: Events, classes: Sequence[str], which: str) -> None:
    """Refuse events among which a class is missing. `which` says whose they are."""
    for name, found in zip(classes, by_class(events, classes), strict=True):
        if not found:
            there = ", ".join(sorted({event.label for event in events}))
            raise LsnetError(f"findings.classes: the {which} subjects have no event labelled {name}; they have {there}")


@dataclass(eq=False)
class FindingsTask(Task):
    """The training of a classifier of crackles and wheezes."""

    name: str
    network: nn.Module
    settings: FindingsSettings
    cycles: Mapping[Split, Events]
    noise: Noise | None
    seed: int

    def examples(self, split: Split) -> Batches:
        """Validation subjects choose the epoch, unless they are tested on or lack a class."""
        settings = self.settings
        if split == "train":
            steps = settings.steps
        else:
            steps = min(VAL_STEPS, settings.steps)
            split = (
                "train" if "val" in settings.sides or not all(by_class(self.cycles["val"], settings.classes)) else split
            )
        events = by_class(self.cycles[split], settings.classes)
        return EventBatches(events, self.noise, split, settings.batch_size, steps, self.seed)

    def loss(self) -> BatchLoss:
        return CrossEntropy()

    def checkpoint(self, folder: Path) -> Path:
        return folder / "checkpoints" / f"{self.name}.ckpt"
