"""What the trainer needs to know of a kind of training."""

from abc import ABC, abstractmethod
from pathlib import Path

import pandas as pd
from lightning import Callback
from torch import nn

from lsnet.data.batches.base import Batches
from lsnet.data.recordings import Split
from lsnet.training.losses.base import BatchLoss


class Task(ABC):
    """A task owns a network, its examples, its loss, its validation and its saved model."""

    name: str
    network: nn.Module
    tag: str = ""
    """Tells apart the files and curves of a run's tasks, where it has several."""
    keeps_last_weights: bool = False
    """The fit ends with the weights of its last step, and not with those of the best validation loss."""

    @abstractmethod
    def examples(self, split: Split) -> Batches: ...

    @abstractmethod
    def loss(self) -> BatchLoss: ...

    def checkpoint(self, folder: Path) -> Path:
        return folder / "checkpoints" / f"last{self.tag}.ckpt"

    def begin(self, checkpoint: Path) -> list[Callback]:
        """Called before a fit, which goes on from `checkpoint` if it exists. Gives the task's callbacks."""
        return []

    def fingerprint(self) -> str | None:
        """A digest of the first weights and all examples, where a finished fit of them may be used again."""
        return None

    def save(self, folder: Path) -> list[Path]:
        """Write the trained model."""
        return []

    def validate(self, folder: Path) -> pd.DataFrame | None:
        """Measures of the saved model, for a task whose model is not scored on test mixtures."""
        return None

    def export(self, folder: Path, limit_s: float) -> list[Path]:
        """Write what can wait until the run's scores are safe."""
        return []
