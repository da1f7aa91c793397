"""Scores of an estimate against the clean signal."""

from itertools import pairwise
from typing import Literal

import numpy as np

from lsnet.core.constants import RATE, Array

BAND_EDGES_HZ = (0, 100, 250, 500, 1000, 2000)
BANDS = tuple(f"snr_{low}_{high}hz_db" for low, high in pairwise(BAND_EDGES_HZ))
MAIN = ("output_snr_db", "gain_db", "fit_percent", "si_sdr_db")
SI_SDR_GAIN = "si_sdr_gain_db"
SCORES = (*MAIN, *BANDS, SI_SDR_GAIN)
Metric = Literal["gain_db", "si_sdr_gain_db"]
"""What methods are tuned and ranked by. Turning everything down can gain SNR, but not SI-SDR."""
LIMIT_DB = 100
"""Ratios are held within this, so that a perfect copy has a score that can be averaged."""


def _ratio_db(wanted: float, unwanted: float) -> float:
    if min(wanted, unwanted) <= 0:
        return float(LIMIT_DB if wanted > 0 else -LIMIT_DB)
    return float(np.clip(10 * np.log10(wanted / unwanted), -LIMIT_DB, LIMIT_DB))


def snr_db(clean: Array, estimate: Array) -> float:
    """Pouyani et al., Eq. 14."""
    return _ratio_db(float(np.sum(clean**2)), float(np.sum((estimate - clean) ** 2)))


def fit_percent(clean: Array, estimate: Array) -> float:
    """Pouyani et al., Eq. 15."""
    return float(100 * (1 - np.sum((estimate - clean) ** 2) / np.sum((clean - clean.mean()) ** 2)))


def si_sdr_db(clean: Array, estimate: Array) -> float:
    """The SNR against the multiple of the clean signal that lies closest to the estimate, both without their means."""
    clean, estimate = clean - clean.mean(), estimate - estimate.mean()
    return snr_db(clean * (np.sum(clean * estimate) / np.sum(clean**2)), estimate)


def band_snrs_db(clean: Array, estimate: Array) -> list[float]:
    starts = np.searchsorted(np.fft.rfftfreq(len(clean), 1 / RATE), BAND_EDGES_HZ[:-1])
    wanted, unwanted = np.add.reduceat(np.abs(np.fft.rfft([clean, estimate - clean])) ** 2, starts, axis=1)
    return list(map(_ratio_db, wanted, unwanted))


def all_scores(clean: Array, noisy: Array, estimate: Array) -> list[float]:
    """In the order of `SCORES`."""
    output_db = snr_db(clean, estimate)
    main = [output_db, output_db - snr_db(clean, noisy), fit_percent(clean, estimate), si_sdr_db(clean, estimate)]
    return [*main, *band_snrs_db(clean, estimate), main[-1] - si_sdr_db(clean, noisy)]
