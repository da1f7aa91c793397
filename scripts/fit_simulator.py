"""Fit the simulator's spectra and envelopes to the real corpora, and draw both side by side.

    LSNET_DATA=DIR python scripts/fit_simulator.py docs/figures/simulator.png

Prints the values that `lsnet/data/simulator.py` holds. Only training subjects are used.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import least_squares
from scipy.signal import welch

from lsnet.data.corpora.segmentation import breath_period_s, envelope_db
from lsnet.data.corpora.simulator import Spectrum
from lsnet.data.dataset import CorpusName, Data
from lsnet.data.recordings import Cycle
from lsnet.reporting.figures import draw_spectrogram, save
from lsnet.utils.constants import RATE, Array

HZ = np.fft.rfftfreq(256, 1 / RATE)[2:90]


def cycles_of(corpus: CorpusName, labels: tuple[str, ...], site: str = "") -> list[Cycle]:
    cycles = Data(corpora=(corpus,)).load()["train"]
    return [cycle for cycle in cycles if cycle.label in labels and cycle.recording.name.endswith(site)]


def median_spectrum_db(cycles: list[Cycle]) -> Array:
    spectra = np.array([welch(cycle.audio(), RATE, nperseg=256)[1][2:90] for cycle in cycles])
    return np.median(10 * np.log10(spectra / spectra.sum(axis=1, keepdims=True)), axis=0)


def fit(spectrum_db: Array) -> Spectrum:
    def error(logs: Array) -> Array:
        difference = 20 * np.log10(Spectrum(*np.exp(logs)).gain(HZ)) - spectrum_db
        # Weighted toward the bins that hold the power.
        return (difference - np.average(difference, weights=weight**2)) * weight

    weight = 10 ** ((spectrum_db - spectrum_db.max()) / 100)
    start, low, high = np.log([[100.0, 2, 150, 1, 500, 6], [30, 0.5, 60, 0.2, 250, 1], [300.0, 8, 600, 4, 1500, 14]])
    return Spectrum(*np.exp(least_squares(error, start, bounds=(low, high)).x).round(1).tolist())


def envelopes(cycles: list[Cycle]) -> tuple[Array, Array]:
    """For each recording, the depth of its envelope in dB (90th less 10th percentile) and its period in seconds."""
    curves = [envelope_db(recording.source.mono(0, 20)) for recording in dict.fromkeys(c.recording for c in cycles)]
    return np.array([np.ptp(np.percentile(c, [10, 90])) for c in curves]), np.array([*map(breath_period_s, curves)])


def main() -> None:
    groups = {
        "SPRSound, normal": cycles_of("sprsound", ("normal",)),
        "synthetic, vesicular": cycles_of("synthetic", ("normal",), "_vesicular"),
        "KAUH, normal": cycles_of("kauh", ("normal",)),
        "synthetic, bronchovesicular": cycles_of("synthetic", ("normal",), "_bronchovesicular"),
    }
    figure = Figure(figsize=(12, 8), layout="constrained")
    axes = figure.subplot_mosaic([[*"ab"], [*"cd"], ["spectrum", "depth"]])
    for index, (name, cycles) in enumerate(groups.items()):
        spectrum_db, (depths, periods) = median_spectrum_db(cycles), envelopes(cycles)
        print(name, fit(spectrum_db), sep="\n  ")
        print("  depth, dB:", np.percentile(depths, [10, 50, 90]).round(1), end="")
        print("  period, s:", np.percentile(periods, [10, 50, 90]).round(1))
        typical = list(dict.fromkeys(cycle.recording for cycle in cycles))[np.argsort(depths)[len(depths) // 2]]
        page = next(cycle for cycle in cycles if cycle.recording is typical).page()
        draw_spectrogram(axes["abcd"[index]], page.clean[: 9 * RATE], RATE, name)
        style: dict[str, Any] = {"color": f"C{index // 2}", "linestyle": "--" if index % 2 else "-", "label": name}
        axes["spectrum"].semilogx(HZ, spectrum_db, **style)
        axes["depth"].ecdf(depths, **style)
    axes["spectrum"].set(xlabel="frequency (Hz)", ylabel="median share of power (dB)", ylim=(-70, 0))
    axes["depth"].set(xlabel="depth of the envelope (dB)", ylabel="share of recordings")
    axes["spectrum"].legend()
    save(figure, Path(sys.argv[1]))


if __name__ == "__main__":
    main()
