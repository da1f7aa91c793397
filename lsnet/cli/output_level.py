"""The last steps before an output is written: its rate and its level."""

import logging
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lsnet.cleaning.quality.loudness import CEILING, Normalized, active_frames
from lsnet.cli.batch import Job
from lsnet.cli.inputs import Signal
from lsnet.dsp.resample import resampled_blocks
from lsnet.dsp.spool import DiskBuffer
from lsnet.io.sample_table import write_samples
from lsnet.io.sound_file import SoundFile
from lsnet.io.writing import FORMATS, is_lossy, largest_sample, write_audio
from lsnet.utils.constants import Array, Mask

log = logging.getLogger(__name__)

FIT = 0.99
"""The highest peak of a file that was attenuated to fit, as a share of full scale."""
NOTICEABLE_DB, MUCH_DB = 1.0, 3.0
"""An output that stays so far under the target loudness gets a note, and a warning."""
SUSPECT_GAIN_DB = 40
"""No usable recording needs more."""
MOST_ENCODINGS = 4
CODEC_MARGIN = 0.9


@dataclass
class _Changed:
    """The input's traits, for an output of another rate or level."""

    signal: Signal
    rate: int
    frames: int
    peak: float | None

    def __post_init__(self) -> None:
        self.channels, self.subtype, self.format = self.signal.channels, self.signal.subtype, self.signal.format

    def tags(self) -> dict[str, str]:
        return self.signal.tags()


class _Level(NamedTuple):
    """An output at its final level."""

    blocks: Iterable[Array]
    gain_db: float = 0
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


class _Overshoot(Exception):
    """A lossy codec has raised the peaks by `factor` above full scale."""

    def __init__(self, factor: float) -> None:
        self.factor = factor


def _refuse_overshoot(path: Path) -> None:
    peak = max(float(np.abs(block).max(initial=0)) for block in SoundFile(path).blocks())
    if peak >= 1:
        raise _Overshoot(peak)


class Output:
    """A job's whole output, which waits on disk until its level is known. It is never clipped."""

    def __init__(self, job: Job, blocks: Iterable[Array], rate: int | None, *, as_float: bool) -> None:
        self._job, self._rate, self._as_float = job, rate or job.signal.rate, as_float
        self._buffer = DiskBuffer(job.signal.channels, job.output.parent)
        self._buffer.extend(resampled_blocks(blocks, job.signal.rate, self._rate))
        self.peak, self._source_peak = self._buffer.peak, job.signal.peak
        self._leveller: Callable[[float], _Level] = self._fitted
        """Sets the level, given the share of the usual ceiling that the peaks may reach."""
        self.gain_db = 0.0
        self.notes: list[str] = []

    def normalize(self, kept: Sequence[tuple[float, float]]) -> None:
        # The input decides, because what a denoiser leaves of steady noise is no longer steady.
        active = active_frames(self._job.signal.blocks(), self._job.signal.rate)
        self._leveller, self._source_peak = partial(self._normalized, active, kept), None

    def _normalized(self, active: Mask, kept: Sequence[tuple[float, float]], headroom: float) -> _Level:
        normalized = Normalized(self._buffer, self._rate, active, kept, headroom * CEILING)
        gain_db, short_by_db = normalized.gain_db, normalized.short_by_db
        notes, warnings = [f"changed the level by {gain_db:+z.1f} dB"], []
        if normalized.limited_by_db >= 0.05:
            notes.append(f"limited its highest peaks by up to {normalized.limited_by_db:.1f} dB")
        if short_by_db >= NOTICEABLE_DB:
            notes.append(f"left it {short_by_db:.0f} dB under the target loudness")
        if gain_db > SUSPECT_GAIN_DB or (not active.any() and gain_db > MUCH_DB):
            warnings.append(f"--normalize raised it by {gain_db:.0f} dB, and it may hold nothing but noise")
        elif short_by_db >= MUCH_DB:
            warnings.append(
                f"its breath stays {short_by_db:.0f} dB under the target loudness, since other sound would clip; "
                "where that is rumble or the heart, --remove makes room"
            )
        return _Level(normalized.blocks(), gain_db, notes, warnings)

    def _fitted(self, headroom: float) -> _Level:
        largest = headroom * largest_sample(self._job.output, self._job.signal, as_float=self._as_float)
        if self.peak <= largest:
            return _Level(self._buffer.blocks())
        gain = FIT * largest / self.peak
        gain_db = 20 * math.log10(gain)
        note = f"attenuated it by {-gain_db:.1f} dB, so that its peaks fit (--float keeps the level)"
        return _Level((gain * block for block in self._buffer.blocks()), gain_db, [note])

    def _write(self, blocks: Iterable[Array], check: Callable[[Path], None] | None) -> None:
        job, path = self._job, self._job.output
        if path.suffix.lower() in FORMATS:
            source = _Changed(job.signal, self._rate, self._buffer.frames, self._source_peak)
            write_audio(path, source, blocks, as_float=self._as_float, check=check)
        elif self._rate == job.signal.rate:
            job.write(path, blocks, as_float=self._as_float)
        else:  # a table's other columns have no place at another rate
            write_samples(path, blocks)

    def write(self) -> None:
        """A lossy file is decoded again, and written with lower peaks if they clip."""
        headroom = 1.0
        for attempt in range(1, MOST_ENCODINGS + 1):
            level = self._leveller(headroom)
            is_checked = is_lossy(self._job.output) and attempt < MOST_ENCODINGS
            try:
                self._write(level.blocks, _refuse_overshoot if is_checked else None)
                break
            except _Overshoot as overshoot:
                headroom *= CODEC_MARGIN / overshoot.factor
        self.gain_db, self.notes = level.gain_db, list(level.notes)
        for warning in level.warnings:
            log.warning("%s: %s", self._job.signal.path, warning)


class Difference:
    """A watcher that keeps a method's input less its output."""

    def __init__(self, job: Job) -> None:
        self._buffer = DiskBuffer(job.signal.channels, job.output.parent)

    def add(self, before: Array, after: Array) -> None:
        self._buffer.extend([before - after])

    def blocks(self) -> Iterator[Array]:
        """What has been kept by the time that the first block is taken."""
        yield from self._buffer.blocks()
