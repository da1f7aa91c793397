"""Recordings that were joined end to end in one file."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from lsnet.dsp.resample import resampled_blocks
from lsnet.io.base import Reader
from lsnet.utils.constants import Array


def conformed(reader: Reader, first_rate: int, blocks: Iterable[tuple[int, Array]]) -> Iterator[Array]:
    """Blocks, each with its own rate, brought to `first_rate` and the reader's channels."""
    for (rate, channels), run in groupby(blocks, lambda item: (item[0], item[1].shape[1])):
        if (rate, channels) == (first_rate, reader.channels):
            yield from (block for _, block in run)
            continue
        reader.report(f"a part has {channels} channel(s) at {rate} Hz, and is converted to the format of the first")
        part = (block for _, block in run)
        if channels != reader.channels:
            part = (block.mean(axis=1, keepdims=True).repeat(reader.channels, axis=1) for block in part)
        yield from resampled_blocks(part, rate, first_rate)


class Joined(Reader):
    """A reader of several streams, one after the other."""

    def __init__(self, parts: Sequence[Reader]) -> None:
        super().__init__(parts[0].path)
        self._parts = parts
        self.rate, self.channels, self.subtype = parts[0].rate, parts[0].channels, parts[0].subtype

    def tags(self) -> dict[str, str]:
        return self._parts[0].tags()

    def blocks(self) -> Iterator[Array]:
        yield from conformed(self, self.rate, ((part.rate, block) for part in self._parts for block in part.blocks()))
        for problem in (problem for part in self._parts for problem in part.problems):
            self.report(problem)
