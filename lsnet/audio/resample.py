"""Changes of rate that keep length and alignment."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import soxr

from lsnet.core.constants import Array


def resample(signal: Array, rate: float, new_rate: float) -> Array:
    return signal if rate == new_rate else soxr.resample(np.ascontiguousarray(signal), rate, new_rate)


def resampled_blocks(blocks: Iterable[Array], rate: int, new_rate: int) -> Iterator[Array]:
    """The same for (samples, channels) blocks."""
    stream = None
    for block in blocks:
        if rate != new_rate:
            stream = stream or soxr.ResampleStream(rate, new_rate, block.shape[1], dtype="float64")
        yield stream.resample_chunk(np.ascontiguousarray(block, np.float64)) if stream else block
    if stream:
        yield stream.resample_chunk(np.zeros((0, block.shape[1])), last=True)


def fit_length(signal: Array, length: int) -> Array:
    return np.pad(signal[:length], (0, max(0, length - len(signal))))


def at_rate(
    process: Callable[[Array], Array], signal: Array, rate: int, working_rate: int, *, keep_above: bool = False
) -> Array:
    """Run `process` on `signal` at `working_rate`. What lies above half of that is dropped, unless `keep_above`."""
    if rate == working_rate:
        return process(signal)
    # The resampler takes the outside for silence, which would ring against an offset or rumble.
    margin = 64 * max(1, rate // working_rate)
    padded = np.pad(signal, margin, mode="reflect", reflect_type="odd")
    working = resample(padded, rate, working_rate)
    if rate > working_rate and not keep_above:
        return resample(process(working), working_rate, rate)[margin : margin + len(signal)]
    # Only the change makes the round trip, so the resampler does not dull the top of a narrow band.
    return signal + resample(process(working) - working, working_rate, rate)[margin : margin + len(signal)]
