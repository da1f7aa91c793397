"""The Lightning data module: clean cycles, served as batches to each process."""

from collections.abc import Callable
from typing import Any, cast

from lightning import LightningDataModule
from torch.utils.data import DataLoader, Dataset

from lsnet.data.batches import Batches
from lsnet.data.recordings import Cycle, Side


class LungSoundModule(LightningDataModule):
    """`cycles` are the clean clips of each side; `make_batches` turns a side's clips into the model's batches."""

    def __init__(self, cycles: dict[Side, list[Cycle]], make_batches: Callable[[Side], Batches]) -> None:
        super().__init__()
        self.cycles = cycles
        self._train, self._val = make_batches("train"), make_batches("val")

    def steps_per_process(self) -> int:
        assert self.trainer is not None
        return -(-self._train.per_epoch // self.trainer.world_size)

    def train_dataloader(self) -> DataLoader[Any]:
        """The current epoch's steps, dealt to the processes. The trainer asks again in every epoch."""
        assert self.trainer is not None
        first = self.trainer.current_epoch * self._train.per_epoch + self.trainer.global_rank
        steps = [first + i * self.trainer.world_size for i in range(self.steps_per_process())]
        return DataLoader(cast(Dataset[Any], self._train), batch_size=None, sampler=steps)

    def val_dataloader(self) -> DataLoader[Any]:
        """All of it on every process, so that all reach the same decision to stop."""
        return DataLoader(cast(Dataset[Any], self._val), batch_size=None, sampler=range(self._val.per_epoch))
