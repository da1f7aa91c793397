"""The built-in losses. Each takes a batch's inputs, the network's outputs, the targets and the rest of the batch."""

from collections.abc import Callable
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional

Loss = Callable[..., Tensor]

HARM_WINDOW = 2048
"""Harm is judged in stretches of this many samples, about the length of a short breath."""
HARMLESS_DB = 1.0
HARM_DOUBLES_DB = 15.0
"""A stretch that loses this much counts twice as much for each decibel, so the worst examples are not given up."""


def squared_error(inputs: Tensor, outputs: Tensor, targets: Tensor, scale: Tensor) -> Tensor:
    return (scale * (outputs - targets)).square().mean()


def _stretches(values: Tensor) -> Tensor:
    padded = functional.pad(values, (0, -values.shape[1] % HARM_WINDOW))
    return padded.reshape(len(values), -1, HARM_WINDOW).sum(dim=2)


@dataclass(frozen=True)
class NegativeGain:
    """Minus the gain in SNR, over the samples where `scored` is 1.

    Each decibel counts alike at every SNR, until the error nears `floor`. `harm_weight` adds a penalty for each
    stretch that comes out worse than it went in, which a loud noise elsewhere in the example would otherwise hide.
    """

    harm_weight: float = 0

    def __call__(self, noisy: Tensor, outputs: Tensor, clean: Tensor, floor: Tensor, scored: Tensor) -> Tensor:
        after, before = (_stretches(((own - clean).square() + floor[:, None]) * scored) for own in (outputs, noisy))
        loss = 10 * torch.log10(after.sum(dim=1) / before.sum(dim=1)).mean()
        if not self.harm_weight:
            return loss
        harm_db = functional.relu(10 * torch.log10((after + 1e-12) / (before + 1e-12)) - HARMLESS_DB)
        shares = _stretches(scored) / scored.sum(dim=1, keepdim=True)
        return loss + self.harm_weight * (shares * harm_db * (1 + harm_db / HARM_DOUBLES_DB)).sum(dim=1).mean()
