"""Suspected signal loss: where a method that restores nothing removed much sound that may be the patient's."""

import numpy as np

from lsnet.cleaning.quality.spans import Spans
from lsnet.cleaning.regions import Region
from lsnet.denoisers.guard import CAUTIOUS, suspected_db
from lsnet.dsp import long_sounds
from lsnet.dsp.moving import running_mean
from lsnet.dsp.periodicity import FRAME_S
from lsnet.dsp.silence import runs
from lsnet.dsp.stft import stft
from lsnet.utils.constants import Array

KIND = "repeating sound removed"
BRIDGED_S = 0.4
SHORTEST_S = 0.1
MOST_NAMED = 8
LONG_SHARE = 0.3
"""A long sound in the heart track is named if it has this share of the power above 60 Hz."""


def joined(regions: list[Region]) -> list[Region]:
    """In order, with near ones as one, and without scraps."""
    merged: list[Region] = []
    for start_s, end_s, _ in sorted(regions):
        if merged and start_s - merged[-1].end_s < BRIDGED_S:
            start_s, end_s = merged[-1].start_s, max(end_s, merged.pop().end_s)
        merged.append(Region(round(start_s, 3), round(end_s, 3), KIND))
    return [region for region in merged if region.end_s - region.start_s >= SHORTEST_S]


class SignalLoss:
    """The stretches in which what a method removed repeats as breaths do. `Spans` feeds it."""

    def __init__(self) -> None:
        self._found: list[Region] = []

    def judge(self, before: Array, after: Array, start_s: float, peak: float) -> None:
        for start, end in runs(suspected_db(before, after).max(axis=1) > CAUTIOUS.much_db):
            self._found.append(Region(start_s + start * FRAME_S, start_s + end * FRAME_S, KIND))

    def regions(self) -> list[Region]:
        return joined(self._found)


class LongSoundLoss(SignalLoss):
    """Suspected losses of a method against heart sounds. Beats repeat too, so only longer sounds count."""

    def judge(self, before: Array, after: Array, start_s: float, peak: float) -> None:
        was, removed = stft(before, long_sounds.WINDOW), stft(before - after, long_sounds.WINDOW)
        long_power = (np.abs(removed) ** 2 * long_sounds.long_share(removed, long_sounds.SUSPECTED_S) ** 2).sum(axis=1)
        power = (np.abs(was[:, long_sounds.LOWEST_BIN :]) ** 2).sum(axis=1)
        frame_s = long_sounds.FRAME_S
        stretches = runs(running_mean(long_power, 9) > LONG_SHARE * running_mean(power, 9))
        stretches = [(start, end) for start, end in stretches if (end - start) * frame_s >= long_sounds.SUSPECTED_S]
        if len(stretches) >= 2:
            self._found += [
                Region(start_s + max(start - 1, 0) * frame_s, start_s + end * frame_s, KIND) for start, end in stretches
            ]


class FrictionLoss(SignalLoss):
    """Suspected losses of a repair, judged by the friction alone, since clipped peaks repeat with the breath too."""

    def among(self, repairs: list[Region]) -> list[Region]:
        rubbed = [repair for repair in repairs if repair.kind == "friction"]
        return [
            region
            for region in self.regions()
            if any(repair.start_s < region.end_s and region.start_s < repair.end_s for repair in rubbed)
        ]


def suspected_losses(before: Array, after: Array, rate: int) -> list[Region]:
    """The suspected signal losses between a whole recording and its output, both (samples, channels)."""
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
