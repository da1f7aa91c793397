"""The measures behind the terms that work on spectrograms, in which pauses and faint adventitious sounds count."""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from lsnet.dsp.pauses import smoothing_frames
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
"""Under this SNR, preserving all that might be the patient's sound would leave much of the noise."""
CLOSE_ENOUGH = 0.004
"""An error under this share of the compressed target earns little more."""
PEAK_OVER_SURROUNDINGS = 3.2
PEAK_OVER_NOISE = 2.5
HARMLESS_DB = 0.5
FEW_CELLS = 8
FAINT_PEAK = (9.0, 150.0)
"""A faint crackle's power over the geometric mean of its bin. Noise seldom reaches the first."""
FAINT_BINS = slice(2, 13)
"""The short window's cells from 250 to 900 Hz."""
BREATH_BINS = slice(4, 97)
"""The long window's cells from 150 to 1600 Hz."""
PAUSE_FRAMES = smoothing_frames(LONG_WINDOW / 2 / RATE)
TRAINED_PAUSE_SHARE = 0.2
"""The share of the frames that were pauses in the training of the pretrained models."""
BREATH_HARMLESS_DB = 1.0
PAUSE_ERROR_DB = 6.0
"""Sound that remains in a pause counts up to this much, since a larger excess over the target is no background."""
PATCHIEST = 1.5
"""A band whose log kurtosis rises by more holds an adventitious sound, and not musical noise."""
FINDING_HOP = 64
FINDING_BINS = slice(4, None)
"""From 125 Hz, above most of the heart."""
STANDS_OUT_DB = 9.0
"""A cell of the clean spectrogram this far above its band's usual level may be a wheeze, a crackle or a breath."""
AUDIBLE_DB = 4.0
FEW_SALIENT_CELLS = 30
FINDING_HARMLESS_DB = 2.0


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
    """For each example, minus the gain in SNR above `LOWEST_HZ`. The heart dominates an adult's full band."""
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


def _moving_sum(values: Tensor, size: int, dim: int) -> Tensor:
    """On a CPU, adding shifted copies is six times as fast as pooling."""
    sums, length = values.clone(), values.shape[dim]
    for shift in range(1, min(size // 2 + 1, length)):
        overlap = length - shift
        sums.narrow(dim, shift, overlap).add_(values.narrow(dim, 0, overlap))
        sums.narrow(dim, 0, overlap).add_(values.narrow(dim, shift, overlap))
    return sums


def _mean(cells: Tensor, bins: int, frames: int) -> Tensor:
    """The mean of the `bins` by `frames` cells around each cell. At an edge, it is the mean of those that exist."""

    def sums(values: Tensor) -> Tensor:
        return _moving_sum(_moving_sum(values, bins, 1), frames, 2)

    return sums(cells) / sums(torch.ones_like(cells[:1]))


def _lost_db(cells: Powers, is_peak: Tensor) -> Tensor:
    weights = is_peak * cells.scored * (cells.clean > PEAK_OVER_NOISE * cells.noise)
    lost_db = functional.relu(10 * torch.log10(cells.clean / cells.output) - HARMLESS_DB)
    return (weights * lost_db).sum(dim=(1, 2)) / (weights.sum(dim=(1, 2)) + FEW_CELLS)


def wheezes_lost_db(cells: Powers) -> Tensor:
    """For each example, the mean attenuation of narrow, lasting peaks. `cells` are those of the long window."""
    lasting = _mean(cells.clean, 1, 5)
    surroundings = _mean(lasting.log(), 11, 1).exp()
    stands_out = (lasting > 1.5 * PEAK_OVER_SURROUNDINGS * surroundings) & (cells.clean > 0.4 * lasting)
    return _lost_db(cells, stands_out & (lasting > PEAK_OVER_NOISE * _mean(cells.noise, 1, 5)))


def crackles_lost_db(cells: Powers) -> Tensor:
    """The attenuation of brief, wide-band peaks. `cells` are those of the short window."""
    wide = _mean(cells.clean, 5, 1)
    surroundings = _mean(wide.log(), 1, 13).exp()
    stands_out = (wide > 2 * PEAK_OVER_SURROUNDINGS * surroundings) & (cells.clean > 0.4 * wide)
    return _lost_db(cells, stands_out & (wide > PEAK_OVER_NOISE * _mean(cells.noise, 5, 1)))


def faint_crackles_lost_db(cells: Powers) -> Tensor:
    """The attenuation of brief peaks that are only slightly above the noise floor, in the short window's `cells`.

    Each bin is judged separately, since the lowest bins dominate a wide band, and would hide a coarse crackle.
    """
    cells = Powers._make([*(part[:, FAINT_BINS] for part in cells[:-1]), cells.scored])
    usual_before, usual_after = (_mean(part.log(), 1, 25).exp() for part in (cells.noisy, cells.clean))
    is_faint = (cells.clean > FAINT_PEAK[0] * usual_before) & (cells.clean < FAINT_PEAK[1] * usual_before)
    is_brief = cells.clean > PEAK_OVER_SURROUNDINGS * _mean(cells.clean, 1, 13)
    return _lost_db(cells, is_faint & is_brief & (usual_before > PEAK_OVER_NOISE * usual_after))


def _levels(cells: Tensor) -> Tensor:
    """(batch, 1, frames): the power in the breath's band."""
    return cells[:, BREATH_BINS].sum(dim=1, keepdim=True)


def _pauses(cells: Powers) -> Tensor:
    """The target's `pause_frames`, for a batch of tensors."""
    levels = _mean(_levels(cells.clean), 1, PAUSE_FRAMES)
    return (levels <= levels.quantile(TRAINED_PAUSE_SHARE, dim=2, keepdim=True)).to(levels.dtype)


def _mean_over(frames: Tensor, values: Tensor) -> Tensor:
    return (frames * values).sum(dim=2, keepdim=True) / frames.sum(dim=2, keepdim=True).clamp(min=1)


def breath_lost_db(cells: Powers) -> Tensor:
    """For each example, the mean attenuation of the louder half of its frames. `cells` are those of the long window."""
    clean, output = _levels(cells.clean), _levels(cells.output)
    is_breath = cells.scored * (clean > clean.quantile(0.5, dim=2, keepdim=True))
    lost_db = functional.relu(10 * torch.log10(clean / output) - BREATH_HARMLESS_DB)
    return _mean_over(is_breath, lost_db).flatten()


def pauses_left_db(cells: Powers) -> Tensor:
    """For each example, the dB by which its pauses are louder than the target's."""
    pauses = _pauses(cells)
    clean, output = (_mean_over(pauses, _levels(part)) for part in (cells.clean, cells.output))
    return (10 * torch.log10(output / clean)).clamp(0, PAUSE_ERROR_DB).flatten()


def musical_noise(cells: Powers) -> Tensor:
    """For each example, the musical noise in its pauses: the mean rise of the bins' log kurtosis."""
    pauses = _pauses(cells)

    def log_kurtosis(part: Tensor) -> Tensor:
        power = part[:, BREATH_BINS]
        return _mean_over(pauses, (power / _mean_over(pauses, power)).square()).log()

    return (log_kurtosis(cells.output) - log_kurtosis(cells.noisy)).clamp(0, PATCHIEST).mean(dim=(1, 2))


def _cells_db(audio: Tensor, floor: Tensor | float, hop: int) -> Tensor:
    """(batch, bins, frames)."""
    window = torch.hann_window(2 * hop, device=audio.device, dtype=audio.dtype)
    spectrum = torch.stft(audio, 2 * hop, hop, window=window, return_complex=True)
    real, imaginary = torch.view_as_real(spectrum[:, FINDING_BINS]).unbind(3)
    return 10 * torch.log10(real.square() + imaginary.square() + floor)


def findings_lost_db(noisy: Tensor, outputs: Tensor, clean: Tensor, scored: Tensor, hop: int) -> Tensor:
    """For each example, the mean attenuation in dB of salient clean sound that the noise does not mask.

    The heart's band dominates an SNR. Here a faint, high wheeze counts as much as a loud one.
    """
    with torch.no_grad():
        mean_power = (10 ** (_cells_db(clean, 1e-20, hop) / 10)).mean(dim=(1, 2), keepdim=True)
        floor = mean_power * 10 ** (UNHEARD_DB / 10)
        clean_db, noise_db = _cells_db(clean, floor, hop), _cells_db(noisy - clean, floor, hop)
        salient = (clean_db > clean_db.mean(dim=2, keepdim=True) + STANDS_OUT_DB) & (clean_db > noise_db + AUDIBLE_DB)
        weights = salient * functional.pad(scored, (0, 1))[:, None, ::hop]
    lost_db = functional.relu(clean_db - _cells_db(outputs, floor, hop) - FINDING_HARMLESS_DB)
    return (weights * lost_db).sum(dim=(1, 2)) / (weights.sum(dim=(1, 2)) + FEW_SALIENT_CELLS)
