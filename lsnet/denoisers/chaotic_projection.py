"""Molaie et al.'s own method (sections 2.2-2.3): projection onto curves whose degree follows the curvature."""

import numpy as np
from pydantic import Field

from lsnet.denoisers.base import Classical
from lsnet.denoisers.savgol import savitzky_golay
from lsnet.features.embedding import embed, fits, unembed
from lsnet.utils.constants import Array, Mask


def fit_curves(points: Array, half_width: int, degree: int) -> Array:
    """Eq. 2. A least-squares polynomial in time, read at its middle, is a Savitzky-Golay filter of each coordinate."""
    return np.stack([savitzky_golay(axis, 2 * half_width + 1, degree) for axis in points.T], axis=1)


def turning_angles(points: Array) -> Array:
    """The paper's curvature: the angle between the step to a point and the step from it."""
    steps = np.diff(points, axis=0)
    steps /= np.linalg.norm(steps, axis=1, keepdims=True) + 1e-12
    return np.pad(np.arccos(np.einsum("nd,nd->n", steps[:-1], steps[1:]).clip(-1, 1)), 1, mode="edge")


class ChaoticProjection(Classical):
    """Projection onto local curves in a delay embedding."""

    dimension: int = Field(ge=2, le=128)
    delay: int = Field(ge=1, le=256)
    half_width: int = Field(ge=2, le=2000)
    """The paper's N1: neighbours in time on each side."""
    fold_ratio: float = Field(ge=0, le=1)
    """Where the range from the least to the greatest curvature is divided."""
    iterations: int = Field(ge=1, le=100)

    def folds(self, points: Array) -> Mask:
        """Noise hides the curvature, so it is measured on a first pass of degree 1."""
        angles = turning_angles(fit_curves(points, self.half_width, 1))
        return angles > angles.min() + self.fold_ratio * np.ptp(angles)

    def process(self, signal: Array, sample_rate: int) -> Array:
        if not fits(signal, self.dimension, self.delay):
            return signal
        points = embed(signal, self.dimension, self.delay)
        folding = self.folds(points)[:, None]
        for _ in range(self.iterations):
            points = np.where(folding, fit_curves(points, self.half_width, 4), fit_curves(points, self.half_width, 3))
        return unembed(points, self.delay)
