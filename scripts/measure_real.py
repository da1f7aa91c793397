"""The model card's figures on real noise, from the corpora in $LSNET_DATA.

    python scripts/measure_real.py default strong [--side val]

Settings are chosen with `--side val`. Each recording is denoised whole, and scored inside its marked breaths.
"""

import argparse
import functools
from collections import defaultdict

import numpy as np
import pandas as pd

import lsnet
from lsnet.audio.filters import band_limit
from lsnet.audio.shaping import rms
from lsnet.core.constants import RATE, Array
from lsnet.data.corpora.circor import read_states
from lsnet.data.dataset import Data
from lsnet.data.mixtures import dealt_mixtures
from lsnet.data.noise.ambient import Ambient
from lsnet.data.noise.base import Additive, Noise
from lsnet.data.noise.colored import Colored
from lsnet.data.noise.hum import Hum
from lsnet.data.noise.muffled import Muffled
from lsnet.data.noise.stethoscope import Beats, Handling, Ward, loud_stretches
from lsnet.data.recordings import Cycle, Recording, Side, whole_recordings
from lsnet.evaluation.metrics import si_sdr_db, snr_db
from lsnet.formats.sound_file import SoundFile
from lsnet.reporting.terminal import print_table

MIXTURES = 120
ON_BREATHS = (Colored(alpha=0), Colored(alpha=1), Hum(), Ambient())
FINDINGS = ("normal", "crackle", "wheeze")


@functools.cache
def cycles_of(corpus: str, side: Side) -> list[Cycle]:
    """No ICBHI recording is ever trained on or chosen by, so all of them are test recordings."""
    split = Data(corpora=(corpus,), min_duration_s=0.25).load()
    return [cycle for own in split.values() for cycle in own] if corpus == "icbhi" else split[side]


def by_recording(cycles: list[Cycle]) -> dict[Recording, list[Cycle]]:
    groups = defaultdict(list)
    for cycle in cycles:
        groups[cycle.recording].append(cycle)
    return groups


def mean_gain_db(model: lsnet.Denoiser, source: Additive, side: Side) -> float:
    """`ON_BREATHS` are scored as in the papers, in SNR at 0 to 20 dB; the rest in SI-SDR at -10 to 5 dB."""
    cycles, singly = cycles_of("sprsound", side), any(source is own for own in ON_BREATHS)
    clips = [cycle for cycle in cycles if cycle.duration_s >= 1] if singly else whole_recordings(cycles)
    noise = Noise(name=source.name, sources=(source,), snrs_db=(0, 5, 10, 15, 20) if singly else (-10, -5, 0, 5))
    score, gains = snr_db if singly else si_sdr_db, []
    for mixture in dealt_mixtures(clips, noise, side, 0, MIXTURES):
        (clean, noisy), inside = mixture.render(), mixture.cycle.inside()
        gains.append(score(clean[inside], model(noisy, RATE)[inside]) - score(clean[inside], noisy[inside]))
    return float(np.mean(gains))


def kept_db(model: lsnet.Denoiser, corpus: str, side: Side) -> pd.Series:
    """The SNR of each breath of untouched recordings, by label. Rumble, which passes anyway, is not counted."""
    scores = []
    for recording, cycles in by_recording(cycles_of(corpus, side)).items():
        before = recording.source.mono()
        before, after = (band_limit(own, RATE, recording.highpass_hz) for own in (before, model(before, RATE)))
        scores += [(c.label, snr_db(before[c.start : c.end], after[c.start : c.end])) for c in cycles]
    return pd.Series([score for _, score in scores], [label for label, _ in scores])


def drop_db(before: Array, after: Array) -> float:
    return float(20 * np.log10(rms(before) / rms(after)))


def circor_drops_db(model: lsnet.Denoiser, side: Side) -> tuple[float, float]:
    """Medians over recordings of what is taken from the loud stretches, and from the annotated ones."""
    drops = []
    for recording, cycles in by_recording(cycles_of("circor", side)).items():
        if loud := loud_stretches(recording):
            before = recording.source.mono()
            before, after = (band_limit(own, RATE, 60) for own in (before, model(before, RATE)))
            places = (np.r_[tuple(slice(*span) for span in own)] for own in (loud, [(c.start, c.end) for c in cycles]))
            drops.append([drop_db(before[at], after[at]) for at in places])
    loud_db, annotated_db = np.median(drops, axis=0)
    return float(loud_db), float(annotated_db)


def heart_drops_db(model: lsnet.Denoiser, side: Side) -> tuple[float, float]:
    """Medians over CirCor's recordings of what is taken from S1 and S2, and from the breath in diastole."""
    drops = []
    for recording in by_recording(cycles_of("circor", side)):
        assert isinstance(recording.source, SoundFile)
        states, before = read_states(recording.source.path.with_suffix(".tsv")), recording.source.mono()
        pair, times_s, own = (before, model(before, RATE)), np.arange(len(before)) / RATE, []
        for names, low_hz in ((("S1", "S2"), 60), (("diastole",), 200)):
            at = np.any([(times_s >= start) & (times_s < end) for start, end, name in states if name in names], axis=0)
            own.append(drop_db(*(band_limit(audio, RATE, low_hz)[at] for audio in pair)))
        drops.append(own)
    beats_db, breath_db = np.median(drops, axis=0)
    return float(beats_db), float(breath_db)


def measure(model: lsnet.Denoiser, side: Side, heart: bool) -> dict[str, float]:
    sources = (Beats(),) if heart else (Ward(), Muffled(), Handling(), Beats(), *ON_BREATHS)
    figures = {f"gain, {source.name}": mean_gain_db(model, source, side) for source in sources}
    if heart:
        figures["off CirCor, beats"], figures["off CirCor, breath"] = heart_drops_db(model, side)
    else:
        figures["off CirCor, loud"], figures["off CirCor, annotated"] = circor_drops_db(model, side)
        poor = [piece.astype(float) for piece in Handling().pieces()[side]]
        figures["off Poor Quality"] = float(np.median([drop_db(piece, model(piece, RATE)) for piece in poor]))
    kept = kept_db(model, "sprsound", side)
    for label in FINDINGS:
        own = kept[kept.index.str.contains(label)]
        figures |= {f"kept, {label}, median": own.median(), f"kept, {label}, 9 in 10": own.quantile(0.1)}
    for corpus in ("kauh", "icbhi") if side == "test" else ("kauh",):
        figures[f"kept, {corpus}, 9 in 10"] = kept_db(model, corpus, side).quantile(0.1)
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", nargs="+")
    parser.add_argument("--side", choices=("val", "test"), default="test")
    parser.add_argument("--heart", action="store_true", help="measure the removal of heart sounds, and not of noise")
    options = parser.parse_args()
    table = pd.DataFrame({name: measure(lsnet.load(name), options.side, options.heart) for name in options.models})
    print_table(table.rename_axis("dB"), f"Subjects of the {options.side} side")


if __name__ == "__main__":
    main()
