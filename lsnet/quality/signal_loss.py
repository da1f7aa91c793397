"""Where a method took much that may be the patient's."""

import numpy as np

from lsnet.artifacts.regions import Region
from lsnet.dsp.periodicity import FRAME_S, MUCH_DB, recurrence
from lsnet.dsp.silence import runs
from lsnet.quality.spans import Spans
from lsnet.utils.constants import Array

KIND = "repeating sound removed"
PERIODICITY = 0.24
"""Lower than the guard's, since a needless warning costs less than noise that is given back."""
BRIDGED_S = 0.4
SHORTEST_S = 0.1
MOST_NAMED = 8


class SignalLoss:
    """The stretches in which what a method removed repeats as breaths do. `Spans` feeds it."""

    def __init__(self) -> None:
        self._found: list[Region] = []

    def judge(self, before: Array, after: Array, start_s: float, peak: float) -> None:
        strength, lost_db = recurrence(before, after, in_some_breaths=True)
        for start, end in runs(np.where(strength > PERIODICITY, lost_db, 0).max(axis=1) > MUCH_DB):
            self._found.append(Region(start_s + start * FRAME_S, start_s + end * FRAME_S, KIND))

    def regions(self) -> list[Region]:
        joined: list[Region] = []
        for start_s, end_s, _ in sorted(self._found):
            if joined and start_s - joined[-1].end_s < BRIDGED_S:
                start_s, end_s = joined[-1].start_s, max(end_s, joined.pop().end_s)
            joined.append(Region(round(start_s, 3), round(end_s, 3), KIND))
        return [region for region in joined if region.end_s - region.start_s >= SHORTEST_S]


def suspected_losses(before: Array, after: Array, rate: int) -> list[Region]:
    """Of a whole recording and its output, both (samples, channels)."""
    doubts = SignalLoss()
    spans = Spans(rate, doubts)
    spans.add(before, after)
    spans.finish()
    return doubts.regions()


def warning(regions: list[Region]) -> str:
    """The text that warns of suspected signal loss in `regions`."""
    seconds = ", ".join(f"{region.start_s:.1f}-{region.end_s:.1f} s" for region in regions[:MOST_NAMED])
    if len(regions) > MOST_NAMED:
        seconds += f" and {len(regions) - MOST_NAMED} more, up to {regions[-1].end_s:.1f} s"
    return (
        f"much was removed at {seconds}. It repeats as breaths do, so it may be the patient's, such as a wheeze; "
        "listen to the original there"
    )
