"""What a frame knows of its surroundings: a mean over the whole clip, or over the seconds around it."""

from collections.abc import Callable

import torch
from torch import Tensor
from torch.nn import functional

from lsnet.networks.framing import full_precision, unmixed

SPACING = 16
"""Frames from one point of a moving mean to the next. Between them it is interpolated."""
MATRIX_POINTS = 64
"""On a training example, which has fewer, one product is ten times as fast as pooling."""


class Context:
    """Means along time of (batch, frames, channels). `reach` is in frames; None takes the whole clip.

    A moving mean makes a frame's result independent of where a long recording was cut into chunks. Each row of
    the values stands for `stride` frames.
    """

    def __init__(self, reach: int | None, stride: int = 1) -> None:
        self.moving, self.stride, self._rows = reach is not None, stride, SPACING // stride
        self._box = (reach or 0) // SPACING // 2 * 2 + 1

    def _pooled(self, values: Tensor) -> Tensor:
        """Sums under triangular windows, `SPACING` frames apart, from half of that before the first frame."""
        rows = self._rows
        padded = functional.pad(values, (0, 0, rows, 2 * rows))[:, : (values.shape[1] // rows + 3) * rows]
        sums = padded.reshape(values.shape[0], -1, rows, values.shape[2]).sum(dim=2)
        sums = unmixed(sums)
        if torch.is_grad_enabled() and sums.shape[1] <= MATRIX_POINTS:
            places = torch.arange(sums.shape[1], device=sums.device)
            with full_precision(sums):
                return ((self._box - (places[:, None] - places).abs()).clamp(min=0) / self._box**2).to(sums) @ sums
        sums, box = functional.pad(sums, (0, 0, self._box - 1, self._box - 1))[:, None], (self._box, 1)
        return functional.avg_pool2d(functional.avg_pool2d(sums, box, 1), box, 1).flatten(1, 2)

    def points(self, values: Tensor) -> Tensor:
        """The means at every `SPACING` frames, or the one of the whole clip."""
        if not self.moving:
            return values.mean(dim=1, keepdim=True)
        return self._pooled(values) / self._pooled(torch.ones_like(values[:1, :, :1]))

    def between(self, points: Tensor, rows: int) -> Tensor:
        """A value for each row, or one for all."""
        if not self.moving:
            return points
        share = (torch.arange(self._rows, device=points.device, dtype=points.dtype)[:, None] + 0.5) / self._rows
        between = points[:, :-1, None] + share * (points[:, 1:] - points[:, :-1])[:, :, None]
        return between.flatten(1, 2)[:, self._rows // 2 : self._rows // 2 + rows]

    def mean(self, values: Tensor, then: Callable[[Tensor], Tensor] = lambda mean: mean) -> Tensor:
        """The mean around each frame, or one frame for all. `then` is applied to it while it is still small."""
        return self.between(then(self.points(values)), values.shape[1])
