"""What the trainer needs to know of a kind of training."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import pandas as pd
from lightning import Callback
from torch import Tensor, nn

from lsnet.data.batches.base import Batches, Repeated
from lsnet.data.recordings import Split
from lsnet.losses.weighted_sum import BatchLoss
from lsnet.training.final_weights import Fit


class Task(ABC):
    """A task owns a network, its examples, its loss, its validation and its saved model."""

    name: str
    network: nn.Module
    channel_axis: bool = False
    """Whether the network takes (batch, 1, samples)."""
    takes_rows: bool = False
    """Whether the network takes the features that end each batch, in place of its first tensor."""
    runs_on_device: bool = False
    """Whether the trained network stays on the GPU, as a user's does, since it may have no kernels for the CPU."""
    tag: str = ""
    """Tells apart the files and curves of a run's tasks, where it has several."""

    @property
    def curve_name(self) -> str:
        """In history.csv."""
        return self.tag.lstrip("_") or self.name

    @abstractmethod
    def examples(self, split: Split) -> Batches: ...

    def examples_to_overfit(self, count: int) -> tuple[Batches, Batches]:
        """The same `count` training batches, for training and for validation."""
        return (batches := Repeated(self.examples("train"), count)), batches

    @abstractmethod
    def loss(self) -> BatchLoss: ...

    def checkpoint(self, folder: Path) -> Path:
        return folder / "checkpoints" / f"last{self.tag}.ckpt"

    def has_begun(self, folder: Path) -> bool:
        """Whether `folder` has a checkpoint or the final weights of this task."""
        return self.checkpoint(folder).exists() or Fit.path(self.checkpoint(folder)).exists()

    def saved_weights(self, folder: Path) -> dict[str, Tensor] | None:
        """The weights in the model file that `save` wrote, if there is one, by their names in the Lightning module."""
        return None

    def begin(self, checkpoint: Path) -> list[Callback]:
        """Called before a fit, which resumes from `checkpoint` if it exists. Gives the task's callbacks."""
        return []

    def fingerprint(self) -> str | None:
        """A digest of the first weights and all examples, where a finished fit of them may be used again."""
        return None

    def save(self, folder: Path, record: dict[str, Any] | None = None) -> list[Path]:
        """Write the trained model. A denoiser's file stores `record`, which says how the model was trained."""
        return []

    def validate(self, folder: Path) -> pd.DataFrame | None:
        """Measures of the saved model, for a task whose model is not scored on test mixtures."""
        return None

    def export(self, folder: Path, limit_s: float | None) -> list[Path]:
        """Write what can wait until the run's scores are safe."""
        return []
