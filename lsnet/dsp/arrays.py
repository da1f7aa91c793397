"""The one check of arrays, tensors and rates that users pass in."""

import numbers
import sys
from typing import Any

import numpy as np

from lsnet.utils.constants import MAX_CHANNELS, MAX_RATE, MIN_RATE, Array
from lsnet.utils.errors import LsnetError

RISES_FOR_A_FALL = 20
"""A clock or counter may wrap round or jitter, but it rises this many times as often as it falls."""


def _is_tensor(audio: Any) -> bool:
    # Nobody can hold a tensor without having imported torch, so it is never imported here.
    return isinstance(audio, getattr(sys.modules.get("torch"), "Tensor", ()))


def check_rate(sample_rate: Any, name: str = "sample_rate") -> int:
    """The sample rate as an int, if it is a whole number within the limits."""
    valid = isinstance(sample_rate, numbers.Real) and MIN_RATE <= float(sample_rate) <= MAX_RATE
    if not valid or sample_rate != int(sample_rate):
        raise LsnetError(f"{name} is {sample_rate!r}; it must be a whole number of Hz from {MIN_RATE} to {MAX_RATE}")
    return int(sample_rate)


def as_samples(audio: Any, *, whole: bool = True, finite: bool = True) -> Array:
    """`audio` as finite float64, (samples,) or (samples, channels). It may share memory with the input.

    A block of a stream, unlike a `whole` signal, may well have fewer samples than channels.
    """
    if _is_tensor(audio):
        audio = audio.detach().cpu()
        audio = (audio.double() if audio.is_floating_point() else audio).numpy()
    try:
        array = np.asarray(audio)
    except ValueError:
        raise LsnetError("audio must be a rectangular array of numbers") from None
    if array.dtype.kind not in "fiub":
        raise LsnetError(f"audio must hold real numbers, not {array.dtype}")
    if array.ndim not in (1, 2) or 0 in array.shape[1:]:
        raise LsnetError(f"audio has shape {array.shape}; it must be (samples,) or (samples, channels)")
    if array.ndim == 2 and (array.shape[1] > MAX_CHANNELS or (whole and array.shape[1] > max(array.shape[0], 8))):
        raise LsnetError(
            f"audio has shape {array.shape}, which is {array.shape[1]} channels (the limit is {MAX_CHANNELS}); "
            "the layout is (samples, channels), so transpose it if it is the other way round"
        )
    samples = array.astype(np.float64, copy=False)
    if finite and not np.isfinite(samples).all():
        first = np.argwhere(~np.isfinite(samples))[0][0]
        raise LsnetError(f"audio holds NaN or infinite values, first at sample {first}")
    return samples


def as_columns(samples: Array) -> Array:
    """Samples as (samples, channels)."""
    return samples[:, None] if samples.ndim == 1 else samples


def like_input(samples: Array, audio: Any) -> Any:
    """`samples` in the shape, container and float type of `audio`. Integers come back as floats of the same scale."""
    if _is_tensor(audio):
        result = sys.modules["torch"].from_numpy(samples).reshape(audio.shape)
        return result.to(audio) if audio.is_floating_point() else result.float().to(audio.device)
    original = np.asarray(audio)
    return samples.reshape(original.shape).astype(original.dtype if original.dtype.kind == "f" else float, copy=False)


def only_rises(values: Array) -> bool:
    """Whether a series is time, and not sound."""
    rises, falls = np.count_nonzero(values[1:] > values[:-1]), np.count_nonzero(values[1:] < values[:-1])
    return int(rises) > max(1, RISES_FOR_A_FALL * int(falls))
