"""What `lsnet adapt` gains on a made-up site, measured on other subjects and other stretches of its noise.

    LSNET_DATA=DIR python scripts/measure_adapt.py FOLDER [--noise RECORDINGS] [--without-noise] [--side val]

Half of SPRSound's test subjects, with the noise added, are the site. By default the noise is a simulated compressor.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import soundfile

import lsnet
from lsnet.cli.main import main as lsnet_command
from lsnet.data import benchmark
from lsnet.data.dataset import Data
from lsnet.data.mixtures import Mixture
from lsnet.data.noise.function import FunctionNoise
from lsnet.data.recordings import whole_recordings
from lsnet.dsp.filters import band_limit
from lsnet.dsp.shaping import filtered, frequencies, harmonic_tone, random_curve, unit_rms
from lsnet.evaluation import harm
from lsnet.evaluation.protocol import MixtureSet
from lsnet.io.sniffing import find_audio
from lsnet.io.sound_file import open_all
from lsnet.reporting.papers.measured_tables import add_tables_option, show
from lsnet.utils.constants import RATE, Array

SNRS_DB = (-5, 0, 5, 10)
NOISE_S = 540
MOST_CLIPS = 36


def compressor() -> Array:
    """A nebuliser's: a piston's knocking and a bubbling hiss, with resonances in the breath's own band."""
    length, rng = NOISE_S * RATE, np.random.default_rng(0)
    piston = harmonic_tone(23.5 * np.exp(0.03 * random_curve(length, 0.4, rng)), np.ones(40), rng)
    bubbling = rng.standard_normal(length) * np.exp(0.7 * random_curve(length, 14, rng))
    gain = sum(1 / (1 + ((frequencies(length) - hz) / width) ** 2) for hz, width in ((130, 25), (215, 40), (390, 60)))
    return filtered(unit_rms(piston) + unit_rms(bubbling), np.asarray(gain))


def recorded(folder: Path) -> Array:
    """Concatenated, and filtered to the band of a chest piece."""
    sounds = (band_limit(sound.mono(), RATE, 80, 700, order=1) for sound in open_all(find_audio(folder)))
    return np.concatenate([unit_rms(sound) for sound in sounds if sound.any()])


def source_of(noise: Array) -> FunctionNoise:
    return FunctionNoise(function=lambda n, rng: noise[rng.integers(len(noise) - n) :][:n], label="site")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--noise", type=Path)
    parser.add_argument("--without-noise", action="store_true", help="give lsnet adapt no recording of the noise alone")
    parser.add_argument("--side", choices=("val", "test"), default="test", help="settings are chosen with val")
    add_tables_option(parser)
    options, passed_on = parser.parse_known_args()
    folder, clips = (
        options.folder,
        whole_recordings(Data(corpora=("sprsound",), manifest="corpora_v1").load()[options.side]),
    )
    at_site = sorted({clip.subject for clip in clips})[::2]
    in_recordings, alone, later = np.array_split(recorded(options.noise) if options.noise else compressor(), 3)

    def mixtures(noise: Array, *, of_site: bool) -> list[Mixture]:
        chosen = [clip for clip in clips if (clip.subject in at_site) == of_site][:MOST_CLIPS]
        return [Mixture(clip, source_of(noise), SNRS_DB[i % 4], "test", 0) for i, clip in enumerate(chosen)]

    sounds = {
        f"site/{m.cycle.subject}/{i}.wav": m.render()[1] for i, m in enumerate(mixtures(in_recordings, of_site=True))
    }
    for name, audio in (sounds | {"noise/alone.wav": 0.05 * unit_rms(alone)}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(folder / name, audio, RATE, "FLOAT")
    noise = [] if options.without_noise else ["--noise", str(folder / "noise")]
    lsnet_command(["adapt", str(folder / "site"), *noise, "-o", str(folder / "run"), *passed_on])

    test, table = MixtureSet(mixtures(later, of_site=False)), {}
    harmed = benchmark.load("benchmark_v1", tracks=())[0] if options.side == "test" else clips
    for name, model in (("default", lsnet.load()), ("adapted", lsnet.load(folder / "run"))):
        marked = (harm.Marked(c.name, c.subject, c.recording.audio(), c.recording.events or ()) for c in harmed)
        rows = [row for one in marked for row in harm.harm_rows(name, one, model(one.audio, RATE))]
        gain_db = test.score(model, name)["si_sdr_gain_db"].mean()
        table[name] = {
            "true gain (dB)": gain_db,
            **harm.damaged_counts(pd.DataFrame(rows, columns=harm.COLUMNS)).loc[name],
        }
    show(pd.DataFrame.from_dict(table, orient="index").rename_axis("model"), "Other subjects", options.tables, "adapt")


if __name__ == "__main__":
    main()
