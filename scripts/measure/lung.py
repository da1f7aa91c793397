"""The results on the removal of heart sounds, from the corpora in $LSNET_DATA.

python scripts/measure/lung.py lung highpass nmf
"""

import argparse
import functools

import numpy as np
import pandas as pd

import lsnet
from lsnet.data import benchmark
from lsnet.data.corpora.circor import read_states
from lsnet.data.mixtures import sampled_mixtures
from lsnet.data.noise.base import Noise
from lsnet.data.noise.stethoscope import Beats
from lsnet.data.recordings import Recording
from lsnet.data.selection import Data
from lsnet.data.splits import spread
from lsnet.dsp.bands import RUMBLE_HZ
from lsnet.dsp.filters import band_limit
from lsnet.dsp.shaping import rms
from lsnet.evaluation import harm
from lsnet.evaluation.protocol import MixtureSet
from lsnet.evaluation.reference_free import measure
from lsnet.io.sound_file import SoundFile
from lsnet.utils.constants import RATE, Array
from scripts.measure.injected_findings import KINDS, injected_losses_db
from scripts.measure.stored_tables import add_tables_option, show

MIXTURES = 40
OF_EACH_COLLECTION = 30
UNHEARD_COLLECTIONS = "ae"
"""PhysioNet's collections in the validation and test splits."""


def drop_db(before: Array, after: Array) -> float:
    return float(20 * np.log10(rms(before) / rms(after)))


@functools.cache
def hearts() -> tuple[list[Recording], list[Recording]]:
    """CirCor's test subjects, and as many recordings of each of PhysioNet's collections that were not trained on."""
    circor = Data(corpora=("circor",), manifest="corpora_v1").load()["test"]
    found = Data(corpora=("physionet2016",)).recordings("physionet2016")
    by_collection = ([one for one in found if one.subject == letter] for letter in UNHEARD_COLLECTIONS)
    physionet = [one for collection in by_collection for one in spread(collection, OF_EACH_COLLECTION)]
    return list(dict.fromkeys(cycle.recording for cycle in circor)), physionet


def circor_drops_db(model: lsnet.Denoiser, recording: Recording) -> list[float]:
    """The attenuation of S1 and S2, and that of the breath in diastole."""
    assert isinstance(recording.source, SoundFile)
    states, before = read_states(recording.source.path.with_suffix(".tsv")), recording.audio()
    pair, times_s, drops = (before, model(before, RATE)), np.arange(len(before)) / RATE, []
    for names, low_hz in ((("S1", "S2"), RUMBLE_HZ), (("diastole",), 200)):
        at = np.any([(times_s >= start) & (times_s < end) for start, end, name in states if name in names], axis=0)
        drops.append(drop_db(*(band_limit(audio, RATE, low_hz)[at] for audio in pair)))
    return drops


def figures_of(name: str) -> dict[str, float]:
    model, (circor, physionet), figures = lsnet.load(name), hearts(), {}
    noise = Noise(name="heart", sources=(Beats(manifest="corpora_v1"),), snrs_db=(-10, -5, 0, 5))
    for corpus, who in (("sprsound", "children"), ("icbhi", "adults")):
        clips = [clip for clip in benchmark.load("benchmark_v1", tracks=())[0] if clip.recording.corpus == corpus]
        scores = MixtureSet(sampled_mixtures(clips, noise, "test", 0, MIXTURES)).score(model, name)
        figures[f"gain with CirCor's hearts added, {who} (dB)"] = scores["si_sdr_gain_db"].mean()
        rows, drops_db = [], []
        for clip in clips:
            marked = harm.Marked(clip.name, clip.subject, clip.recording.audio(), clip.recording.events or ())
            rows += harm.harm_rows(name, marked, output := model(marked.audio, RATE))
            found = measure(*(band_limit(audio, RATE, RUMBLE_HZ) for audio in (marked.audio, output)))
            drops_db.append(found.heart_drop_db if found else np.nan)
        figures[f"attenuation of their own beats, {who} (dB)"] = float(np.nanmedian(drops_db))
        damaged = harm.harm_table(pd.DataFrame(rows, columns=harm.COLUMNS)).filter(like="damaged").loc[name]
        figures |= {str(title).replace(" (", f", {who} ("): share for title, share in damaged.items()}
        laid_db = injected_losses_db(model, clips, len(KINDS) * len(clips))
        for kind in KINDS:
            figures[f"simulated {kind} damaged, {who} (%)"] = 100 * (laid_db[kind] > harm.DAMAGED_DB).mean()
    beats_db, breath_db = np.median([circor_drops_db(model, recording) for recording in circor], axis=0)
    figures |= {"attenuation of CirCor's beats (dB)": beats_db, "attenuation of CirCor's breath (dB)": breath_db}
    pairs = ((audio, model(audio, RATE)) for audio in (recording.audio(0, 15) for recording in physionet))
    drops_db = [drop_db(*(band_limit(audio, RATE, RUMBLE_HZ) for audio in pair)) for pair in pairs]
    return figures | {"attenuation of PhysioNet 2016 (dB)": float(np.median(drops_db))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", nargs="+")
    add_tables_option(parser)
    options = parser.parse_args()
    table = pd.DataFrame({name: figures_of(name) for name in options.models}).map("{:z.1f}".format)
    show(table.rename_axis("measure"), "Unseen subjects", options.tables, "separate")


if __name__ == "__main__":
    main()
