"""`resample.at_rate` for a long signal at a high rate, of which even one chunk would not fit in memory."""

import itertools
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from lsnet.dsp.chunks import BLOCK, as_blocks
from lsnet.dsp.resample import UpperBand, edge_margin, resampled_blocks, with_clicks
from lsnet.dsp.silence import repeated_values
from lsnet.dsp.spool import Spool
from lsnet.utils.constants import Array

ToParts = Callable[[Iterator[Array]], Iterator[Array]]
"""From blocks at the working rate to blocks with three times the channels: output, input, and the upper band's gain."""


def _mirrored(blocks: Iterable[Array], margin: int) -> Iterator[Array]:
    """With `margin` samples more at each end. The first block must be longer than that."""
    last: Array | None = None
    for block in blocks:
        if last is None:
            yield 2 * block[0] - block[margin:0:-1]
            last = block[:0]
        last = np.concatenate([last, block[-margin - 1 :]])[-margin - 1 :]
        yield from as_blocks(block)
    assert last is not None
    yield 2 * last[-1] - last[-2::-1]


def _without_first(blocks: Iterable[Array], count: int) -> Iterator[Array]:
    for block in blocks:
        yield block[count:]
        count = max(0, count - len(block))


def streamed_at_rate(
    to_parts: ToParts,
    opening: Array,
    rest: Iterable[Array],
    rate: int,
    working_rate: int,
    strength: float,
    upper_band: UpperBand,
) -> Iterator[Array]:
    """Denoise `opening` and the blocks that follow it. Only audio at the working rate is held in chunks."""
    margin, originals = edge_margin(rate, working_rate), Spool()
    level = 2.0 ** np.frexp(np.abs(opening).max())[1]  # the resampler works in single precision
    blocks = originals.filled_by(itertools.chain([opening], rest))
    del opening
    working = resampled_blocks((block / level for block in _mirrored(blocks, margin)), rate, working_rate)

    size = max(1, BLOCK * working_rate // rate)
    pieces = (parts[start : start + size] for parts in to_parts(working) for start in range(0, len(parts), size))
    for parts in _without_first(resampled_blocks(pieces, working_rate, rate), margin):
        if not len(parts) or not len(original := originals.take(len(parts))):
            continue
        processed, lower_band, upper_gain = np.hsplit(parts[: len(original)], 3)
        above = original - level * lower_band
        channels = zip(upper_gain.clip(0, 1).T, above.T, strict=True)
        upper_gain = np.stack([with_clicks(upper_band, gain, channel, rate) for gain, channel in channels], axis=1)
        change = level * (processed - lower_band) + (upper_gain - 1) * above
        silent = np.stack([repeated_values(channel, rate) for channel in original.T], axis=1)
        yield np.where(silent, original, original + strength * change)
