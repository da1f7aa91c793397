"""A perceptron that estimates the weights of a filter for each sample."""

from itertools import pairwise

import torch
from torch import Tensor, nn

from lsnet.features.base import RowTransform
from lsnet.networks.base import SampleNetworkConfig
from lsnet.networks.mlp import Widths


class GatedMLP(nn.Module):
    """Adds a weighted sum of the waveform rows to the signal. The weights come from all rows.

    Removing noise is mostly multiplying by a gain, which a plain perceptron can only approximate.
    """

    def __init__(self, inputs: int, hidden: tuple[int, ...], linear_rows: int, signal_rows: slice) -> None:
        super().__init__()
        self._size, self.linear_rows, self._signal_rows = inputs, linear_rows, signal_rows
        layers = (module for sizes in pairwise((inputs, *hidden)) for module in (nn.Linear(*sizes), nn.SiLU()))
        self.hidden = nn.Sequential(*layers)
        self.gates = nn.Linear(hidden[-1], linear_rows)
        nn.init.zeros_(self.gates.weight)
        nn.init.zeros_(self.gates.bias)

    def forward(self, inputs: Tensor) -> Tensor:
        waves, levels = inputs[:, : self.linear_rows], inputs[:, self.linear_rows : self._size]
        gates = self.gates(self.hidden(torch.cat([torch.asinh(waves), levels], dim=1)))
        return inputs[:, self._signal_rows].sum(dim=1) + (gates * waves).sum(dim=1)


class NetworkConfig(SampleNetworkConfig):
    """The settings of this network, as a config and a model file hold them."""

    hidden: Widths

    def build(self, transform: RowTransform) -> GatedMLP:
        return GatedMLP(transform.size, self.hidden, transform.linear_rows, transform.signal_rows)
