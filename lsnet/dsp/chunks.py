"""Signals of any length, processed in overlapping chunks with bounded memory."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from lsnet.dsp.spool import Spool
from lsnet.utils.constants import Array
from lsnet.utils.threads import thread_map

BLOCK = 1 << 16
HALVED_FROM_OVERLAPS = 5
MOST_THREADS = 6
"""For one signal. Each holds a chunk and its method's arrays, so memory would grow with the cores."""


def as_blocks(samples: Array) -> Iterator[Array]:
    """An array as a stream of blocks."""
    return (samples[start : start + BLOCK] for start in range(0, len(samples), BLOCK))


def tee(blocks: Iterable[Array]) -> tuple[Iterator[Array], Spool]:
    """Copy a stream: the blocks again, and a queue of those that have been taken, for `with_inputs`."""
    taken = Spool()
    return taken.filled_by(blocks), taken


def with_inputs(inputs: Spool, outputs: Iterable[Array]) -> Iterator[tuple[Array, Array]]:
    """Each block of a method's output with the same samples of its input."""
    for output in outputs:
        for block in as_blocks(output):
            yield inputs.take(len(block)), block


def overlapping(blocks: Iterable[Array], size: int, overlap: int) -> Iterator[tuple[Array, bool]]:
    """Regroup blocks into chunks of `size` that share `overlap` samples, each with a flag for the last.

    The last chunk takes up to half a chunk more, so no method sees a scrap. The chunks do not depend
    on how the input was cut into blocks.
    """
    held: list[Array] = []
    count = 0
    for block in blocks:
        held.append(block.copy())  # a live source may fill the same buffer again
        count += len(block)
        if count >= size + size // 2:
            buffer = np.concatenate(held)
            while len(buffer) >= size + size // 2:
                yield buffer[:size], False
                buffer = buffer[size - overlap :]
            held, count = [buffer], len(buffer)
    if count:
        yield np.concatenate(held), True


def _last_halved(chunks: Iterable[tuple[Array, bool]], overlap: int) -> Iterator[tuple[Array, bool]]:
    """A long last chunk becomes two, so that a second core has work to the end. They part at whole overlaps."""
    for chunk, last in chunks:
        if last and len(chunk) >= HALVED_FROM_OVERLAPS * overlap:
            start = len(chunk) // (2 * overlap) * overlap
            yield chunk[: start + overlap], False
            chunk = chunk[start:]
        yield chunk, last


def process_in_chunks(
    process: Callable[[Array], Array],
    blocks: Iterable[Array],
    size: int,
    overlap: int,
    *,
    halve_last: bool = False,
    threads: int = MOST_THREADS,
) -> Iterator[Array]:
    """Apply `process` to (samples, channels) chunks and cross-fade the results.

    The outer quarters of each overlap, where a method's edge effects lie, get no weight.
    """
    tail, chunks = None, overlapping(blocks, size, overlap)
    if halve_last:
        chunks = _last_halved(chunks, overlap)
    for result, last in thread_map(lambda item: (process(item[0]), item[1]), chunks, most=threads):
        if tail is not None:
            position = np.clip(2 * (np.arange(overlap) + 0.5) / overlap - 0.5, 0, 1)
            fade_in = np.sin(np.pi / 2 * position)[:, None] ** 2
            result = np.concatenate([tail + fade_in * (result[:overlap] - tail), result[overlap:]])
        tail = result[-overlap:]
        yield result if last else result[:-overlap]
