"""Fitting a model to a site, from recordings that have no clean version.

The targets are the model's own outputs, which contain its errors. So the loss covers only segments that it changed
little, removed sound that recurs with each breath is restored, and some targets have simulated wheezes.
The new weights are judged on no output of a model: the held-out noise is added to recordings and to simulated breaths.
"""

import copy
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from lsnet.data.dataset import Data
from lsnet.data.mixtures import sampled_mixtures
from lsnet.data.noise.base import Additive, Corruption, Noise
from lsnet.data.noise.clinic import Clinic
from lsnet.data.pseudo_labels import SiteNoise, read_noise, read_site
from lsnet.data.recordings import Cycle, whole_recordings
from lsnet.data.seen import Seen
from lsnet.denoisers.torch_model import TorchDenoiser, WaveformModel, interpolated
from lsnet.evaluation.harm import DAMAGED_DB
from lsnet.evaluation.injected_findings import injected_losses_db
from lsnet.evaluation.metrics import SI_SDR_GAIN
from lsnet.evaluation.protocol import MixtureSet
from lsnet.quality.signal_loss import suspected_losses
from lsnet.training.losses.weighted_sum import Weighted
from lsnet.training.tasks.denoising import TrainingData
from lsnet.training.tasks.settings import WaveformSettings
from lsnet.training.tasks.waveforms import WaveformTask
from lsnet.utils.config import Settings
from lsnet.utils.constants import RATE, Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import write_file

SITE, REMOVED, OTHER = "the site's noise", "what was removed", "clinic"
RECORDED_SNRS_DB = (-10, -5, 0)
"""Low enough that the added noise outweighs what the recordings hold already."""
SIMULATED_SNRS_DB = (0, 5, 10)
BLENDS = (1, 0.5)
"""The shares of the change in the weights that are tried. Half of it often keeps most of the gain, with less harm."""
MIXTURES = 24
FINDINGS = 36
BETTER_DB = 0.3
MAY_LOSE_DB = 1.0
"""For the gain under other noise, and for the mean attenuation of the injected sounds."""
ON_SIMULATED = "the same on simulated breaths (dB)"
ON_OTHER = "gain under simulated noise (dB)"
DAMAGED, MEAN, WORST = "simulated findings damaged (%)", "their mean loss (dB)", "their worst loss (dB)"


class AdaptSettings(Settings):
    """The `adapt` section of the config."""

    noise: str | None
    """A folder or a file of the site's noise alone."""
    held_out: float = Field(gt=0, lt=1)
    simulated: float = Field(gt=0, lt=1)
    """The share of the targets that are simulated breaths."""
    snrs_db: tuple[float, ...]


def _taught(model: TorchDenoiser, audio: Array) -> Array:
    output = model(audio, RATE)
    kept = np.zeros(len(audio))
    for start_s, end_s, _ in suspected_losses(audio[:, None], output[:, None], RATE):
        kept[round(start_s * RATE) : round(end_s * RATE)] = 1
    return output + np.convolve(kept, np.full(80, 1 / 80), "same") * (audio - output)


def _site_gain_db(measures: pd.Series) -> float:
    """The mean of the two gains under the site's noise: on its recordings, and on simulated breaths.

    The first understates a better model, which also takes noise that the recordings hold. The second overstates it.
    """
    return float(measures.iloc[0] + measures[ON_SIMULATED]) / 2


class AdaptationTask(WaveformTask):
    """Fine-tuning on a site's recordings, which keeps the old weights unless the new ones are better."""

    _start: TorchDenoiser
    _site: Seen
    _held_out: list[Cycle]
    _measures: pd.DataFrame

    @classmethod
    def for_site(
        cls,
        model: TorchDenoiser,
        settings: WaveformSettings,
        terms: dict[str, Weighted],
        adapting: AdaptSettings,
        data: Data,
        seed: int,
    ) -> "AdaptationTask":
        if not isinstance(model, WaveformModel) or not settings.init_from or not model.builtin:
            raise LsnetError("model.init_from: should be `default`, or another of lsnet's waveform models")
        alone = read_noise(Path(adapting.noise).expanduser(), adapting.held_out) if adapting.noise else None
        site = read_site(data, partial(_taught, model), adapting.held_out)
        shares: list[tuple[Additive, float]] = []
        if alone:
            shares.append((SiteNoise(label=SITE, by_split=alone), 0.7))
        if all(site.removed.values()):
            shares.append((SiteNoise(label=REMOVED, by_split=site.removed), 0.1 if alone else 0.7))
        shares.append((Clinic(recorded=False), 0.2))
        sources, weights = zip(*shares, strict=True)
        noise = Noise(name="site", sources=sources, shares=weights, shifts_db={OTHER: 10}, snrs_db=adapting.snrs_db)
        simulated = Data(corpora=("synthetic",)).load()
        cycles = {split: targets + simulated[split] for split, targets in site.targets.items()}
        mix = {"folder": 1 - adapting.simulated, "synthetic": adapting.simulated}
        data = data.model_copy(update={"corpora": tuple(mix), "weights": mix, "draw": "subject"})
        task = cls(model, settings, TrainingData(data, cycles, noise, seed, {}), terms)
        task._start, task._site = copy.deepcopy(model), Seen.of(site.heard)
        task._held_out = whole_recordings(site.held_out)
        return task

    @property
    def seen(self) -> Seen:
        return Seen.from_provenance(self._start.provenance) | self._site

    def provenance(self) -> dict[str, Any]:
        """The noise stays the starting model's, which `model=finetune` can make."""
        return self._start.provenance | {"name": self.name, "adapted": True, **self.seen.shareable()}

    def _gain_db(
        self, model: TorchDenoiser, clips: list[Cycle], source: Corruption, snrs_db: tuple[float, ...]
    ) -> float:
        noise = Noise(name=source.name, sources=(source,), snrs_db=snrs_db)
        scores = MixtureSet(sampled_mixtures(clips, noise, "val", 0, MIXTURES)).score(model, self.name)
        return float(scores[SI_SDR_GAIN].mean())

    def _measure(self, model: TorchDenoiser) -> pd.Series:
        simulated = whole_recordings(
            cycle for cycle in self.training_data.cycles["val"] if cycle.recording.corpus != "folder"
        )
        site, other, measures = self.noise.sources[0], self.noise.sources[-1], {}
        if site is not other:
            measures[f"gain under {site.name} (dB)"] = self._gain_db(model, self._held_out, site, RECORDED_SNRS_DB)
            measures[ON_SIMULATED] = self._gain_db(model, simulated, site, SIMULATED_SNRS_DB)
        measures[ON_OTHER] = self._gain_db(model, self._held_out, other, RECORDED_SNRS_DB)
        losses_db = injected_losses_db(model, self._held_out, FINDINGS)
        measures |= {DAMAGED: 100 * (losses_db > DAMAGED_DB).mean(), MEAN: losses_db.mean(), WORST: losses_db.max()}
        return pd.Series(measures)

    def _objection(self, change: pd.Series) -> str | None:
        if ON_SIMULATED not in change:
            return "the model finds almost nothing to remove here, and there are no recordings of the noise alone"
        if change[DAMAGED] > 100 / FINDINGS + 1e-9 or change[MEAN] > MAY_LOSE_DB:
            return "the new ones attenuate wheezes and crackles more"
        if _site_gain_db(change) < BETTER_DB:
            return "the new ones are no better"
        if change.iloc[0] < 0:
            return "the new ones do worse on the site's recordings"
        if change[ON_SIMULATED] < 0:
            return "the new ones do worse where the noise is faint"
        if self.noise.sources[0].name != SITE and change[ON_OTHER] < -MAY_LOSE_DB:
            return "the new ones do worse on other noise"
        return None

    def save(self, folder: Path, record: dict[str, Any] | None = None) -> list[Path]:
        before, models = self._measure(self._start), [interpolated(self._start, self.model, share) for share in BLENDS]
        afters = [self._measure(model) for model in models]
        passing = [index for index, after in enumerate(afters) if not self._objection(after - before)]
        best = max(passing, key=lambda index: _site_gain_db(afters[index]), default=0)
        self._measures = pd.DataFrame({"before": before, "after": afters[best]})
        if passing:
            self.model, verdict = models[best], "The new weights are better on these subjects, and are saved."
        else:
            self.model, verdict = self._start, f"The old weights are kept: {self._objection(afters[0] - before)}."
        self._measures.attrs["verdict"] = verdict
        write_file(folder / "adapt.csv", self._measures.rename_axis("measure").to_csv(float_format="%.3f"))
        return super().save(folder, record)

    def validate(self, folder: Path) -> pd.DataFrame:
        return self._measures
