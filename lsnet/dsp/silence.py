"""Silence: padding, pauses and dropouts, where a recorder wrote one value, dither, or what a codec makes of those."""

import numpy as np

from lsnet.dsp.moving import running_max, without_short_peaks
from lsnet.utils.constants import Array, Mask

SHORTEST_S = 0.016
FEWEST = 32
LONGEST_RAIL_S = 0.2
"""A shorter run at the signal's extreme is clipping, unless it is zero."""
RESIDUE = 1e-7
"""Resamplers and decoders leave values under this share of the peak where there was silence."""

NEAR_FRAMES = 6
"""Near-silence lasts this many frames of `SHORTEST_S` at least."""
NEAR_DEPTHS_DB = range(30, 95, 5)
"""Under the loudest frame."""
GAP_DB = 12
"""Near-silence lies this far under even the quiet moments of the sound, which a pause between breaths does not."""
QUIET_PERCENTILE = 10
COLOURED_DEPTH_DB = 60
"""Anything louder has to be as white as dither. Faint breath beside a loud knock is not."""


def runs(mask: np.ndarray) -> list[tuple[int, int]]:
    """Start and end (exclusive) of each stretch of true values."""
    edges = np.flatnonzero(np.diff(mask.astype(np.int8), prepend=0, append=0))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def _shortest(rate: int) -> int:
    return max(FEWEST, round(SHORTEST_S * rate))


def repeated_values(signal: Array, rate: int) -> Mask:
    """Where one value is repeated, and not by clipping."""
    shortest = _shortest(rate)
    silent, low, high = np.zeros(len(signal), bool), signal.min(), signal.max()
    tolerance = RESIDUE * (high - low)
    same = np.abs(np.diff(signal)) <= tolerance
    edges = np.flatnonzero(np.diff(same, prepend=False, append=False)).reshape(-1, 2)
    for start, end in edges[edges[:, 1] - edges[:, 0] >= shortest - 1] + (0, 1):
        value = signal[start]
        at_rail = value in (low, high) and abs(value) > tolerance and end - start < LONGEST_RAIL_S * rate
        silent[start:end] = not at_rail and np.ptp(signal[start:end]) <= 2 * tolerance
    return silent


def _faint_frames(depth_db: Array) -> Mask:
    """The frames under the first level that parts some of them clearly from all the sound."""
    lasting_db = without_short_peaks(depth_db, NEAR_FRAMES)
    for threshold_db in NEAR_DEPTHS_DB:
        faint = lasting_db > threshold_db
        if not faint.any():
            break
        sound_db = depth_db[~running_max(faint, NEAR_FRAMES + 1)]
        if len(sound_db) and np.percentile(sound_db, 100 - QUIET_PERCENTILE) < threshold_db - GAP_DB:
            return faint
    return np.zeros(len(depth_db), bool)


def _nearly_silent(signal: Array, frame: int, span: float) -> list[tuple[int, int]]:
    frames = signal[: len(signal) // frame * frame].reshape(-1, frame)
    levels = np.ptp(frames, axis=1) / span
    if not levels.any() or levels.min() > levels.max() * 10 ** (-NEAR_DEPTHS_DB[0] / 20):
        return []
    depth_db, found = -20 * np.log10(levels / levels.max() + RESIDUE), []
    for first, last in runs(_faint_frames(depth_db)):
        start, end = first * frame, last * frame
        if levels[first:last].max() <= 2 * RESIDUE:
            continue
        stretch = (signal[start:end] - signal[start:end].mean()) / span
        if np.median(depth_db[first:last]) < COLOURED_DEPTH_DB and np.diff(stretch).var() < stretch.var():
            continue
        low, high = signal[start:end].min(), signal[start:end].max()
        before, after = signal[max(0, start - frame) : start][::-1], signal[end : end + frame]
        reach = [int(np.cumprod((edge >= low) & (edge <= high)).sum()) for edge in (before, after)]
        found.append((start - reach[0], end + reach[1]))
    return found


def digital_silence(signal: Array, rate: int) -> Mask:
    """A mask of the samples that hold no sound: repeated values, dither, or a codec's silence."""
    shortest = _shortest(rate)
    if len(signal) < shortest:
        return np.zeros(len(signal), bool)
    silent = repeated_values(signal, rate)
    for start, end in _nearly_silent(signal, shortest, float(np.ptp(signal)) or 1):
        silent[start:end] = True
    return silent
