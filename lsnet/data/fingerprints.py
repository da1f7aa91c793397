"""Finds recordings that hold the same sound after resampling, scaling, trimming, filtering or added noise.

Pairs of spectrogram peaks propose candidates in about linear time, as in audio identification by landmarks.
A whitened cross-correlation (GCC-PHAT) then confirms each candidate. A change of speed or pitch is not found.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq
from scipy.ndimage import maximum_filter

from lsnet.data.recordings import Source
from lsnet.dsp.stft import hann
from lsnet.utils.constants import RATE, Array

COMPARED_S = 12
BAND_HZ = (80, 900)
WINDOW, HOP = 256, 32
PEAK_AREA = (17, 5)
"""A peak is the highest point in this many frames and bins."""
PEAKS_PER_S = 20
PARTNERS = 4
LONGEST_GAP = 128
COMMON = 60
"""A landmark that occurs more often than this, as those of hum do, identifies nothing."""
FEWEST_VOTES = 9
CANDIDATES = 2
"""Only so many of a recording's best candidates are confirmed, which bounds the time."""
SEGMENTS = 4
CONFIRMED = 10.0
"""About seven standard deviations of the score of unrelated recordings."""


def _landmarks(audio: Array) -> pd.DataFrame:
    """The columns `code`, which holds two peaks' bins and the gap between them, and the first peak's `frame`."""
    audio = np.pad(audio, (0, max(0, WINDOW - len(audio))))
    windows = np.lib.stride_tricks.sliding_window_view(audio, WINDOW)[::HOP] * hann(WINDOW)
    low, high = (hz * WINDOW // RATE for hz in BAND_HZ)
    magnitude = np.abs(rfft(windows.astype(np.float32))[:, low:high])
    # The square root whitens only in part, so that the loud bins, which added noise changes least, have most peaks.
    magnitude /= np.sqrt(magnitude.mean(axis=0)) + 1e-20
    frames, bins = np.nonzero((magnitude == maximum_filter(magnitude, PEAK_AREA)) & (magnitude > 0))
    strongest = np.sort(np.argsort(-magnitude[frames, bins])[: PEAKS_PER_S * len(audio) // RATE])
    frames, bins = frames[strongest], bins[strongest]
    first = np.repeat(np.arange(len(frames)), PARTNERS)
    second = first + np.tile(np.arange(1, PARTNERS + 1), len(frames))
    first, second = first[second < len(frames)], second[second < len(frames)]
    gaps = np.minimum((frames[second] - frames[first]) // 2, LONGEST_GAP - 1)
    return pd.DataFrame({"code": (bins[first] * WINDOW + bins[second]) * LONGEST_GAP + gaps, "frame": frames[first]})


def _candidates(sources: Sequence[Source], owners: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs of two owners' recordings that share several landmarks at one offset in time."""
    numbers = pd.factorize(np.array(owners))[0]
    tables = (_landmarks(source.mono(0, COMPARED_S)).assign(source=index) for index, source in enumerate(sources))
    marks = pd.concat(tables).astype("int32")
    marks = marks[marks.groupby("code")["code"].transform("size") <= COMMON]
    pairs = marks.merge(marks, on="code", suffixes=("", "_other")).query("source < source_other")
    pairs = pairs[numbers[pairs["source"]] != numbers[pairs["source_other"]]]
    offsets = (pairs["frame"] - pairs["frame_other"] + 2) // 4
    votes = pairs.assign(offset=offsets).value_counts(["source", "source_other", "offset"])
    likely = votes[votes >= FEWEST_VOTES].reset_index().drop_duplicates(["source", "source_other"])
    best = likely.groupby("source").head(CANDIDATES)
    return sorted(zip(best["source"].tolist(), best["source_other"].tolist(), strict=True))


def _whitened(audio: Array, size: int) -> Array:
    # Rumble and knocks are reduced first, or they would decide the spectrum that is divided out.
    change = np.diff(audio, prepend=audio[:1])
    limit = np.quantile(np.abs(change), 0.98)
    spectrum, hz = rfft(change.clip(-limit, limit), size), rfftfreq(size, 1 / RATE)
    inside = (hz >= BAND_HZ[0]) & (hz <= BAND_HZ[1])
    return irfft(inside * spectrum / (np.abs(spectrum) + 1e-30), size)


def _is_same_sound(first: Array, second: Array) -> bool:
    """Whether they correlate through most of their overlap. One click or beep that both have is not enough."""
    size = next_fast_len(len(first) + len(second), real=True)
    white_first, white_second = _whitened(first, size), _whitened(second, size)
    lag = int(np.abs(irfft(rfft(white_first) * rfft(white_second).conj(), size)).argmax())
    lag = lag if lag < len(first) else lag - size
    start, end = max(0, lag), min(len(first), len(second) + lag)
    # Signs alone, so that a quiet stretch counts as much as a knock.
    agreement = np.sign(white_first[start:end] * white_second[start - lag : end - lag])
    scores = [abs(part.sum()) / np.sqrt(len(part) + 1) for part in np.array_split(agreement, SEGMENTS)]
    return bool(np.median(scores) > CONFIRMED)


def similar_pairs(sources: Sequence[Source], owners: Sequence[str]) -> list[tuple[int, int]]:
    """The indices of each two sources of different `owners` whose first `COMPARED_S` seconds share their sound."""
    if len(set(owners)) < 2:
        return []
    return [
        (first, second)
        for first, second in _candidates(sources, owners)
        if _is_same_sound(sources[first].mono(0, COMPARED_S), sources[second].mono(0, COMPARED_S))
    ]
