"""Some of a recording's channels."""

from collections.abc import Iterator, Sequence

from lsnet.io.base import Reader
from lsnet.io.signals import named
from lsnet.utils.constants import Array


class Chosen(Reader):
    """A reader of the chosen channels of another."""

    def __init__(self, whole: Reader, wanted: Sequence[str]) -> None:
        super().__init__(whole.path)
        self._whole, self._places = whole, named([""] * whole.channels, wanted, whole.path)
        self.rate, self.channels, self.subtype = whole.rate, len(self._places), whole.subtype
        self.problems = whole.problems

    def blocks(self) -> Iterator[Array]:
        return (block[:, self._places] for block in self._whole.blocks())

    def count(self) -> int:
        return self._whole.count()

    def tags(self) -> dict[str, str]:
        return self._whole.tags()
