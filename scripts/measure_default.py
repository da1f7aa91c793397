"""The figures of the model card. Needs the `benchmarks` extra and the corpora in $LSNET_DATA.

python scripts/measure_default.py [--model FILE] [--corpora sprsound kauh icbhi] [--picture FILE]
"""

import argparse

import noisereduce
import numpy as np
import pandas as pd

import lsnet
from lsnet.audio.filters import band_limit, istft, stft
from lsnet.audio.shaping import frequencies, rms, shaped_noise
from lsnet.core.constants import RATE, Array
from lsnet.data.dataset import Data
from lsnet.data.mixtures import Mixture, all_mixtures, dealt_mixtures
from lsnet.data.noise.ambient import Ambient
from lsnet.data.noise.base import Noise
from lsnet.data.noise.colored import Colored
from lsnet.data.noise.hum import Hum
from lsnet.evaluation.metrics import snr_db
from lsnet.evaluation.protocol import MixtureSet
from lsnet.evaluation.tuning import Method, choose
from lsnet.reporting.terminal import print_table

SNRS_DB = (0, 5, 10, 15, 20)
SOURCES = (Colored(alpha=0), Colored(alpha=1), Ambient(), Hum())


class NoiseReduce(lsnet.Classical):
    stationary: bool
    prop_decrease: float
    n_fft: int
    threshold: float

    def process(self, signal: Array, sample_rate: int) -> Array:
        settings = self.model_dump(exclude={"threshold"})
        thresholds = {"n_std_thresh_stationary": self.threshold, "thresh_n_mult_nonstationary": self.threshold}
        # Its default padding of 30000 samples would mostly measure silence on a short clip.
        return noisereduce.reduce_noise(
            signal, sample_rate, padding=0, freq_mask_smooth_hz=130, **settings, **thresholds
        )


def best_noisereduce(validation: MixtureSet) -> lsnet.Denoiser:
    options = []
    for stationary in (True, False):
        for prop_decrease in (0.1, 0.3, 0.6, 1.0):
            for n_fft in (64, 128, 512):
                for threshold in (-3.5, -2.5, -1.5, -0.5, 0.5, 1.5):
                    own = NoiseReduce(
                        stationary=stationary, prop_decrease=prop_decrease, n_fft=n_fft, threshold=threshold
                    )
                    options.append(Method("noisereduce", own.model_dump(), own))
    return choose(options, validation)[0].denoiser


def oracle_gain_db(mixture: Mixture) -> float:
    """The ideal fixed Wiener filter, which is told the clip's true spectra of breath and of noise."""
    clean, noisy = mixture.render()
    wanted, unwanted = ((np.abs(stft(part, 256)) ** 2).mean(axis=0) for part in (clean, noisy - clean))
    return snr_db(clean, istft(stft(noisy, 256) * wanted / (wanted + unwanted + 1e-30), len(clean))) - mixture.snr_db


def rumble_scores_db(model: lsnet.Denoiser, mixture: Mixture) -> list[float]:
    """With rumble 20 dB over the breath: how well it passes, and how alike the outputs are above 100 Hz."""
    clean, noisy = mixture.render()
    gain = (frequencies(4 * len(clean)) < 30).astype(float)
    rumble = shaped_noise(gain, 4 * len(clean), np.random.default_rng(len(clean)))[: len(clean)]
    rumble *= 10 * rms(clean) / rms(rumble)
    plain, rumbling = model(noisy, RATE), model(noisy + rumble, RATE)
    above = (band_limit(output, RATE, 100, order=8) for output in (plain, rumbling - rumble))
    return [snr_db(rumble, rumbling - plain), snr_db(*above)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="default")
    parser.add_argument("--corpora", nargs="+", default=["sprsound", "kauh", "icbhi"])
    options = parser.parse_args()
    model, rival = lsnet.load(options.model), None
    for corpus in options.corpora:
        split = Data(corpora=(corpus,), min_duration_s=1, max_test_clips=120).load()
        # No ICBHI recording is ever trained on, so all of them can be scored.
        cycles = split["test"] + (split["train"] + split["val"] if corpus == "icbhi" else [])
        noise = Noise(name="all", sources=SOURCES, snrs_db=SNRS_DB)
        if rival is None:
            stationary = noise.model_copy(update={"sources": SOURCES[:2]})
            rival = best_noisereduce(MixtureSet(dealt_mixtures(split["val"], stationary, "val", 0, 100)))
            print(f"noisereduce at its best on {corpus}'s validation subjects: {rival!r}")
        test = MixtureSet(all_mixtures(cycles, noise, "test", 0))
        methods = {"model": model, "wiener": lsnet.load("wiener"), "noisereduce": rival}
        results = [test.score(method, name) for name, method in methods.items()]
        results.append(results[0].assign(method="oracle Wiener", gain_db=[*map(oracle_gain_db, test.mixtures)]))
        table = pd.concat(results).pivot_table("gain_db", "method", "noise", sort=False)
        print_table(table, f"{corpus}, {len(cycles)} clips: mean gain in dB at 0 to 20 dB")

        extremes = Noise(name="ends", sources=SOURCES[:3], snrs_db=(-5, 30, 40))
        ends = MixtureSet(all_mixtures(cycles, extremes, "test", 0)).score(model, "model")
        print_table(ends.pivot_table("gain_db", "input_snr_db", "noise"), "Gain in dB at the ends of the range")
        every = Data(corpora=(corpus,), min_duration_s=0.25).load()["test"] if corpus == "sprsound" else cycles
        clean = MixtureSet.clean(every).score(model, "model").groupby("label")["output_snr_db"]
        print_table(clean.describe(percentiles=[0.1]).filter(["count", "min", "10%"]), "Clean input: SNR in dB")
        raw = [cycle.page().raw[cycle.start - cycle.page().first :][: cycle.end - cycle.start] for cycle in cycles]
        print(f"Clean, with its own rumble, 10%: {np.percentile([snr_db(x, model(x, RATE)) for x in raw], 10):.1f} dB")
        rumble = pd.DataFrame(
            [rumble_scores_db(model, m) for m in test.mixtures[::7]], columns=["passes", "above 100 Hz"]
        )
        print_table(rumble.quantile([0, 0.1, 0.5]).rename_axis("quantile"), "Rumble: SNR in dB")


if __name__ == "__main__":
    main()
