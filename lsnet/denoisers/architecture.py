"""What a model file says of its network, and the scheme around a sample-wise one. Neither needs torch."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from lsnet.denoisers import guard
from lsnet.denoisers.base import Denoiser
from lsnet.denoisers.guard import GuardThresholds
from lsnet.dsp import long_sounds, tones
from lsnet.dsp.resample import UpperBand, at_rate
from lsnet.dsp.tones import NotchThresholds
from lsnet.features.building import Selection
from lsnet.features.scaling import Scaling, centre_and_scale
from lsnet.utils.config import Settings, validated
from lsnet.utils.constants import MAX_WORKING_RATE, RATE, Array

AROUND_NETWORK = {
    "upper_band",
    "guard",
    "notch",
    "keep_long_sounds",
    "keep_mean",
    "fixed_noise_band",
    "guard_thresholds",
    "notch_thresholds",
    "long_sound_s",
}
"""The settings of `Architecture` for what is done before and after a network."""
CAUTIOUS = {
    "guard_thresholds": guard.CAUTIOUS,
    "notch_thresholds": tones.CAUTIOUS,
    "long_sound_s": long_sounds.SUSPECTED_S,
}
"""The thresholds of new models, which restore whatever they suspect to be the patient's sound."""
CUSTOM = "own"
"""The type of a part whose code is the user's. Its `name` is text for messages, and is never imported."""


class Architecture(Settings):
    """All that inference needs besides the weights. A sample-wise network has features and a scaling.

    A waveform network has no scaling. If it has features, it sees them over time, in place of the waveform.
    """

    network: dict[str, Any]
    features: dict[str, Any] | None = None
    scaling: Scaling | None = None
    sample_rate: int = Field(RATE, ge=RATE, le=MAX_WORKING_RATE)
    upper_band: UpperBand = "drop"
    guard: bool = False
    """Restore removed sound that recurs with each breath."""
    notch: bool = False
    """Remove stationary tones, such as hum, before the network."""
    guard_thresholds: GuardThresholds = GuardThresholds()
    notch_thresholds: NotchThresholds = NotchThresholds()
    """A model keeps the thresholds that it was released with, whatever later models use."""
    keep_long_sounds: bool = False
    """For a network that removes heart sounds: restore removed sound that lasts longer than any heartbeat."""
    long_sound_s: float = Field(long_sounds.LONGER_THAN_A_BEAT_S, ge=0.1, le=2)
    keep_mean: bool = False
    """For a sample-wise network: the output gets the input's mean, in place of one that the network made."""
    fixed_noise_band: bool = False
    """For `scaling=noise`. Up to version 0.4, the band in which the noise is measured rose with the sample rate."""

    @property
    def scaling_rate(self) -> int:
        """The rate that `centre_and_scale` is told."""
        return self.sample_rate if self.fixed_noise_band else RATE

    @property
    def restores_suspected(self) -> bool:
        is_guarded = self.guard and self.guard_thresholds == CAUTIOUS["guard_thresholds"]
        return is_guarded or (self.keep_long_sounds and self.long_sound_s <= long_sounds.SUSPECTED_S)

    @property
    def custom_network(self) -> bool:
        return self.network.get("type") == CUSTOM

    @property
    def custom_features(self) -> bool:
        return self.features is not None and self.features.get("type") == CUSTOM


def implied_upper_band(noise: str) -> dict[str, str]:
    """The setting `upper_band` for a model or config without one. A model against heart sounds keeps that band."""
    return {"upper_band": "keep"} if noise.startswith("heart_alone") else {}


def stored_architecture(stored: Mapping[str, Any], provenance: Mapping[str, Any]) -> Architecture:
    """The architecture in a model file of any release."""
    implied = implied_upper_band(str(provenance.get("noise")))
    architecture = validated(Architecture, implied | dict(stored), "architecture")
    if architecture.features and architecture.custom_features and "arguments" not in architecture.features:
        settings = (provenance.get("record") or {}).get("settings", {})  # where version 0.4 has them
        named = {key.removeprefix("features."): value for key, value in settings.items() if key.startswith("features.")}
        architecture.features["arguments"] = {key: named[key] for key in named if key not in ("type", "_target_")}
    return architecture


class SampleDenoiser(Denoiser):
    """Pouyani et al.'s scheme: scale, decompose, map each sample's rows to its clean value, and scale back."""

    # The scale and the energies are taken over a chunk, so it should be about as long as a breath or two.
    chunk_s: ClassVar[float] = 6
    overlap_s: ClassVar[float] = 1

    transform: Selection
    architecture: Architecture

    @property
    def scaling(self) -> Scaling:
        assert self.architecture.scaling
        return self.architecture.scaling

    @abstractmethod
    def run_network(self, batch: Array) -> Array:
        """(samples, rows) of float32 to (samples,)."""

    def process(self, signal: Array, sample_rate: int) -> Array:
        return at_rate(self._at_working_rate, signal, sample_rate, self.architecture.sample_rate)

    def _at_working_rate(self, signal: Array) -> Array:
        centre, scale = centre_and_scale(signal, self.scaling, self.architecture.scaling_rate)
        rows = self.transform.rows_of((signal - centre) / scale)
        output = self.run_network(rows.T).astype(np.float64) * scale + centre
        if self.architecture.keep_mean:
            # One knock can put a min-max centre far from the mean. The network has to carry that offset through
            # its last row, and misses by a constant that may be larger than the breath.
            output += signal.mean() - output.mean()
        return output
