"""lsnet's own terms of a loss. `docs/losses.md` has their equations."""

from abc import abstractmethod
from typing import ClassVar

import torch
from torch import Tensor, nn
from torch.nn import functional

from lsnet.losses import spectrograms
from lsnet.losses.signals import CEILING_DB, Signals
from lsnet.utils.constants import RATE

HARMLESS_DB = 1.0
HARM_DOUBLES_DB = 15.0
"""A stretch that loses this much counts twice as much for each decibel, so the worst examples are not given up."""


class Term(nn.Module):
    """The base of lsnet's terms. Call one as `term(estimate, clean, noisy)` to get its mean over the batch.

    Each tensor has the shape (batch, samples) or (batch, 1, samples).

    Args:
        sample_rate: The rate of the audio, when you call the term yourself. In a run, it is the run's rate.

    Examples:
        >>> clean, noise = torch.randn(2, 4, 8000)
        >>> round(NegativeGain()(clean + noise / 2, clean, clean + noise).item())
        -6
    """

    is_penalty: ClassVar[bool] = False
    """Whether `model.carefree` delays it."""

    def __init__(self, sample_rate: int = RATE) -> None:
        super().__init__()
        self.sample_rate = sample_rate

    def forward(self, estimate: Tensor, clean: Tensor, noisy: Tensor) -> Tensor:
        noisy, estimate, clean = (audio.reshape(-1, audio.shape[-1]) for audio in (noisy, estimate, clean))
        return self._values(Signals(noisy, estimate, clean, self.sample_rate)).mean()

    @abstractmethod
    def _values(self, signals: Signals) -> Tensor:
        """One value for each example."""


class NegativeGain(Term):
    """Minus the gain in SNR, in dB. Each decibel counts alike at every input SNR."""

    def _values(self, signals: Signals) -> Tensor:
        return 10 * torch.log10(signals.error_after.sum(dim=1) / signals.error_before.sum(dim=1))


class NegativeBandGain(Term):
    """Minus the gain in SNR above 100 Hz, in dB. In adults, heart sounds dominate the full band."""

    def _values(self, signals: Signals) -> Tensor:
        return spectrograms.band_error_db(signals.long, CEILING_DB)


class MagnitudeError(Term):
    """The error of compressed magnitudes at two window lengths, in dB relative to the input's error."""

    def _values(self, signals: Signals) -> Tensor:
        return (spectrograms.magnitude_error_db(signals.long) + spectrograms.magnitude_error_db(signals.short)) / 2


class Harm(Term):
    """Penalises each half second whose error exceeds the input's, which loud noise elsewhere would hide."""

    is_penalty = True

    def _values(self, signals: Signals) -> Tensor:
        rise_db = 10 * torch.log10((signals.error_after + 1e-12) / (signals.error_before + 1e-12))
        harm_db = functional.relu(rise_db - HARMLESS_DB)
        shares = signals.by_stretch(signals.scored) / signals.scored.sum(dim=1, keepdim=True)
        return (shares * harm_db * (1 + harm_db / HARM_DOUBLES_DB)).sum(dim=1)


class SalientAttenuation(Term):
    """Penalises the attenuation of any clean sound that stands out of its frequency band, as a wheeze does."""

    is_penalty = True

    def _values(self, signals: Signals) -> Tensor:
        hop = spectrograms.FINDING_HOP * signals.sample_rate // RATE
        return spectrograms.findings_lost_db(signals.noisy, signals.estimate, signals.clean, signals.scored, hop)


class PeakAttenuation(Term):
    """Penalises the attenuation of narrow lasting peaks and of brief wide ones: wheezes and crackles."""

    is_penalty = True

    def _values(self, signals: Signals) -> Tensor:
        lost_db = spectrograms.wheezes_lost_db(signals.long) + spectrograms.crackles_lost_db(signals.short)
        return signals.quietness * lost_db


class FaintCrackleAttenuation(Term):
    """Penalises the attenuation of crackles that are only slightly above the noise floor."""

    is_penalty = True

    def _values(self, signals: Signals) -> Tensor:
        return signals.quietness * spectrograms.faint_crackles_lost_db(signals.short)


class BreathAttenuation(Term):
    """Penalises the attenuation of the louder half of the frames."""

    is_penalty = True

    def _values(self, signals: Signals) -> Tensor:
        return signals.quietness * spectrograms.breath_lost_db(signals.long)


class PauseResidual(Term):
    """Penalises pauses that stay louder than the target's."""

    is_penalty = True

    def _values(self, signals: Signals) -> Tensor:
        return signals.quietness * spectrograms.pauses_left_db(signals.long)


class MusicalNoise(Term):
    """Penalises musical noise in the pauses, measured as a rise of the spectral kurtosis."""

    is_penalty = True

    def _values(self, signals: Signals) -> Tensor:
        return signals.quietness * spectrograms.musical_noise(signals.long)


BY_NAME: dict[str, type[Term]] = {
    "gain": NegativeGain,
    "band": NegativeBandGain,
    "magnitude": MagnitudeError,
    "harm": Harm,
    "findings": SalientAttenuation,
    "peaks": PeakAttenuation,
    "faint_crackles": FaintCrackleAttenuation,
    "breath": BreathAttenuation,
    "pauses": PauseResidual,
    "musical_noise": MusicalNoise,
}
"""The terms that `loss.terms.NAME` gives without a `_target_`."""
