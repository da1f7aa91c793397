"""The losses of denoising. Lengths are in samples at 4 kHz, and last as long at any rate."""

import torch
from torch import Tensor
from torch.nn import functional

from lsnet.training.losses import spectral as spectral_losses
from lsnet.training.losses.base import BatchLoss
from lsnet.utils.constants import RATE

CEILING_DB = 35
HARM_WINDOW = 2048
"""Harm is judged in stretches of this many samples, about the length of a short breath."""
HARMLESS_DB = 1.0
HARM_DOUBLES_DB = 15.0
"""A stretch that loses this much counts twice as much for each decibel, so the worst examples are not given up."""
FINDING_HOP = 64
FINDING_BINS = slice(4, None)
"""From 125 Hz, above most of the heart."""
STANDS_OUT_DB = 9.0
"""A cell of the clean spectrogram this far above its band's usual level may be a wheeze, a crackle or a breath."""
AUDIBLE_DB = 4.0
UNHEARD_DB = -55.0
FEW_CELLS = 30


class SquaredError(BatchLoss):
    """The mean squared error, with a weight for each sample."""

    def forward(self, inputs: Tensor, outputs: Tensor, targets: Tensor, scale: Tensor) -> Tensor:
        return (scale * (outputs - targets)).square().mean()


def _stretches(values: Tensor, size: int) -> Tensor:
    padded = functional.pad(values, (0, -values.shape[1] % size))
    return padded.reshape(len(values), -1, size).sum(dim=2)


def _cells_db(audio: Tensor, floor: Tensor | float, hop: int) -> Tensor:
    """(batch, bins, frames)."""
    window = torch.hann_window(2 * hop, device=audio.device, dtype=audio.dtype)
    spectrum = torch.stft(audio, 2 * hop, hop, window=window, return_complex=True)
    real, imaginary = torch.view_as_real(spectrum[:, FINDING_BINS]).unbind(3)
    return 10 * torch.log10(real.square() + imaginary.square() + floor)


def findings_lost_db(noisy: Tensor, outputs: Tensor, clean: Tensor, scored: Tensor, hop: int) -> Tensor:
    """For each example, the mean dB taken from what stands out of the clean sound and is not covered by the noise.

    An SNR is ruled by the strongest band, where the heart is. Here a faint, high wheeze counts as much as a loud one.
    """
    with torch.no_grad():
        mean_power = (10 ** (_cells_db(clean, 1e-20, hop) / 10)).mean(dim=(1, 2), keepdim=True)
        floor = mean_power * 10 ** (UNHEARD_DB / 10)
        clean_db, noise_db = _cells_db(clean, floor, hop), _cells_db(noisy - clean, floor, hop)
        salient = (clean_db > clean_db.mean(dim=2, keepdim=True) + STANDS_OUT_DB) & (clean_db > noise_db + AUDIBLE_DB)
        weights = salient * functional.pad(scored, (0, 1))[:, None, ::hop]
    lost_db = functional.relu(clean_db - _cells_db(outputs, floor, hop) - 2 * HARMLESS_DB)
    return (weights * lost_db).sum(dim=(1, 2)) / (weights.sum(dim=(1, 2)) + FEW_CELLS)


class NegativeGain(BatchLoss):
    """Minus the gain in SNR, over the samples where `scored` is 1.

    Each decibel counts alike at every SNR, until the error nears `floor`. `harm_weight` adds a penalty for each
    stretch that comes out worse than it went in, which a loud noise elsewhere in the example would otherwise hide.
    `findings_weight` adds one for `findings_lost_db`, and `peaks_weight` one for each dB taken from wheezes and
    crackles, however faint. `magnitude_weight` adds the error of compressed magnitudes, in which the pauses count, and
    `band_weight` minus the gain above 100 Hz. `breath_weight` adds a penalty for each dB taken from the breath,
    `pauses_weight` one for each dB left in the pauses, and `musical_noise_weight` one for pauses that become patchier.
    `faint_crackles_weight` adds one for each dB taken from crackles that just show.
    """

    def __init__(
        self,
        harm_weight: float = 0,
        findings_weight: float = 0,
        rate: int = RATE,
        magnitude_weight: float = 0,
        peaks_weight: float = 0,
        band_weight: float = 0,
        breath_weight: float = 0,
        pauses_weight: float = 0,
        musical_noise_weight: float = 0,
        faint_crackles_weight: float = 0,
    ) -> None:
        super().__init__()
        self.harm_weight, self.findings_weight = harm_weight, findings_weight
        self.magnitude_weight, self.peaks_weight, self.band_weight = magnitude_weight, peaks_weight, band_weight
        self.breath_weight, self.pauses_weight = breath_weight, pauses_weight
        self.musical_noise_weight, self.faint_crackles_weight = musical_noise_weight, faint_crackles_weight
        self._rate = rate
        self.penalty_share = 1.0
        """Multiplies the penalties in training."""
        self._stretch, self._hop = HARM_WINDOW * rate // RATE, FINDING_HOP * rate // RATE

    def _spectral_loss(
        self, noisy: Tensor, outputs: Tensor, clean: Tensor, scored: Tensor, penalty_share: float
    ) -> Tensor:
        long = spectral_losses.powers(noisy, outputs, clean, scored, spectral_losses.LONG_WINDOW, self._rate)
        short = spectral_losses.powers(noisy, outputs, clean, scored, spectral_losses.SHORT_WINDOW, self._rate)
        error_db = (spectral_losses.magnitude_error_db(long) + spectral_losses.magnitude_error_db(short)) / 2
        lost_db = spectral_losses.wheezes_lost_db(long) + spectral_losses.crackles_lost_db(short)
        loss = self.magnitude_weight * error_db + self.band_weight * spectral_losses.band_error_db(long, CEILING_DB)
        penalty = self.peaks_weight * lost_db
        if self.faint_crackles_weight:
            penalty = penalty + self.faint_crackles_weight * spectral_losses.faint_crackles_lost_db(short)
        if self.breath_weight:
            penalty = penalty + self.breath_weight * spectral_losses.breath_lost_db(long)
        if self.pauses_weight:
            penalty = penalty + self.pauses_weight * spectral_losses.pauses_left_db(long)
        if self.musical_noise_weight:
            penalty = penalty + self.musical_noise_weight * spectral_losses.musical_noise(long)
        return (loss + penalty_share * spectral_losses.quietness(long) * penalty).mean()

    def forward(
        self, noisy: Tensor, outputs: Tensor, clean: Tensor, floor: Tensor | None = None, scored: Tensor | None = None
    ) -> Tensor:
        floor = (clean.square().mean(dim=1) + 1e-12) * 10 ** (-CEILING_DB / 10) if floor is None else floor
        scored = torch.ones_like(clean) if scored is None else scored
        errors = (((estimate - clean).square() + floor[:, None]) * scored for estimate in (outputs, noisy))
        after, before = (_stretches(error, self._stretch) for error in errors)
        loss = 10 * torch.log10(after.sum(dim=1) / before.sum(dim=1)).mean()
        penalty_share = self.penalty_share if self.training else 1
        weights = (self.peaks_weight, self.breath_weight, self.pauses_weight, self.musical_noise_weight)
        if self.magnitude_weight or self.band_weight or self.faint_crackles_weight or any(weights):
            loss = loss + self._spectral_loss(noisy, outputs, clean, scored, penalty_share)
        if penalty_share * self.findings_weight:
            loss = (
                loss
                + penalty_share
                * self.findings_weight
                * findings_lost_db(noisy, outputs, clean, scored, self._hop).mean()
            )
        if not penalty_share * self.harm_weight:
            return loss
        harm_db = functional.relu(10 * torch.log10((after + 1e-12) / (before + 1e-12)) - HARMLESS_DB)
        shares = _stretches(scored, self._stretch) / scored.sum(dim=1, keepdim=True)
        return (
            loss
            + penalty_share * self.harm_weight * (shares * harm_db * (1 + harm_db / HARM_DOUBLES_DB)).sum(dim=1).mean()
        )
