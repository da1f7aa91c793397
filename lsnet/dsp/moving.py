"""Running means, maxima and minima over a few cells. Importing SciPy's takes longer than denoising a short file."""

import functools

import numpy as np


def _running(combine: np.ufunc, values: np.ndarray, before: int, after: int, axis: int) -> np.ndarray:
    """Over the cells from `before` each one to `after` it. The edges are repeated."""
    length = values.shape[axis]
    padded = values.swapaxes(0, axis)[np.arange(-before, length + after).clip(0, length - 1)]
    shifted = (padded[start : start + length] for start in range(before + after + 1))
    return functools.reduce(combine, shifted).swapaxes(0, axis)


def running_mean(values: np.ndarray, *sizes: int) -> np.ndarray:
    """`sizes` are odd, one for each of the first axes."""
    for axis, size in enumerate(sizes):
        values = _running(np.add, values, size // 2, size // 2, axis) / size
    return values


def running_max(values: np.ndarray, *sizes: int) -> np.ndarray:
    """`sizes` are odd, one for each of the first axes."""
    for axis, size in enumerate(sizes):
        values = _running(np.maximum, values, size // 2, size // 2, axis)
    return values


def without_short_peaks(values: np.ndarray, size: int) -> np.ndarray:
    """A morphological opening: each value falls to the highest level that is held for `size` cells around it."""
    longer, shorter = size // 2, (size - 1) // 2
    return _running(np.maximum, _running(np.minimum, values, longer, shorter, 0), shorter, longer, 0)
