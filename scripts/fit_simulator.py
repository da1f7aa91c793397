"""Fit the simulator's spectra and envelopes to the real corpora, and draw both side by side.

    LSNET_DATA=DIR python scripts/fit_simulator.py docs/figures/simulator.png

Prints the values that `lsnet/data/corpora/simulator.py` holds. Only training subjects are used.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import least_squares
from scipy.signal import welch

from lsnet.data.corpora.segmentation import breath_period_s, envelope_db
from lsnet.data.corpora.simulator import Spectrum
from lsnet.data.recordings import Cycle
from lsnet.data.selection import CorpusName, Data
from lsnet.reporting.figures import draw_spectrogram, save
from lsnet.utils.constants import RATE, Array

CORPORA: tuple[CorpusName, ...] = ("sprsound", "icbhi", "kauh", "respdb_tr")
HZ = np.fft.rfftfreq(256, 1 / RATE)[2:90]


def cycles_of(corpus: CorpusName, site: str = "") -> list[Cycle]:
    cycles = Data(corpora=(corpus,), simulator="fitted", subjects=60).load()["train"]
    return [cycle for cycle in cycles if cycle.recording.name.endswith(site)]


def without_findings(cycles: list[Cycle]) -> list[Cycle]:
    return [cycle for cycle in cycles if cycle.label in ("normal", "unlabelled")]


def upper_edge_hz(cycles: list[Cycle]) -> float:
    """The frequency under which the median cycle has 90% of its power."""
    edges_hz = []
    for cycle in cycles:
        hz, power = welch(cycle.audio(), RATE, nperseg=256)
        edges_hz.append(hz[np.searchsorted(np.cumsum(power), 0.9 * power.sum())])
    return float(np.median(edges_hz))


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
    figure = Figure(figsize=(13, 8), layout="constrained")
    for corpus, (spectra, *spectrograms) in zip(CORPORA, figure.subplots(3, len(CORPORA)).T, strict=True):
        groups = {corpus: cycles_of(corpus), "simulated": cycles_of("synthetic", f"like_{corpus}")}
        for (name, every), axes, dashes in zip(groups.items(), spectrograms, ("-", "--"), strict=True):
            cycles, edge_hz = without_findings(every), upper_edge_hz(every)
            spectrum_db, (depths, periods) = median_spectrum_db(cycles), envelopes(cycles)
            print(name, fit(spectrum_db), sep="\n  ")
            print(f"  90% of the power under {edge_hz:.0f} Hz", end="")
            print("  depth, dB:", np.percentile(depths, [10, 50, 90]).round(1), end="")
            print("  period, s:", np.percentile(periods, [10, 50, 90]).round(1))
            typical = list(dict.fromkeys(cycle.recording for cycle in cycles))[np.argsort(depths)[len(depths) // 2]]
            page = next(cycle for cycle in cycles if cycle.recording is typical).page()
            draw_spectrogram(axes, page.clean[: 9 * RATE], RATE, name)
            spectra.semilogx(HZ, spectrum_db, dashes, label=f"{name}: 90% under {edge_hz:.0f} Hz")
        spectra.set(title=corpus, xlabel="frequency (Hz)", ylabel="median share of power (dB)", ylim=(-80, 0))
        spectra.legend(loc="lower left", fontsize="small")
    save(figure, Path(sys.argv[1]))


if __name__ == "__main__":
    main()
