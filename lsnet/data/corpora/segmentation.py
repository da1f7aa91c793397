"""Recordings cut into cycles: by their labels, or else into breaths by their envelope."""

import logging
import math
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from lsnet.data.recordings import LONGEST_CYCLE_S, PAGE_S, Cycle, Event, Recording
from lsnet.dsp.filters import band_limit
from lsnet.utils.constants import RATE, Array
from lsnet.utils.errors import LsnetError

log = logging.getLogger(__name__)

ENVELOPE_RATE = 50
SHORTEST_BREATH_S = 1.2
LONGEST_BREATH_S = 6.0
LABEL_SLACK_S = 0.25
"""Labels may overshoot the audio by this much, as rounded times do."""


def envelope_db(audio: Array, smoothing_s: float = 0.1) -> Array:
    """The level of the breath band, above heart sounds and rumble, `ENVELOPE_RATE` times a second."""
    hop = RATE // ENVELOPE_RATE
    band = band_limit(audio, RATE, 150, 1000)
    power = (band[: len(band) // hop * hop].reshape(-1, hop) ** 2).mean(axis=1)
    return gaussian_filter1d(10 * np.log10(power + 1e-6 * power.mean() + 1e-30), smoothing_s * ENVELOPE_RATE)


def breath_period_s(envelope: Array) -> float:
    """The lag at which the envelope best repeats itself, among those that a breath can last."""
    centred = envelope - envelope.mean()
    similarity = np.correlate(centred, centred, "full")[len(centred) - 1 :]
    lags = find_peaks(similarity)[0]
    lags = lags[(lags >= SHORTEST_BREATH_S * ENVELOPE_RATE) & (lags <= LONGEST_BREATH_S * ENVELOPE_RATE)]
    return float(lags[similarity[lags].argmax()] / ENVELOPE_RATE) if len(lags) else LONGEST_BREATH_S / 2


def find_breaths(audio: Array) -> list[tuple[float, float]]:
    """Start and end, in seconds, of the stretches between the quietest moments about one period apart."""
    duration_s = len(audio) / RATE
    if duration_s < 2 * SHORTEST_BREATH_S:
        return [(0, duration_s)]
    envelope = envelope_db(audio)
    period_s = breath_period_s(envelope)
    pauses = find_peaks(-envelope, distance=0.7 * period_s * ENVELOPE_RATE)[0] / ENVELOPE_RATE
    inner = [float(pause) for pause in pauses if period_s / 2 < pause < duration_s - period_s / 2]
    return list(pairwise([0.0, *inner, duration_s]))


def _events(recording: Recording) -> list[Event]:
    if recording.events is not None:
        return sorted(set(recording.events))
    return [
        Event(page_s + start_s, page_s + end_s, recording.label)
        for page_s in range(0, math.ceil(recording.duration_s), PAGE_S)
        for start_s, end_s in find_breaths(recording.read(recording.source, page_s, page_s + PAGE_S, RATE))
    ]


def cut_cycles(recording: Recording, subject: str, min_duration_s: float, *, strict: bool) -> list[Cycle]:
    """A recording's cycles. A label outside the audio is an error if `strict`, and otherwise is cut to fit."""
    cycles, rate = [], recording.sample_rate
    for start_s, end_s, label in _events(recording):
        if start_s < 0 or end_s < start_s or end_s > recording.duration_s + LABEL_SLACK_S:
            problem = (
                f"{recording.corpus}/{recording.name}: the cycle from {start_s:g} s to {end_s:g} s "
                f"does not lie within the audio, which lasts {recording.duration_s:.2f} s"
            )
            if strict:
                raise LsnetError(problem)
            log.warning("%s; using the part that does", problem)
        start_s, end_s = max(start_s, 0), min(end_s, recording.duration_s)
        if end_s - start_s >= min_duration_s - 1e-9:
            pieces = math.ceil((end_s - start_s) / LONGEST_CYCLE_S)
            edges = np.linspace(start_s * rate, end_s * rate, pieces + 1).round().astype(int).tolist()
            cycles += [Cycle(recording, subject, label, start, end) for start, end in pairwise(edges)]
    return cycles
