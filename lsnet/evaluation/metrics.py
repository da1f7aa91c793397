"""Scores of an estimate against the clean signal."""

import logging
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from lsnet.utils.constants import RATE, Array
from lsnet.utils.errors import LsnetError

log = logging.getLogger(__name__)

BAND_EDGES_HZ = (0, 100, 250, 500, 1000, 2000)
BANDS = tuple(f"snr_{low}_{high}hz_db" for low, high in pairwise(BAND_EDGES_HZ))
MAIN = ("output_snr_db", "gain_db", "fit_percent", "si_sdr_db")
SI_SDR_GAIN = "si_sdr_gain_db"
SCORES = (*MAIN, *BANDS, SI_SDR_GAIN)
UPPER_BAND = "snr_above_2000hz_db"
"""A further column, at rates over 4 kHz."""
GAINS = ("gain_db", SI_SDR_GAIN)
Metrics = Mapping[str, Callable[[Array, Array, int], Any]]
"""A user's, by name: `function(estimate, clean, rate)`."""
LIMIT_DB = 100
"""Ratios are held within this, so that a perfect copy has a score that can be averaged."""


def _ratio_db(wanted: float, unwanted: float) -> float:
    if min(wanted, unwanted) <= 0:
        return float(LIMIT_DB if wanted > 0 else -LIMIT_DB)
    return float(min(max(10 * (math.log10(wanted) - math.log10(unwanted)), -LIMIT_DB), LIMIT_DB))


def _dot(first: Array, second: Array) -> float:
    """Without BLAS, whose sum depends on the number of threads."""
    return float(np.einsum("i,i", first.ravel(), second.ravel(), dtype=float))


def _energy(signal: Array) -> float:
    return _dot(signal, signal)


def snr_db(clean: Array, estimate: Array) -> float:
    """Pouyani et al., Eq. 14."""
    return _ratio_db(_energy(clean), _energy(estimate - clean))


def fit_percent(clean: Array, estimate: Array) -> float:
    """Pouyani et al., Eq. 15."""
    return float(100 * (1 - np.divide(_energy(estimate - clean), _energy(clean - clean.mean()))))


def si_sdr_db(clean: Array, estimate: Array) -> float:
    """The SNR against the multiple of the clean signal that lies closest to the estimate, both without their means."""
    clean, estimate = clean - clean.mean(), estimate - estimate.mean()
    return snr_db(clean * np.divide(_dot(clean, estimate), _energy(clean)), estimate)


def usual_metric(input_snrs_db: Iterable[float]) -> str:
    """Under 0 dB, silence has a better SNR than the input. Its SI-SDR is no better."""
    return SI_SDR_GAIN if min(input_snrs_db, default=0) < 0 else "gain_db"


def band_snrs_db(clean: Array, estimate: Array, rate: int = RATE) -> list[float]:
    """The SNR in each band of `BAND_EDGES_HZ`, and above them at a rate over 4 kHz."""
    edges_hz = BAND_EDGES_HZ if rate > RATE else BAND_EDGES_HZ[:-1]
    starts = np.searchsorted(np.fft.rfftfreq(len(clean), 1 / rate), edges_hz)
    wanted, unwanted = np.add.reduceat(np.abs(np.fft.rfft([clean, estimate - clean])) ** 2, starts, axis=1)
    return list(map(_ratio_db, wanted, unwanted))


def all_scores(clean: Array, noisy: Array, estimate: Array, rate: int = RATE) -> dict[str, float]:
    """Every score of one mixture, by the name of its column."""
    output_db = snr_db(clean, estimate)
    main = [output_db, output_db - snr_db(clean, noisy), fit_percent(clean, estimate), si_sdr_db(clean, estimate)]
    scores = dict(zip((*MAIN, *BANDS, UPPER_BAND), main + band_snrs_db(clean, estimate, rate), strict=False))
    return scores | {SI_SDR_GAIN: main[-1] - si_sdr_db(clean, noisy)}


def one_gain(name: str, clean: Array, noisy: Array, estimate: Array) -> float:
    """Only the named one of `GAINS`, which avoids the spectra of `all_scores`."""
    ratio_db = si_sdr_db if name == SI_SDR_GAIN else snr_db
    return ratio_db(clean, estimate) - ratio_db(clean, noisy)


class UsersMetrics:
    """A user's metrics. One that raises on a clip gives NaN there, and `warn` names the clip."""

    def __init__(self, metrics: Metrics) -> None:
        self._metrics = metrics
        self._failures: dict[str, list[str]] = defaultdict(list)

    def scores(self, clean: Array, estimate: Array, rate: int, clip: str) -> dict[str, float]:
        scores = {}
        for name, metric in self._metrics.items():
            try:
                value = metric(estimate.copy(), clean.copy(), rate)
            except Exception as error:  # a user's code may raise anything
                self._failures[name].append(f"{clip} ({type(error).__name__}: {' '.join(str(error).split())})")
                value = math.nan
            try:
                scores[name] = float(value.item() if hasattr(value, "item") else value)
            except (TypeError, ValueError, RuntimeError):
                raise LsnetError(f"metrics.{name}: must give one number, not {type(value).__name__}") from None
        return scores

    def warn(self, method: str) -> None:
        for name, clips in self._failures.items():
            log.warning(
                "metrics.%s: failed on %d output(s) of %s, which get no value; first on %s",
                *(name, len(clips), method, clips[0]),
            )
