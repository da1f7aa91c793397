"""Spectrograms of a recording before and after, gathered while it streams by."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from lsnet.cleaning.regions import Region
from lsnet.dsp.chunks import as_blocks
from lsnet.reporting.figures import draw_power, literal, save, top_db, window_for
from lsnet.utils.constants import RATE, Array

MOST_COLUMNS = 1500
HEADING_WIDTH = 100
DEEPEST_DB = 75
"""Frequencies that never come this near the top of the colour scale are not shown."""
FLOOR_MARGIN_DB = 17
"""Steady noise has its 98th percentile 11 dB over its 25th."""
LEAST_TOP_HZ = 1000
RANGES_DB = (40, 85)
PANELS = ("before", "after", "removed")
COLOURS = {
    "clipping": "deepskyblue",
    "clicks": "violet",
    "repeating sound removed": "red",
    "friction": "limegreen",
    "handling noise": "limegreen",
    "voice or cry": "gold",
    "dropout": "red",
    "no breath": "silver",
}


class RunningSpectrogram:
    """Mean power over channels, pooled into a fixed number of columns, so that memory does not grow with length."""

    def __init__(self, rate: int, frames: int) -> None:
        self._window = np.hanning(window_for(rate))
        self._hop, self._seen = len(self._window) // 4, 0
        self._total = max(1, (frames + len(self._window) // 2 - len(self._window)) // self._hop + 1)
        # Up to 4 kHz is shown: lung sounds end well below it.
        bins = min(len(self._window) // 2, len(self._window) * RATE // rate) + 1
        self.top_hz = (bins - 1) * rate / len(self._window)
        self._sums = np.zeros((min(MOST_COLUMNS, self._total), bins))
        self._held: Array | None = None
        self.counts = np.zeros(len(self._sums))

    def add(self, block: Array) -> None:
        """`block` is (samples, channels)."""
        before = np.repeat(block[:1], len(self._window) // 2, axis=0) if self._held is None else self._held
        held = np.concatenate([before, block])
        if len(held) >= len(self._window):
            frames = np.lib.stride_tricks.sliding_window_view(held, len(self._window), axis=0)[:: self._hop]
            power = (np.abs(np.fft.rfft(frames * self._window)[..., : self._sums.shape[1]]) ** 2).mean(axis=1)
            columns = (self._seen + np.arange(len(frames))) * len(self._sums) // self._total
            columns = columns.clip(max=len(self._sums) - 1)
            np.add.at(self._sums, columns, power)
            np.add.at(self.counts, columns, 1)
            self._seen += len(frames)
            held = held[len(frames) * self._hop :]
        self._held = held

    def power(self) -> Array:
        return self._sums / self.counts.clip(1)[:, None]


def sounding_part(power: Array, top_hz: float, top: float) -> tuple[float, float]:
    """The highest frequency in Hz, and the range of levels in dB, that hold the sound of (frames, bins) of power.

    The band ends where nothing rises over the noise floor any longer. The range reaches down to the pauses within it.
    """
    quiet_db, loud_db = 10 * np.log10(np.percentile(power, (25, 98), axis=0) + 1e-30) - top
    highest_quiet_db = np.median(quiet_db[-max(1, len(quiet_db) // 4) :])
    floor_db = np.clip(highest_quiet_db + FLOOR_MARGIN_DB, -DEEPEST_DB, -RANGES_DB[0])
    last = np.flatnonzero(loud_db > floor_db).max(initial=0)
    band_hz = min(top_hz, max(LEAST_TOP_HZ, 1.25 * top_hz * last / max(1, len(loud_db) - 1)))
    shown_db = quiet_db[: 1 + round(band_hz / top_hz * (len(quiet_db) - 1))]
    return band_hz, float(np.clip(10 - np.percentile(shown_db, 25), *RANGES_DB))


class BeforeAfter:
    """A panel for each of `titles`: the input, the output, and their difference."""

    def __init__(self, rate: int, frames: int, titles: Sequence[str] = PANELS) -> None:
        self._panels = {title: RunningSpectrogram(rate, frames) for title in titles}
        self._duration_s = max(frames, 1) / rate

    def add(self, before: Array, after: Array) -> None:
        for panel, block in zip(self._panels.values(), (before, after, before - after), strict=False):
            for piece in as_blocks(block):
                panel.add(piece)

    def save(self, path: Path, heading: str, regions: Sequence[Region] = ()) -> None:
        panels = self._panels
        figure = Figure(figsize=(10, 0.9 + 2.2 * len(panels)), layout="constrained")
        column = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        first = next(iter(panels.values()))
        top = top_db(first.power())
        band_hz, range_db = sounding_part(first.power(), first.top_hz, top)
        kinds = [kind for kind in COLOURS if any(region.kind == kind for region in regions)]
        for axes, (title, panel) in zip(column, panels.items(), strict=True):
            image = draw_power(axes, panel.power(), self._duration_s, panel.top_hz, title, top, range_db)
            axes.set_ylim(0, band_hz)
            for row, kind in enumerate(kinds):
                spans = [(region.start_s, region.end_s - region.start_s) for region in regions if region.kind == kind]
                axes.broken_barh(spans, ((0.94 - 0.07 * row) * band_hz, 0.05 * band_hz), color=COLOURS[kind])
            axes.label_outer()
        if kinds:
            handles = [Patch(color=COLOURS[kind], label=kind) for kind in kinds]
            figure.legend(handles=handles, loc="outside lower right", ncols=len(kinds), frameon=False)
        figure.colorbar(image, ax=column, label="dB")
        figure.suptitle(literal(textwrap.fill(heading, HEADING_WIDTH)))
        save(figure, path)
