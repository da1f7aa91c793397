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
    """A user's metrics on the outputs of one method.

    A clip that a metric cannot score, even before denoising, gets NaN. If a metric fails on the output alone, as on
    silence, the mean of the other clips would flatter the method, so that metric is among the `spoiled`.
    """

    def __init__(self, metrics: Metrics) -> None:
        self._metrics = metrics
        self._failures: dict[str, list[str]] = defaultdict(list)
        self.spoiled: set[str] = set()

    def _value(self, name: str, estimate: Array, clean: Array, rate: int) -> tuple[float, str]:
        """The value, or NaN with its cause."""
        try:
            value = self._metrics[name](estimate.copy(), clean.copy(), rate)
        except Exception as error:  # a user's code may raise anything
            return math.nan, f"{type(error).__name__}: {' '.join(str(error).split())}"
        try:
            number = float(value.item() if hasattr(value, "item") else value)
        except (TypeError, ValueError, RuntimeError):
            raise LsnetError(f"metrics.{name}: must give one number, not {type(value).__name__}") from None
        return (number, "") if math.isfinite(number) else (math.nan, f"it gave {number}")

    def scores(self, clean: Array, noisy: Array, estimate: Array, rate: int, clip: str) -> dict[str, float]:
        scores = {}
        for name in self._metrics:
            scores[name], cause = self._value(name, estimate, clean, rate)
            if cause:
                self._failures[name].append(f"{clip} ({cause})")
                if not self._value(name, noisy, clean, rate)[1]:
                    self.spoiled.add(name)
        return scores

    def warn(self, method: str) -> None:
        for name, clips in self._failures.items():
            fate = "so that method gets no value" if name in self.spoiled else "which get no value"
            log.warning(
                "metrics.%s: failed on %d output(s) of %s, %s; first on %s", name, len(clips), method, fate, clips[0]
            )

    def rises_with_noise(self, name: str, clean: Array, rate: int) -> bool:
        """Whether a metric is an error and not a score, judged on `clean` under more and more white noise."""
        noise = np.random.default_rng(0).standard_normal(len(clean)) * clean.std()
        light, middle, heavy = (self._value(name, clean + share * noise, clean, rate)[0] for share in (0.05, 0.3, 2))
        return light <= middle <= heavy and light < heavy
