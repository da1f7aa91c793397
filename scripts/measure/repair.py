"""The results of the repair page, on the real corpora in $LSNET_DATA.

python scripts/measure/repair.py [--side val] [--picture FILE]
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.metrics import f1_score

import lsnet
from lsnet.cleaning.repair.friction_svm import frame_labels
from lsnet.data.mixtures import sampled_mixtures
from lsnet.data.noise.base import Noise
from lsnet.data.noise.colored import Colored
from lsnet.data.noise.friction import Friction
from lsnet.data.recordings import Cycle, Recording, Split, whole_recordings
from lsnet.data.selection import Data
from lsnet.dsp.resample import resample
from lsnet.evaluation.metrics import snr_db
from lsnet.io.sound_file import SoundFile
from lsnet.reporting.figures import draw_spectrogram, save
from lsnet.utils.constants import RATE, Array, Mask
from scripts.measure.stored_tables import add_tables_option, show


def gain_db(clean: Array, damaged: Array, repaired: Array) -> float:
    return snr_db(clean, repaired) - snr_db(clean, damaged)


def marked(repaired: lsnet.Repaired) -> Mask:
    mask = np.zeros(len(repaired.audio), bool)
    for region in repaired.regions:
        mask[round(region.start_s * RATE) : round(region.end_s * RATE)] = True
    return mask


def clipping_gains_db(method: str, cycles: list[Cycle]) -> tuple[float, float]:
    """The mean gain, and that of the quarter of the clips that lose most of their energy to the clipping."""
    scores = []
    for clean in map(Cycle.audio, cycles):
        rail = np.quantile(np.abs(clean), 0.95)
        clipped = clean.clip(-rail, rail)
        repaired = lsnet.repair(clipped, RATE, clipping=method, friction="none").audio
        scores.append((snr_db(clean, clipped), gain_db(clean, clipped, repaired)))
    gains = [gain for _, gain in sorted(scores)]
    return float(np.mean(gains)), float(np.mean(gains[: len(gains) // 4]))


def steady_noise_marked(cycles: list[Cycle]) -> float:
    """The share of the time that is detected as friction, in whole recordings under white and pink noise."""
    noise = Noise(name="hiss", sources=(Colored(alpha=0), Colored(alpha=1)), snrs_db=(-5, 5, 15))
    mixtures = sampled_mixtures(whole_recordings(cycles), noise, "test", 0, 60)
    return float(
        np.concatenate(
            [marked(lsnet.repair(mixture.render()[1], RATE, clipping="none")) for mixture in mixtures]
        ).mean()
    )


def really_clipped() -> None:
    """CirCor's recordings that reach full scale. What they held there is not known, so there is no gain to give."""
    found, raised_db = [], []
    for audio, rate in map(as_stored, Data(corpora=("circor",)).recordings("circor")):
        if (at_rail := np.abs(audio) >= 32767 / 32768).sum() >= 20:
            repaired = lsnet.repair(audio, rate, friction="none")
            found.append(marked(repaired)[at_rail].mean())
            raised_db.append(20 * np.log10(np.abs(repaired.audio).max()))
    print(
        f"{len(found)} CirCor recordings clip. Share of their full-scale samples that is detected: {np.mean(found):.2f}"
    )
    print(f"Restored peak above full scale, in dB: median {np.median(raised_db):.1f}, most {max(raised_db):.1f}")


def friction_scores(method: str, cycles: list[Cycle], split: Split) -> tuple[float, float]:
    """The mixtures lose the top of their band first, as a file at any higher rate does on its way to 4 kHz."""
    noise = Noise(name="friction", sources=(Friction(),), snrs_db=(-15, -10, -5, 0))
    gains: list[float] = []
    truth: list[bool] = []
    found: list[bool] = []
    for mixture in sampled_mixtures(cycles, noise, split, 0, 480):
        clean, noisy = mixture.render()
        truth.extend(frame_labels(noisy != clean))
        clean, noisy = (resample(resample(audio, RATE, 2 * RATE), 2 * RATE, RATE) for audio in (clean, noisy))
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
    recordings = [
        recording
        for recording in Data(corpora=("sprsound",)).recordings("sprsound")
        if recording.label == "poor quality"
    ]
    regions = {recording: lsnet.repair(*as_stored(recording)).regions for recording in recordings}
    for kind in ("clipping", "friction"):
        count = sum(any(region.kind == kind for region in found) for found in regions.values())
        print(f"{kind} is detected in {count} of {len(recordings)} Poor Quality records")
    figure = Figure(figsize=(12, 9), layout="constrained")
    for axes, recording in zip(
        figure.subplots(4, 2).flat, sorted(recordings, key=lambda r: -len(regions[r])), strict=False
    ):
        draw_spectrogram(axes, recording.source.mono(), RATE, "")
        for start_s, end_s, kind in regions[recording]:
            axes.axvspan(start_s, end_s, 0.9, 1, color="limegreen" if kind == "friction" else "deepskyblue")
    save(figure, path)


def corpus_rows(corpus: str, side: Split) -> list[dict[str, object]]:
    every = Data(corpora=(corpus,), min_duration_s=0.1).load()[side]
    cycles = [cycle for cycle in every if cycle.duration_s >= 1][:120]
    rows: list[dict[str, object]] = []
    for method in ("default", "zhou"):
        mean_db, worst_db = clipping_gains_db(method, cycles)
        f1, friction_db = friction_scores(method, cycles, side)
        changed = changed_events(method, every)
        crackles = changed[changed.index.str.contains("crackle")]
        rows.append(
            {
                "corpus": corpus,
                "method": method,
                "5% of samples saturated, gain (dB)": mean_db,
                "worst quarter of those, gain (dB)": worst_db,
                "friction F1": f1,
                "friction, gain (dB)": friction_db,
                "events changed": f"{changed.sum()} of {len(changed)}",
                "crackles changed": f"{crackles.sum()} of {len(crackles)}",
            }
        )
    print(f"{corpus}: under steady noise, {steady_noise_marked(every):.2%} of the time is detected as friction")
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", choices=("val", "test"), default="test")
    parser.add_argument("--picture", type=Path, help="draw what is detected in SPRSound's Poor Quality records")
    add_tables_option(parser)
    options = parser.parse_args()
    rows = [row for corpus in ("sprsound", "kauh", "icbhi") for row in corpus_rows(corpus, options.side)]
    show(pd.DataFrame(rows).set_index("corpus"), "Unseen subjects", options.tables, "repair")
    really_clipped()
    if options.picture:
        draw_poor_quality(options.picture)


if __name__ == "__main__":
    main()
