"""Pouyani et al.'s multilayer perceptron, with its Jacobian in closed form."""

from itertools import pairwise
from typing import Annotated

import torch
from pydantic import Field
from torch import Tensor, nn

from lsnet.features.base import RowTransform
from lsnet.networks.base import SampleNetworkConfig

Widths = Annotated[tuple[Annotated[int, Field(ge=1, le=4096)], ...], Field(min_length=1, max_length=16)]


def nguyen_widrow(layer: nn.Linear) -> None:
    """Spread the units' active regions evenly over inputs from -1 to 1."""
    units, inputs = layer.weight.shape
    magnitude = 0.7 * units ** (1 / inputs)
    with torch.no_grad():
        layer.weight.uniform_(-1, 1)
        layer.weight *= magnitude / layer.weight.norm(dim=1, keepdim=True)
        layer.bias.copy_(magnitude * torch.linspace(-1, 1, units) * layer.weight[:, 0].sign())


def _tanh(values: Tensor) -> Tensor:
    """Scoring takes the sigmoid's route, since MKL's tanh is ten times as slow on AMD processors."""
    if torch.is_inference_mode_enabled() and values.dtype == torch.float32:
        return values.mul_(2).sigmoid_().mul_(2).sub_(1)
    return torch.tanh(values)


class MLP(nn.Module):
    """Hidden layers of tanh and one linear output, to which the sum of the columns `skip` is added."""

    def __init__(self, inputs: int, hidden: tuple[int, ...], skip: slice | None = None) -> None:
        super().__init__()
        self._size, self._skip = inputs, skip
        self._linear = [nn.Linear(before, after) for before, after in pairwise((inputs, *hidden, 1))]
        self.layers = nn.ModuleList(self._linear)
        for layer in self._linear[:-1]:
            nguyen_widrow(layer)

    def _activations(self, inputs: Tensor) -> list[Tensor]:
        activations = [inputs[:, : self._size]]
        for layer in self._linear[:-1]:
            activations.append(_tanh(layer(activations[-1])))
        return activations

    def _output(self, inputs: Tensor, activations: list[Tensor]) -> Tensor:
        output = self._linear[-1](activations[-1])[:, 0]
        return output + inputs[:, self._skip].sum(dim=1) if self._skip else output

    def forward(self, inputs: Tensor) -> Tensor:
        return self._output(inputs, self._activations(inputs))

    @torch.no_grad()
    def jacobian(self, inputs: Tensor, scale: Tensor, out: Tensor) -> Tensor:
        """Write `scale` times each output's gradient to `out`, (parameters, samples), and return the outputs."""
        activations = self._activations(inputs)
        delta, end = scale[None], len(out)
        for layer, activation in zip(reversed(self._linear), reversed(activations), strict=True):
            units, size = layer.weight.shape
            before = activation.T.contiguous()
            out[end - units : end] = delta
            end -= units * (size + 1)
            torch.mul(delta[:, None], before[None], out=out[end : end + units * size].unflatten(0, (units, size)))
            if end:
                delta = (layer.weight.T @ delta) * (1 - before**2)
        return self._output(inputs, activations)


class NetworkConfig(SampleNetworkConfig):
    """The settings of this network, as a config and a model file hold them."""

    hidden: Widths
    skip: bool = False

    @property
    def has_skip(self) -> bool:
        return self.skip

    def build(self, transform: RowTransform) -> MLP:
        return MLP(transform.size, self.hidden, transform.signal_rows if self.skip else None)
