"""The residual blocks that the spectral networks and the judges are made of."""

from collections.abc import Iterable
from itertools import groupby

import torch
from torch import Tensor, nn
from torch.nn import functional

from lsnet.networks.context import Context


class Block(nn.Module):
    """A dilated convolution over time that also sees the mean of its context. `dilation` counts frames."""

    def __init__(self, width: int, dilation: int, context: Context) -> None:
        super().__init__()
        self.reach, self.context = max(1, dilation // context.stride), context
        self.norm = nn.LayerNorm(width)
        self.local = nn.Linear(3 * width, width)
        self.whole = nn.Linear(width, width, bias=False)
        self.out = nn.Linear(width, width)

    def forward(self, state: Tensor) -> Tensor:
        """(batch, rows, width), where a row is the mean of `context.stride` frames."""
        now, reach = self.norm(state), self.reach
        padded = functional.pad(now, (0, 0, reach, reach))
        around = torch.cat([padded[:, : -2 * reach], now, padded[:, 2 * reach :]], dim=2)
        steady = self.context.mean(now, lambda mean: self.whole(mean) + self.local.bias)
        return state + self.out(functional.silu(functional.linear(around, self.local.weight) + steady))


def through(layers: Iterable[nn.Module], state: Tensor, stride: int = 1) -> Tensor:
    """Blocks of a longer stride than the state's run on the means of two rows, and their change is added to both."""
    for coarser, run in groupby(layers, lambda layer: isinstance(layer, Block) and layer.context.stride > stride):
        if coarser:
            pairs = state.reshape(state.shape[0], -1, 2, state.shape[2])
            mean = 0.5 * pairs.sum(dim=2)
            state = (pairs + (through(run, mean, 2 * stride) - mean)[:, :, None]).flatten(1, 2)
        else:
            for layer in run:
                state = layer(state)
    return state
