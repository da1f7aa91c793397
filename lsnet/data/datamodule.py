"""Batches, served to each of a Trainer's processes."""

import multiprocessing
import pickle
import sys
from collections.abc import Iterator
from typing import Any, cast

import torch
from lightning import LightningDataModule
from torch.utils.data import DataLoader, Dataset, DistributedSampler

from lsnet.data.batches.base import Batches
from lsnet.utils.errors import LsnetError


def worker_start_method() -> str:
    """Forked workers get a user's code from a notebook too. So Linux forks them, on Python 3.14 too."""
    return (
        "fork" if sys.platform == "linux" and multiprocessing.get_start_method(allow_none=True) != "spawn" else "spawn"
    )


def _check_can_be_sent(batches: Batches) -> None:
    try:
        pickle.dumps(batches)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise LsnetError(
            f"data.workers: your noise or treatment cannot be sent to another process ({error}); "
            "define it at the top of a module, or set data.workers=0"
        ) from None


class _Steps(DistributedSampler[int]):
    """The current epoch's steps for this process. Lightning does not divide a sampler of this class again."""

    def __init__(self, module: LightningDataModule, per_epoch: int, *, assigned: bool) -> None:
        self._trainer, self._per_epoch = module.trainer if assigned else None, per_epoch
        self.shuffle = False

    def __len__(self) -> int:
        return -(-self._per_epoch // (self._trainer.world_size if self._trainer else 1))

    def __iter__(self) -> Iterator[int]:
        first, stride = 0, 1
        if trainer := self._trainer:
            # On a resume, workers ask for their steps before `current_epoch` has moved on.
            epoch = trainer.fit_loop.epoch_progress.current.processed  # type: ignore[attr-defined]
            first, stride = epoch * self._per_epoch + trainer.global_rank, trainer.world_size
        yield from range(first, first + len(self) * stride, stride)


class BatchModule(LightningDataModule):
    """A batch depends on its step alone, so any number of `workers` makes the same ones."""

    def __init__(self, train: Batches, val: Batches, workers: int = 0) -> None:
        super().__init__()
        self.train, self.val, self._workers = train, val, workers if train.made_afresh else 0

    def _loader(self, batches: Batches, *, assigned: bool) -> DataLoader[Any]:
        if self._workers and worker_start_method() != "fork":
            _check_can_be_sent(batches)
        return DataLoader(
            cast(Dataset[Any], batches),
            batch_size=None,
            sampler=_Steps(self, batches.per_epoch, assigned=assigned),
            num_workers=self._workers,
            multiprocessing_context=worker_start_method() if self._workers else None,
            pin_memory=self.trainer is not None and self.trainer.strategy.root_device.type == "cuda",
            persistent_workers=self._workers > 0,
            generator=torch.Generator(),  # or starting the workers would draw on the one that dropout uses
        )

    def train_dataloader(self) -> DataLoader[Any]:
        return self._loader(self.train, assigned=True)

    def val_dataloader(self) -> DataLoader[Any]:
        """All of it on every process, so that all reach the same decision to stop."""
        return self._loader(self.val, assigned=False)
