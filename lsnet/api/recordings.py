"""The one-call functions."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lsnet.cleaning.pipeline import Pipeline
from lsnet.cleaning.regions import Region, Repaired, read_audacity_labels
from lsnet.denoisers.base import Denoiser
from lsnet.denoisers.live import Live, LiveDenoiser
from lsnet.denoisers.registry import load
from lsnet.dsp.arrays import as_columns, as_samples, check_rate, like_input
from lsnet.dsp.chunks import as_blocks
from lsnet.utils.config import validated
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError, requires_full_install

if TYPE_CHECKING:
    from lsnet.cleaning.quality.assessment import Quality


def denoise(
    audio: Any,
    sample_rate: int,
    model: str | os.PathLike[str] | Denoiser = "default",
    *,
    strength: float = 1.0,
    remove: Iterable[str] = (),
    max_reduction_db: float | None = None,
    keep: Iterable[Sequence[Any]] | str | os.PathLike[str] = (),
) -> Any:
    """Denoise a recording, keeping its shape, level and alignment.

    Args:
        audio: An array or tensor, (samples,) or (samples, channels).
        sample_rate: Its rate in Hz.
        model: Anything that `load` takes or gives.
        strength: Blends from the model's input, at 0, to its output, at 1.
        remove: Further steps, which run before the model: `clicks`, `clipping`, `friction`, `heart` and `rumble`.
        max_reduction_db: The largest attenuation that is allowed, in dB.
        keep: Stretches that stay as they are: `(start_s, end_s)` or a `Region` for each, or a file of Audacity labels.

    Examples:
        >>> audio = np.random.default_rng(0).normal(0, 0.01, 20000)  # 5 s of hiss at 4 kHz
        >>> lsnet.denoise(audio, 4000, strength=0.8).shape
        (20000,)
    """
    if isinstance(keep, str | os.PathLike):
        keep = read_audacity_labels(Path(keep))
    return Pipeline(model, remove, max_reduction_db, keep)(audio, sample_rate, strength=strength)


def doubts(audio: Any, denoised: Any, sample_rate: int) -> list[Region]:
    """Find suspected signal losses: stretches from which a method removed sound that recurs with each breath.

    `default` and `strong` restore such sound themselves. An empty list is no proof that nothing was lost.

    Args:
        audio: The recording: an array or tensor, (samples,) or (samples, channels).
        denoised: The output of any method, in the same shape.
        sample_rate: Their rate in Hz.

    Examples:
        >>> audio = np.random.default_rng(0).normal(0, 0.01, 20000)  # 5 s of hiss at 4 kHz
        >>> lsnet.doubts(audio, lsnet.denoise(audio, 4000), 4000)
        []
    """
    from lsnet.cleaning.quality.signal_loss import suspected_losses

    before, after = (as_columns(as_samples(samples)) for samples in (audio, denoised))
    if before.shape != after.shape:
        raise LsnetError(f"denoised has {after.shape} samples and channels, and audio has {before.shape}")
    return suspected_losses(before, after, check_rate(sample_rate))


@requires_full_install()
def repair(
    audio: Any, sample_rate: int, *, clipping: str = "default", friction: str | os.PathLike[str] = "default"
) -> Repaired:
    """Find and repair clipping and friction.

    Args:
        audio: An array or tensor, (samples,) or (samples, channels).
        sample_rate: Its rate in Hz.
        clipping: `default`, `zhou` or `none`.
        friction: `default`, `zhou`, `none`, or the file of a model or detector.

    Examples:
        >>> clipped = np.sin(0.1 * np.arange(8000)).clip(-0.8, 0.8)
        >>> repaired = lsnet.repair(clipped, 4000, friction="none")
        >>> round(float(repaired.audio[2000:6000].max()), 1)
        1.0
    """
    from lsnet.cleaning.repair.repairer import Repairer

    samples = as_columns(as_samples(audio))
    repairer = validated(Repairer, {"clipping": clipping, "friction": str(friction)}, "")
    regions: list[Region] = []
    blocks = repairer.stream_regions(as_blocks(samples), sample_rate, regions)
    return Repaired(like_input(np.concatenate([samples[:0], *blocks]), audio), regions)


def check(audio: Any, sample_rate: int, model: str | os.PathLike[str] | None = None) -> "Quality":
    """Say whether a recording is usable, and where it is not. It needs no clean reference.

    Args:
        audio: An array or tensor, (samples,) or (samples, channels). Of several channels, the best one counts.
        sample_rate: Its rate in Hz.
        model: The file or folder of a run with `experiment=check_model`, in place of the pretrained one.

    Examples:
        >>> lsnet.check(np.zeros(20000), 4000).usable
        False
    """
    from lsnet.cleaning.quality.assessment import assess, load_quality_estimator

    return assess(load_quality_estimator(model), as_blocks(as_columns(as_samples(audio))), sample_rate)


def separate(audio: Any, sample_rate: int, model: str | os.PathLike[str] | Denoiser = "lung") -> tuple[Any, Any]:
    """The lung track and the heart track of a recording. They sum to it.

    Args:
        audio: An array or tensor, (samples,) or (samples, channels).
        sample_rate: Its rate in Hz.
        model: A method that removes heart sounds, as `load` takes or gives it.

    Examples:
        >>> audio = np.random.default_rng(0).normal(0, 0.01, 20000)  # 5 s of hiss at 4 kHz
        >>> lung, heart = lsnet.separate(audio, 4000)
        >>> np.allclose(lung + heart, audio)
        True
    """
    samples = as_samples(audio)
    lung = denoise(samples, sample_rate, model)
    return like_input(lung, audio), like_input(samples - lung, audio)


def live(sample_rate: int, model: str | os.PathLike[str] = "live", *, strength: float = 1.0) -> Live:
    """A denoiser for audio as it arrives: `live(block)` returns as many samples, delayed by `live.latency`.

    Args:
        sample_rate: The rate of the blocks in Hz.
        model: `live`, or the file or folder of a run with `model=causal`.
        strength: Blends from the delayed input, at 0, to the model's output, at 1.

    Examples:
        >>> live = lsnet.live(48000)
        >>> live(np.zeros(480)).shape
        (480,)
    """
    if not isinstance(denoiser := load(model), LiveDenoiser):
        raise LsnetError(f"{model}: looks ahead, so it cannot run live; use `live`, or train with model=causal")
    return Live(denoiser.session, sample_rate, strength)


@requires_full_install()
def emd(audio: Any, *, rows: int = 13, siftings: int = 10, backend: str = "numba") -> Array:
    """(samples,) to (rows, samples): the IMFs, fastest first, then all that remains. The rows sum to the input.

    Args:
        audio: One channel.
        rows: How many rows to give. Those without an IMF are zero.
        siftings: How often each IMF is sifted.
        backend: `numba`, or `pyemd` for EMD-signal.

    Examples:
        >>> lsnet.emd(np.sin(0.1 * np.arange(4000))).shape
        (13, 4000)
    """
    from lsnet.features.emd import Transform

    signal = as_samples(audio)
    if signal.ndim != 1:
        raise LsnetError(f"audio has shape {signal.shape}; emd takes one channel, (samples,)")
    return validated(Transform, {"rows": rows, "siftings": siftings, "backend": backend}, "")(signal)
