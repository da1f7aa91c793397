"""Where a method took much that may be the patient's."""

import numpy as np

from lsnet.artifacts.regions import Region
from lsnet.audio.resample import resample
from lsnet.audio.rhythm import FRAME_S, MUCH_DB, SPAN_S, recurrence
from lsnet.audio.silence import runs
from lsnet.core.constants import RATE, Array

KIND = "repeating sound removed"
PERIODICITY = 0.24
"""Lower than the guard's, since a needless warning costs less than noise that is given back."""
BRIDGED_S = 0.4
SHORTEST_S = 0.1
MOST_NAMED = 8


class Doubts:
    """Takes a method's input and output block by block, and holds less than a minute of them."""

    def __init__(self, rate: int) -> None:
        self._rate, self._done = rate, 0
        self._held: list[tuple[Array, Array]] = []
        self._found: list[Region] = []

    def add(self, before: Array, after: Array) -> None:
        """Both are (samples, channels)."""
        self._held.append((before, after))
        size = SPAN_S * self._rate
        while sum(len(block) for block, _ in self._held) >= 2 * size:
            self._judge(size)

    def _judge(self, size: int | None = None) -> None:
        before, after = (
            blocks[0] if len(blocks) == 1 else np.concatenate(blocks) for blocks in zip(*self._held, strict=True)
        )
        self._held = [(before[size:], after[size:])] if size else []
        offset_s = self._done / self._rate
        self._done += len(before[:size])
        for was, remains in zip(before[:size].T, after[:size].T, strict=True):
            if not (peak := np.abs(was).max(initial=0)):
                continue
            pair = (resample(audio / peak, self._rate, RATE) for audio in (was, remains))
            strength, lost_db = recurrence(*pair, in_some_breaths=True)
            for start, end in runs(np.where(strength > PERIODICITY, lost_db, 0).max(axis=1) > MUCH_DB):
                self._found.append(Region(offset_s + start * FRAME_S, offset_s + end * FRAME_S, KIND))

    def regions(self) -> list[Region]:
        """Once all blocks are in."""
        if self._held:
            self._judge()
        joined: list[Region] = []
        for start_s, end_s, _ in sorted(self._found):
            if joined and start_s - joined[-1].end_s < BRIDGED_S:
                start_s, end_s = joined[-1].start_s, max(end_s, joined.pop().end_s)
            joined.append(Region(round(start_s, 3), round(end_s, 3), KIND))
        return [region for region in joined if region.end_s - region.start_s >= SHORTEST_S]


def warning(regions: list[Region]) -> str:
    seconds = ", ".join(f"{region.start_s:.1f}-{region.end_s:.1f} s" for region in regions[:MOST_NAMED])
    if len(regions) > MOST_NAMED:
        seconds += f" and {len(regions) - MOST_NAMED} more, up to {regions[-1].end_s:.1f} s"
    return (
        f"much was removed at {seconds}. It repeats as breaths do, so it may be the patient's, such as a wheeze; "
        "listen to the original there"
    )
