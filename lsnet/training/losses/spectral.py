"""Losses on spectrograms. An SNR is ruled by the loudest sound; these hear the pauses and the faint findings too."""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from lsnet.utils.constants import RATE

LONG_WINDOW = 256
SHORT_WINDOW = 64
"""In samples at 4 kHz. The first resolves wheezes, and the second crackles."""
LOWEST_HZ = 100
UNHEARD_DB = -55.0
COMPRESSION = 0.4
"""The exponent of the magnitudes."""
TOO_LITTLE = 4
"""Taking sound that was to stay counts this many times as much as leaving noise, unless the noise is loud."""
LOUD_NOISE_DB = 4.0
"""Under this SNR, sparing all that might be the patient's would leave much of the noise."""
CLOSE_ENOUGH = 0.004
"""An error under this share of the compressed target earns little more."""
PEAK_OVER_SURROUNDINGS = 3.2
PEAK_OVER_NOISE = 2.5
HARMLESS_DB = 0.5
FEW_CELLS = 8


class Powers(NamedTuple):
    """Each is (batch, bins, frames), relative to the mean of `clean`."""

    noisy: Tensor
    output: Tensor
    clean: Tensor
    noise: Tensor
    error: Tensor
    scored: Tensor
    """(batch, 1, frames)."""


def powers(noisy: Tensor, outputs: Tensor, clean: Tensor, scored: Tensor, window: int, rate: int) -> Powers:
    """The power spectrograms of a batch above `LOWEST_HZ`. `window` is in samples at 4 kHz."""
    window = window * rate // RATE
    taper, lowest = torch.hann_window(window, device=clean.device, dtype=clean.dtype), round(LOWEST_HZ * window / rate)

    def spectrum(audio: Tensor) -> Tensor:
        return torch.view_as_real(torch.stft(audio, window, window // 2, window=taper, return_complex=True)[:, lowest:])

    def power(parts: Tensor) -> Tensor:
        real, imaginary = parts.unbind(3)
        return real.square() + imaginary.square()

    before, after, target = spectrum(noisy), spectrum(outputs), spectrum(clean)
    absolute = [power(parts) for parts in (before, after, target, before - target, after - target)]
    scale = 1 / (absolute[2].mean(dim=(1, 2), keepdim=True) + 1e-20)
    relative = [scale * cells + 10 ** (UNHEARD_DB / 10) for cells in absolute]
    return Powers._make([*relative, functional.pad(scored, (0, 1))[:, None, :: window // 2]])


def _total(cells: Powers, values: Tensor) -> Tensor:
    return (cells.scored * values).sum(dim=(1, 2)) + 1e-12


def quietness(cells: Powers) -> Tensor:
    """For each example, from 0 under loud noise to 1 with little."""
    snr_db = 10 * torch.log10(_total(cells, cells.clean) / _total(cells, cells.noise))
    return torch.sigmoid((snr_db - LOUD_NOISE_DB) / 2)


def band_error_db(cells: Powers, ceiling_db: float) -> Tensor:
    """For each example, minus the gain in SNR above `LOWEST_HZ`. An adult's full band is ruled by the heart."""
    floor = _total(cells, cells.clean) * 10 ** (-ceiling_db / 10)
    return 10 * torch.log10((_total(cells, cells.error) + floor) / (_total(cells, cells.noise) + floor))


def magnitude_error_db(cells: Powers) -> Tensor:
    """For each example, the error of the compressed magnitudes, after over before."""
    noisy, output, clean = (torch.exp(COMPRESSION / 2 * part.log()) for part in cells[:3])
    floor = CLOSE_ENOUGH * _total(cells, clean.square())
    too_little = 1 + (TOO_LITTLE - 1) * quietness(cells)[:, None, None]

    def error(estimate: Tensor) -> Tensor:
        return _total(cells, torch.where(estimate < clean, too_little, 1) * (estimate - clean).square()) + floor

    return 10 * torch.log10(error(output) / error(noisy))


def _mean(cells: Tensor, bins: int, frames: int) -> Tensor:
    size, padding = (bins, frames), (bins // 2, frames // 2)
    return functional.avg_pool2d(cells[:, None], size, 1, padding, count_include_pad=False)[:, 0]


def _lost_db(cells: Powers, is_peak: Tensor) -> Tensor:
    weights = is_peak * cells.scored * (cells.clean > PEAK_OVER_NOISE * cells.noise)
    lost_db = functional.relu(10 * torch.log10(cells.clean / cells.output) - HARMLESS_DB)
    return (weights * lost_db).sum(dim=(1, 2)) / (weights.sum(dim=(1, 2)) + FEW_CELLS)


def wheezes_lost_db(cells: Powers) -> Tensor:
    """For each example, the mean dB taken from narrow peaks that last. `cells` are those of the long window."""
    lasting = _mean(cells.clean, 1, 5)
    surroundings = _mean(lasting.log(), 11, 1).exp()
    stands_out = (lasting > 1.5 * PEAK_OVER_SURROUNDINGS * surroundings) & (cells.clean > 0.4 * lasting)
    return _lost_db(cells, stands_out & (lasting > PEAK_OVER_NOISE * _mean(cells.noise, 1, 5)))


def crackles_lost_db(cells: Powers) -> Tensor:
    """The same for brief, wide peaks. `cells` are those of the short window."""
    wide = _mean(cells.clean, 5, 1)
    surroundings = _mean(wide.log(), 1, 13).exp()
    stands_out = (wide > 2 * PEAK_OVER_SURROUNDINGS * surroundings) & (cells.clean > 0.4 * wide)
    return _lost_db(cells, stands_out & (wide > PEAK_OVER_NOISE * _mean(cells.noise, 5, 1)))
