"""The figures of the repair page, on the real corpora in $LSNET_DATA.

python scripts/measure_repair.py [--side val] [--picture FILE]
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.metrics import f1_score

import lsnet
from lsnet.artifacts.friction_svm import frame_labels
from lsnet.audio.resample import resample
from lsnet.core.constants import RATE, Array, Mask
from lsnet.data.dataset import Data
from lsnet.data.mixtures import dealt_mixtures
from lsnet.data.noise.base import Noise
from lsnet.data.noise.friction import Friction
from lsnet.data.recordings import Cycle, Recording, Side
from lsnet.evaluation.metrics import snr_db
from lsnet.formats.sound_file import SoundFile
from lsnet.reporting.figures import draw_spectrogram, save
from lsnet.reporting.terminal import print_table


def gain_db(clean: Array, damaged: Array, repaired: Array) -> float:
    return snr_db(clean, repaired) - snr_db(clean, damaged)


def marked(repaired: lsnet.Repaired) -> Mask:
    mask = np.zeros(len(repaired.audio), bool)
    for region in repaired.regions:
        mask[round(region.start_s * RATE) : round(region.end_s * RATE)] = True
    return mask


def clipping_gain_db(method: str, cycles: list[Cycle]) -> float:
    gains = []
    for clean in map(Cycle.audio, cycles):
        rail = np.quantile(np.abs(clean), 0.95)
        clipped = clean.clip(-rail, rail)
        gains.append(gain_db(clean, clipped, lsnet.repair(clipped, RATE, clipping=method, friction="none").audio))
    return float(np.mean(gains))


def friction_scores(method: str, cycles: list[Cycle], side: Side) -> tuple[float, float]:
    """The mixtures lose the top of their band first, as a file at any higher rate does on its way to 4 kHz."""
    noise = Noise(name="friction", sources=(Friction(),), snrs_db=(-15, -10, -5, 0))
    gains: list[float] = []
    truth: list[bool] = []
    found: list[bool] = []
    for mixture in dealt_mixtures(cycles, noise, side, 0, 480):
        clean, noisy = mixture.render()
        truth.extend(frame_labels(noisy != clean))
        clean, noisy = (resample(resample(own, RATE, 2 * RATE), 2 * RATE, RATE) for own in (clean, noisy))
        repaired = lsnet.repair(noisy, RATE, clipping="none", friction=method)
        gains.append(gain_db(clean, noisy, repaired.audio))
        found.extend(frame_labels(marked(repaired)))
    return f1_score(truth, found), float(np.mean(gains))


def as_stored(recording: Recording) -> tuple[Array, int]:
    assert isinstance(recording.source, SoundFile)
    return np.concatenate(list(recording.source.blocks()))[:, 0], recording.source.rate


def changed_events(method: str, cycles: list[Cycle]) -> pd.Series:
    """Whole files as they are stored, at their own rate."""
    changed = {}
    for recording in dict.fromkeys(cycle.recording for cycle in cycles):
        audio, rate = as_stored(recording)
        changed[recording] = np.flatnonzero(lsnet.repair(audio, rate, clipping=method, friction=method).audio != audio)
        changed[recording] = changed[recording] * RATE // rate
    hit = [((changed[c.recording] >= c.start) & (changed[c.recording] < c.end)).any() for c in cycles]
    return pd.Series(hit, [cycle.label for cycle in cycles])


def draw_poor_quality(path: Path) -> None:
    recordings = [own for own in Data(corpora=("sprsound",)).recordings("sprsound") if own.label == "poor quality"]
    regions = {own: lsnet.repair(*as_stored(own)).regions for own in recordings}
    for kind in ("clipping", "friction"):
        count = sum(any(region.kind == kind for region in found) for found in regions.values())
        print(f"{kind} is marked in {count} of {len(recordings)} Poor Quality records")
    figure = Figure(figsize=(12, 9), layout="constrained")
    for axes, own in zip(figure.subplots(4, 2).flat, sorted(recordings, key=lambda r: -len(regions[r])), strict=False):
        draw_spectrogram(axes, own.source.mono(), RATE, "")
        for start_s, end_s, kind in regions[own]:
            axes.axvspan(start_s, end_s, 0.9, 1, color="limegreen" if kind == "friction" else "deepskyblue")
    save(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", choices=("val", "test"), default="test")
    parser.add_argument("--picture", type=Path, help="draw what is marked in SPRSound's Poor Quality records")
    options = parser.parse_args()
    for corpus in ("sprsound", "kauh", "icbhi"):
        split = Data(corpora=(corpus,), min_duration_s=0.1).load()
        # No ICBHI recording is ever trained on, so all of them can be scored.
        every = [cycle for side, own in split.items() if side == options.side or corpus == "icbhi" for cycle in own]
        cycles, rows = [cycle for cycle in every if cycle.duration_s >= 1][:120], {}
        for method in ("default", "zhou"):
            changed = changed_events(method, every)
            crackles = changed[changed.index.str.contains("crackle")]
            scores = clipping_gain_db(method, cycles), *friction_scores(method, cycles, options.side)
            rows[method] = *scores, 100 * changed.mean(), 100 * crackles.mean()
        columns = ["5% clipped, dB", "friction F1", "friction, dB", "events changed, %", "crackles changed, %"]
        title = f"{corpus}: {len(cycles)} clips; {len(every)} events, {len(crackles)} with crackles"
        print_table(pd.DataFrame(rows, columns).T.rename_axis("method"), title)
    if options.picture:
        draw_poor_quality(options.picture)


if __name__ == "__main__":
    main()
