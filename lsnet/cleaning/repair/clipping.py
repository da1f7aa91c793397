"""Clipping found where samples pile up at a rail, and repaired by social sparsity."""

import numpy as np

from lsnet.cleaning.repair.social_sparsity import restore
from lsnet.dsp.silence import runs
from lsnet.utils.constants import Array, Mask

RAILS = 3
"""How many rails are sought on each side: a jump may lie beyond flat saturation, or the gain may have changed."""
TOLERANCE = 1e-6
PILE_UP = 2
JUMP_SHARE = 0.25
JUMP_OVER_SLOPE = 3


def _steepness(signal: Array, stretches: list[tuple[int, int]], height: float) -> Array:
    """The steps onto and off a rail over the slopes beside them. Saturation has about 1; a jump has far more."""
    starts, ends = np.transpose(stretches)
    places = np.stack([starts[:, None] - 1 - np.arange(12), ends[:, None] + np.arange(12)])
    sides = signal.take(places, mode="clip")
    steps = signal[starts] - sides[..., 0]
    # The upper quantile passes over the step of a neighbouring jump, and the flat top of a neighbouring peak.
    ratios = (steps > JUMP_SHARE * height) * steps / (np.quantile(np.abs(np.diff(sides)), 0.8, axis=2) + 1e-12)
    return np.where([starts == 0, ends == len(signal)], np.inf, ratios).min(axis=0)


def _upper_rails(signal: Array) -> tuple[Mask, Mask]:
    """The samples that saturated at an upper rail, and those that jumped to one."""
    flat, jumped = np.zeros((2, len(signal)), bool)
    values, counts = np.unique(signal, return_counts=True)
    quantum = np.diff(values).min()
    centre = values[len(values) // 2]
    for _ in range(RAILS):
        rail, height = values[-1], values[-1] - centre
        at_rail = values >= rail - TOLERANCE * height
        # A natural peak has about as many samples just under it as at it, however coarse the quantisation.
        under = counts[~at_rail & (values >= rail - max(2.5 * quantum, 0.005 * height))].sum()
        if height <= 0 or counts[at_rail].sum() < max(2, PILE_UP * under):
            break
        stretches = runs((signal >= values[at_rail][0]) & (signal <= rail))
        lengths = [end - start for start, end in stretches]
        steepness = _steepness(signal, stretches, height)
        all_jump = np.average(steepness > JUMP_OVER_SLOPE, weights=lengths) > 0.6
        # A steady tone repeats its peak too, but always for one sample or always for two.
        saturates = max(lengths) >= 3 or (len(lengths) >= 3 and len(set(lengths)) > 1)
        if not saturates and not (all_jump and max(lengths) > 1):
            break
        # A rail is mostly of one kind, so a stretch needs twice the evidence to count as a jump among saturation.
        for (start, end), slope in zip(stretches, steepness, strict=True):
            if not (all_jump or (slope > 2 * JUMP_OVER_SLOPE and end - start > 2)):
                flat[start:end] = True
            elif rail != 0:  # a jump to zero, in a recording with an offset, is a dropout
                jumped[start:end] = True
        values, counts = values[~at_rail], counts[~at_rail]
    return flat, jumped


def find_bounds(signal: Array) -> tuple[Array, Array]:
    """The least and the greatest value that each sample can truly have had. They are equal where it is sound."""
    (high, jumped_up), (low, jumped_down) = _upper_rails(signal), _upper_rails(-signal)
    jumped = jumped_up | jumped_down
    return np.where(low | jumped, -np.inf, signal), np.where(high | jumped, np.inf, signal)


def repair_clipping(signal: Array, rate: int) -> tuple[Array, Mask]:
    """The declipped signal, and a mask of the samples that were clipped."""
    lower, upper = find_bounds(signal)
    clipped = lower < upper
    return restore(lower, upper, rate) if clipped.any() else signal, clipped
