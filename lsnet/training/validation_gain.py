"""`val/gain_db`: the gain in SNR on the validation batches, whatever the loss is."""

from collections.abc import Callable
from typing import Any

import torch
from lightning import Callback, LightningModule, Trainer
from torch import Tensor

from lsnet.networks.channel_axis import applied
from lsnet.training.module import TaskModule

CLEAN_DB = 60
"""An example with a higher SNR had no noise added, and so has no gain."""
TINY = 1e-20


def waveform_gains_db(batch: list[Tensor], outputs: Tensor) -> Tensor:
    """The gain of each noisy example, over the samples that are scored."""
    noisy, clean = batch[0].float(), batch[1].float()
    scored = batch[3] if len(batch) > 3 else torch.ones_like(clean)
    signal, before, after = ((scored * part.square()).sum(dim=1) for part in (clean, noisy - clean, outputs - clean))
    has_noise = before > signal * 10 ** (-CLEAN_DB / 10)
    return 10 * torch.log10(before[has_noise] / (after[has_noise] + TINY))


class ValidationGain(Callback):
    """Logs the mean of `gains_db(batch, outputs)` in each epoch, where other callbacks can watch it."""

    def __init__(self, gains_db: Callable[[list[Tensor], Tensor], Tensor], channel_axis: bool) -> None:
        self._gains_db, self._channel_axis = gains_db, channel_axis

    def on_validation_batch_end(
        self,
        trainer: Trainer,
        pl_module: LightningModule,
        outputs: Any,
        batch: Any,
        batch_idx: int,
        dataloader_idx: int = 0,
    ) -> None:
        if not isinstance(pl_module, TaskModule):  # a user's step may return anything
            outputs = applied(pl_module, batch[0], self._channel_axis)
        gains_db = self._gains_db(batch, outputs)
        if len(gains_db):
            pl_module.log("val/gain_db", gains_db.mean().float(), batch_size=len(gains_db), sync_dist=True)
