"""Recordings and their breath cycles. Audio is read only when it is asked for."""

import logging
import math
import threading
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple, Protocol, cast

import numpy as np
from cachetools import LRUCache, cached

from lsnet.dsp.filters import band_limit
from lsnet.dsp.resample import fit_length
from lsnet.utils.constants import RATE, Array, Mask

log = logging.getLogger(__name__)

Split = Literal["train", "val", "test"]
USERS_CORPORA = ("folder", "custom")

PAGE_S = 60
"""Long recordings are decoded in pages of this length, with `MARGIN_S` more on each side."""
MARGIN_S = 15
LONGEST_CYCLE_S = MARGIN_S - 1
CACHE_MB = 320


class Source(Protocol):
    """Where a recording's audio comes from: a file or the simulator."""

    @property
    def frames(self) -> int: ...

    @property
    def rate(self) -> int: ...

    def mono(self, start_s: float = 0, end_s: float | None = None, rate: int = RATE) -> Array: ...


class Event(NamedTuple):
    """An annotated segment of a recording, usually one breath."""

    start_s: float
    end_s: float
    label: str


@dataclass(frozen=True, eq=False)
class Recording:
    """A recording of a corpus, with its subject and its labels."""

    corpus: str
    name: str
    """Unique in its corpus, and the same wherever the corpus is stored."""
    subject: str
    source: Source
    label: str = "unlabelled"
    events: tuple[Event, ...] | None = None
    """None where the corpus gives no cycle times."""
    split: Split | None = None
    """The split that the corpus's owners give."""
    highpass_hz: float = 0
    noisy: Source | None = None
    """This recording with noise in it, where the corpus has pairs."""
    sample_rate: int = RATE
    """At which it is worked on. `source.rate` is that of its file."""
    sounding_s: tuple[tuple[float, float], ...] | None = None
    """The stretches of the source that hold sound, if not all of it does. Times count within these alone."""

    def read(self, source: Source, start_s: float, end_s: float | None, rate: int) -> Array:
        """A stretch of `self.source` or of `self.noisy`."""
        if self.sounding_s is None:
            return source.mono(start_s, end_s, rate)
        parts, passed_s = list[Array]([np.zeros(0)]), 0.0
        for first_s, last_s in self.sounding_s:
            from_s = first_s + max(0, start_s - passed_s)
            to_s = last_s if end_s is None else min(last_s, first_s + end_s - passed_s)
            if from_s < to_s:
                parts.append(source.mono(from_s, to_s, rate))
            passed_s += last_s - first_s
        return np.concatenate(parts)

    def audio(self, start_s: float = 0, end_s: float | None = None) -> Array:
        return self.read(self.source, start_s, end_s, self.sample_rate)

    @property
    def path(self) -> Path:
        """Its file, if it was read from one."""
        return cast(Path, getattr(self.source, "path", None))

    @property
    def full_subject(self) -> str:
        return f"{self.corpus}/{self.subject}"

    @property
    def full_name(self) -> str:
        return f"{self.corpus}/{self.name}"

    @property
    def duration_s(self) -> float:
        if self.sounding_s is None:
            return self.source.frames / self.source.rate
        return sum(last_s - first_s for first_s, last_s in self.sounding_s)


class Page(NamedTuple):
    """A decoded stretch of a recording, of `PAGE_S` and its margins at most."""

    first: int
    """Position of the page's first sample in the recording."""
    clean: Array
    raw: Array
    """`clean` before the corpus's high-pass filter."""
    noisy: Array | None


def _page_bytes(page: Page) -> int:
    return page.clean.nbytes * (1 + (page.raw is not page.clean) + (page.noisy is not None))


class _Pages(LRUCache[object, Page]):
    """Decoded audio, up to a size that `data.cache_mb` can change."""

    megabytes = CACHE_MB

    def __setitem__(self, key: object, page: Page) -> None:
        super().__setitem__(key, page)
        while self.currsize > self.megabytes << 20:
            self.popitem()


PAGES = _Pages(math.inf, _page_bytes)
PAGES_LOCK = threading.Lock()


@cached(PAGES, lock=PAGES_LOCK)
def read_page(recording: Recording, index: int) -> Page:
    """Decode one page of a recording, or take it from the cache."""
    start_s, end_s, rate = max(0, index * PAGE_S - MARGIN_S), (index + 1) * PAGE_S + MARGIN_S, recording.sample_rate
    raw = recording.audio(start_s, end_s).astype(np.float32)
    clean = band_limit(raw, rate, recording.highpass_hz).astype(np.float32, copy=False)
    noisy = None
    if recording.noisy:
        noisy = fit_length(recording.read(recording.noisy, start_s, end_s, rate), len(raw))
        noisy = band_limit(noisy, rate, recording.highpass_hz).astype(np.float32)
    return Page(start_s * rate, clean, raw, noisy)


@dataclass(frozen=True)
class Cycle:
    """One clean clip. `start` and `end` are samples at the working rate."""

    recording: Recording
    subject: str
    label: str
    start: int
    end: int
    marks: tuple[tuple[int, int], ...] | None = None
    """Where the clip is a whole recording: its breaths, inside which it is scored."""

    @property
    def name(self) -> str:
        return f"{self.recording.full_name}@{self.start}-{self.end}"

    @property
    def rate(self) -> int:
        return self.recording.sample_rate

    @property
    def duration_s(self) -> float:
        return (self.end - self.start) / self.rate

    def page(self) -> Page:
        return read_page(self.recording, self.start // (PAGE_S * self.rate))

    def audio(self) -> Array:
        page = self.page()
        return page.clean[self.start - page.first : self.end - page.first].astype(np.float64)

    def noisy_audio(self) -> Array:
        page = self.page()
        assert page.noisy is not None
        return page.noisy[self.start - page.first : self.end - page.first].astype(np.float64)

    def inside(self) -> Mask:
        """Which samples of `audio()` are scored."""
        mask = np.full(len(self.audio()), self.marks is None)
        for start, end in self.marks or ():
            mask[start - self.start : end - self.start] = True
        return mask


def whole_recordings(cycles: Iterable[Cycle]) -> list[Cycle]:
    """A clip for each recording, or each minute of a long one, with its cycles as marks and their labels joined."""
    groups: dict[tuple[Recording, int], list[Cycle]] = defaultdict(list)
    for cycle in cycles:
        groups[cycle.recording, cycle.start // (PAGE_S * cycle.rate)].append(cycle)
    clips = []
    for (recording, page), within in groups.items():
        start, length = page * PAGE_S * recording.sample_rate, round(recording.duration_s * recording.sample_rate)
        end = max(min(length, start + PAGE_S * recording.sample_rate), *(cycle.end for cycle in within))
        findings = sorted({part for cycle in within for part in cycle.label.split("+")} - {"normal"})
        marks = tuple((cycle.start, cycle.end) for cycle in within)
        clips.append(Cycle(recording, within[0].subject, "+".join(findings) or "normal", start, end, marks))
    return clips


def warn_of_low_rates(corpus: str, sources: Iterable[Source], sample_rate: int) -> None:
    """Warn of files whose rate is under the run's."""
    rates = [source.rate for source in sources]
    if low := [rate for rate in rates if rate < sample_rate]:
        log.warning(
            "%s: %d of its %d recordings have a rate under sample_rate=%d, and hold nothing above %g Hz",
            *(corpus, len(low), len(rates), sample_rate, max(low) / 2),
        )
