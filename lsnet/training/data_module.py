"""Batches, served to each of a Trainer's processes."""

from collections.abc import Iterator
from typing import Any, cast

from lightning import LightningDataModule
from torch.utils.data import DataLoader, Dataset, DistributedSampler

from lsnet.data.examples.batches import Batches


class _Steps(DistributedSampler[int]):
    """The current epoch's steps for this process. Lightning does not divide a sampler of this class again."""

    def __init__(self, module: LightningDataModule, per_epoch: int, *, dealt: bool) -> None:
        self._trainer, self._per_epoch = module.trainer if dealt else None, per_epoch
        self.shuffle = False

    def __len__(self) -> int:
        return -(-self._per_epoch // (self._trainer.world_size if self._trainer else 1))

    def __iter__(self) -> Iterator[int]:
        trainer = self._trainer
        first, stride = (
            (trainer.current_epoch * self._per_epoch + trainer.global_rank, trainer.world_size) if trainer else (0, 1)
        )
        yield from range(first, first + len(self) * stride, stride)


class BatchModule(LightningDataModule):
    def __init__(self, train: Batches, val: Batches) -> None:
        super().__init__()
        self.train, self.val = train, val

    def train_dataloader(self) -> DataLoader[Any]:
        steps = _Steps(self, self.train.per_epoch, dealt=True)
        return DataLoader(cast(Dataset[Any], self.train), batch_size=None, sampler=steps)

    def val_dataloader(self) -> DataLoader[Any]:
        """All of it on every process, so that all reach the same decision to stop."""
        steps = _Steps(self, self.val.per_epoch, dealt=False)
        return DataLoader(cast(Dataset[Any], self.val), batch_size=None, sampler=steps)
