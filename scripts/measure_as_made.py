"""What models do to the benchmark's recordings as they were made, with no noise added.

LSNET_DATA=DIR python scripts/measure_as_made.py default strong live default_v2
"""

import argparse

import numpy as np
import pandas as pd

import lsnet
from lsnet.data import benchmark
from lsnet.data.augment import noise_like_findings
from lsnet.data.augment.compose import Augmentation
from lsnet.data.augment.transforms import Example
from lsnet.dsp.filters import band_limit
from lsnet.dsp.shaping import unit_rms
from lsnet.dsp.tones import notched, removed_tones_hz
from lsnet.quality.removal import Removal
from lsnet.reporting.terminal import print_table
from lsnet.utils.constants import RATE, Array
from lsnet.utils.seeding import seeded

FINDINGS: dict[str, Augmentation] = {
    "faint wheezes": noise_like_findings.AddFaintWheezes(),
    "faint crackles": noise_like_findings.AddFaintCrackles(),
    "long wheezes": noise_like_findings.AddLongWheezes(),
    "dense crackles": noise_like_findings.AddDenseCrackles(),
    "fast breath": noise_like_findings.AddFastBreath(),
}


def finding_for(audio: Array, augmentation: Augmentation, rng: np.random.Generator) -> Array:
    """The sound that the augmentation adds to `audio`, at the level of `audio`."""
    breath = unit_rms(band_limit(audio, RATE, 60))
    # An augmentation rescales the background with the target, so a faint constant one tells its factor.
    example = Example(breath, 0 * breath, np.ones(len(breath), bool), background=1e-12)
    augmentation(example, rng)
    return (example.clean * 1e-12 / example.background - breath) * band_limit(audio, RATE, 60).std()


def lost_db(model: lsnet.Denoiser, audio: Array, finding: Array) -> float:
    """The finding is added once each way up, so that the recording cancels in the difference of the outputs."""
    left = (model(audio + finding, RATE) - model(audio - finding, RATE)) / 2
    return float(-20 * np.log10(max(left @ finding / (finding @ finding), 1e-4)))


def measures(model: lsnet.Denoiser, audio: Array, index: int) -> dict[str, float]:
    output, removal = model(audio, RATE), Removal()
    removal.judge(audio, output, 0, 1)
    row = {
        "tones": len(removed_tones_hz(audio, notched(audio, RATE), RATE)),
        "gone": len(removed_tones_hz(audio, output, RATE)),
        "pauses": removal.pauses_db,
        "louder half": removal.louder_half_db,
    }
    for name, augmentation in FINDINGS.items():
        row[name] = lost_db(model, audio, finding_for(audio, augmentation, seeded(name, index)))
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", nargs="+")
    clips, table = benchmark.load("benchmark_v1", tracks=())[0], {}
    for name in parser.parse_args().models:
        model = lsnet.load(name)
        rows = pd.DataFrame(measures(model, clip.recording.audio(), index) for index, clip in enumerate(clips))
        table[name] = {
            "steady tones gone (%)": 100 * rows["gone"].sum() / rows["tones"].sum(),
            "taken from the pauses, median (dB)": rows["pauses"].median(),
            **{f"lost, 90th percentile: {key} (dB)": rows[key].quantile(0.9) for key in ("louder half", *FINDINGS)},
        }
    print_table(pd.DataFrame(table).rename_axis("measure"), f"{len(clips)} recordings")


if __name__ == "__main__":
    main()
