"""Local projection (Molaie et al., section 2.1): each point moves onto the plane that its neighbours span."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from lsnet.denoisers.base import Classical
from lsnet.features.embedding import embed, fits, unembed
from lsnet.utils.constants import Array

SEGMENT = 2048
"""Neighbours are sought among about this many successive points, which keeps the time linear."""


class LocalProjection(Classical):
    """Projection onto the main directions of each point's neighbours in a delay embedding."""

    dimension: int = Field(ge=2, le=128)
    delay: int = Field(ge=1, le=256)
    neighbours: int = Field(ge=3, le=SEGMENT)
    components: int = Field(ge=1)
    """The dimension of the plane."""
    stride: int = Field(ge=1, le=SEGMENT)
    """A plane is fitted at every `stride`-th point, and each point uses the nearest. 1 is the textbook method."""
    iterations: int = Field(ge=1, le=20)

    @model_validator(mode="after")
    def _check_plane(self) -> Self:
        if self.components >= self.dimension:
            raise ValueError(f"components={self.components} must be below dimension={self.dimension}")
        return self

    def process(self, signal: Array, sample_rate: int) -> Array:
        for _ in range(self.iterations if fits(signal, self.dimension, self.delay) else 0):
            points = embed(signal, self.dimension, self.delay)
            segments = np.array_split(points, max(1, round(len(points) / SEGMENT)))
            signal = unembed(np.concatenate([self._project(np.array(segment)) for segment in segments]), self.delay)
        return signal

    def _project(self, points: Array) -> Array:
        norms = np.einsum("nd,nd->n", points, points)
        distances = norms[:: self.stride, None] + norms - 2 * points[:: self.stride] @ points.T
        count = min(self.neighbours, len(points))
        near = points[np.argpartition(distances, count - 1, axis=1)[:, :count]]
        centres = near.mean(axis=1)
        near -= centres[:, None]
        axes = np.linalg.eigh(near.transpose(0, 2, 1) @ near)[1][:, :, -self.components :]
        nearest = distances.argmin(axis=0)
        own_axes, own_centres = axes[nearest], centres[nearest]
        along = np.einsum("nd,ndq->nq", points - own_centres, own_axes)
        return own_centres + np.einsum("nq,ndq->nd", along, own_axes)
