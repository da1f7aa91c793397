"""Losses. Each takes a batch's inputs, the network's outputs, the targets, and the rest of the batch."""

from collections.abc import Callable

import torch
from torch import Tensor, nn
from torch.nn import functional

from lsnet.core.errors import LsnetError
from lsnet.core.targets import qualified_name

CEILING_DB = 35
HARM_WINDOW = 2048
"""Harm is judged in stretches of this many samples, about the length of a short breath."""
HARMLESS_DB = 1.0
HARM_DOUBLES_DB = 15.0
"""A stretch that loses this much counts twice as much for each decibel, so the worst examples are not given up."""
FINDING_WINDOW = 128
FINDING_BINS = slice(4, None)
"""From 125 Hz, above most of the heart."""
STANDS_OUT_DB = 9.0
"""A cell of the clean spectrogram this far above its band's usual level may be a wheeze, a crackle or a breath."""
AUDIBLE_DB = 4.0
UNHEARD_DB = -55.0
FEW_CELLS = 30


class BatchLoss(nn.Module):
    """A loss that sees the whole batch."""


class Plain(BatchLoss):
    """A user's `function(estimate, clean)`. Where samples are weighted or left out, both are multiplied alike."""

    def __init__(self, function: Callable[..., Tensor]) -> None:
        super().__init__()
        self.function = function

    def forward(self, inputs: Tensor, outputs: Tensor, targets: Tensor, *extra: Tensor) -> Tensor:
        weights = extra[-1] if extra else 1
        loss = self.function(outputs * weights, targets * weights)
        if not isinstance(loss, Tensor) or loss.numel() != 1 or outputs.requires_grad > loss.requires_grad:
            got = f"the shape {tuple(loss.shape)}" if isinstance(loss, Tensor) else type(loss).__name__
            raise LsnetError(
                f"loss: {qualified_name(self.function)} must give a scalar tensor with a gradient, not {got}"
            )
        return loss.reshape(())


class SquaredError(BatchLoss):
    def forward(self, inputs: Tensor, outputs: Tensor, targets: Tensor, scale: Tensor) -> Tensor:
        return (scale * (outputs - targets)).square().mean()


def _stretches(values: Tensor) -> Tensor:
    padded = functional.pad(values, (0, -values.shape[1] % HARM_WINDOW))
    return padded.reshape(len(values), -1, HARM_WINDOW).sum(dim=2)


def _cells_db(audio: Tensor, floor: Tensor | float) -> Tensor:
    """(batch, bins, frames)."""
    window = torch.hann_window(FINDING_WINDOW, device=audio.device, dtype=audio.dtype)
    spectrum = torch.stft(audio, FINDING_WINDOW, FINDING_WINDOW // 2, window=window, return_complex=True)
    real, imaginary = torch.view_as_real(spectrum[:, FINDING_BINS]).unbind(3)
    return 10 * torch.log10(real.square() + imaginary.square() + floor)


def findings_lost_db(noisy: Tensor, outputs: Tensor, clean: Tensor, scored: Tensor) -> Tensor:
    """For each example, the mean dB taken from what stands out of the clean sound and is not covered by the noise.

    An SNR is ruled by the strongest band, where the heart is. Here a faint, high wheeze counts as much as a loud one.
    """
    with torch.no_grad():
        mean_power = (10 ** (_cells_db(clean, 1e-20) / 10)).mean(dim=(1, 2), keepdim=True)
        floor = mean_power * 10 ** (UNHEARD_DB / 10)
        clean_db, noise_db = _cells_db(clean, floor), _cells_db(noisy - clean, floor)
        salient = (clean_db > clean_db.mean(dim=2, keepdim=True) + STANDS_OUT_DB) & (clean_db > noise_db + AUDIBLE_DB)
        weights = salient * functional.pad(scored, (0, 1))[:, None, :: FINDING_WINDOW // 2]
    lost_db = functional.relu(clean_db - _cells_db(outputs, floor) - 2 * HARMLESS_DB)
    return (weights * lost_db).sum(dim=(1, 2)) / (weights.sum(dim=(1, 2)) + FEW_CELLS)


class NegativeGain(BatchLoss):
    """Minus the gain in SNR, over the samples where `scored` is 1.

    Each decibel counts alike at every SNR, until the error nears `floor`. `harm_weight` adds a penalty for each
    stretch that comes out worse than it went in, which a loud noise elsewhere in the example would otherwise hide.
    `findings_weight` adds one for `findings_lost_db`.
    """

    def __init__(self, harm_weight: float = 0, findings_weight: float = 0) -> None:
        super().__init__()
        self.harm_weight, self.findings_weight = harm_weight, findings_weight

    def forward(
        self, noisy: Tensor, outputs: Tensor, clean: Tensor, floor: Tensor | None = None, scored: Tensor | None = None
    ) -> Tensor:
        floor = (clean.square().mean(dim=1) + 1e-12) * 10 ** (-CEILING_DB / 10) if floor is None else floor
        scored = torch.ones_like(clean) if scored is None else scored
        after, before = (_stretches(((own - clean).square() + floor[:, None]) * scored) for own in (outputs, noisy))
        loss = 10 * torch.log10(after.sum(dim=1) / before.sum(dim=1)).mean()
        if self.findings_weight:
            loss = loss + self.findings_weight * findings_lost_db(noisy, outputs, clean, scored).mean()
        if not self.harm_weight:
            return loss
        harm_db = functional.relu(10 * torch.log10((after + 1e-12) / (before + 1e-12)) - HARMLESS_DB)
        shares = _stretches(scored) / scored.sum(dim=1, keepdim=True)
        return loss + self.harm_weight * (shares * harm_db * (1 + harm_db / HARM_DOUBLES_DB)).sum(dim=1).mean()
