"""The modes of a network's frozen parts during training."""

from collections.abc import Sequence

from lightning import Callback, LightningModule, Trainer
from torch import nn

from lsnet.networks.freezing import hold_statistics


class HoldFrozen(Callback):
    """Keeps frozen parts in evaluation mode, so that their running statistics stay as they are.

    cuDNN has no backward pass for a recurrent layer in that mode. Such a layer is put in training mode without
    dropout, which computes the same.
    """

    def __init__(self, network: nn.Module, parts: Sequence[str]) -> None:
        self._network, self._parts = network, parts
        self._dropouts: dict[nn.RNNBase, float] = {}

    def on_train_epoch_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        hold_statistics(self._network, self._parts)
        for layer in self._network.modules():
            if isinstance(layer, nn.RNNBase) and not layer.training:
                self._dropouts.setdefault(layer, layer.dropout)
                layer.train().dropout = 0

    def _restore(self) -> None:
        for layer, dropout in self._dropouts.items():
            layer.eval().dropout = dropout

    def on_train_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._restore()

    def on_exception(self, trainer: Trainer, pl_module: LightningModule, exception: BaseException) -> None:
        self._restore()
