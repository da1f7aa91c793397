"""The last steps before an output is written: its rate and its level."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from lsnet.cli.batch import Job
from lsnet.cli.inputs import Signal
from lsnet.dsp.resample import resampled_blocks
from lsnet.dsp.spool import DiskBuffer
from lsnet.io.sample_table import write_samples
from lsnet.io.writing import FORMATS, largest_sample, write_audio
from lsnet.quality.loudness import Normalized
from lsnet.utils.constants import Array

log = logging.getLogger(__name__)

FIT = 0.99
"""Of full scale, for the highest peak of a declipped file."""
NOTICEABLE_DB, MUCH_DB = 1.0, 3.0
"""An output that stays so far under the common loudness gets a note, and a warning."""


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


class Output:
    """A job's whole output, which waits on disk until its level is known."""

    def __init__(self, job: Job, blocks: Iterable[Array], rate: int | None, *, as_float: bool) -> None:
        self._job, self._rate, self._as_float = job, rate or job.signal.rate, as_float
        self._buffer = DiskBuffer(job.signal.channels, job.output.parent)
        self._buffer.extend(resampled_blocks(blocks, job.signal.rate, self._rate))
        self._blocks: Iterable[Array] = self._buffer.blocks()
        self._peak = job.signal.peak
        self.gain_db = 0.0
        self.notes: list[str] = []

    def normalize(self, kept: Sequence[tuple[float, float]]) -> None:
        normalized = Normalized(self._buffer, self._rate, kept)
        self._blocks, self._peak, self.gain_db = normalized.blocks(), None, normalized.gain_db
        self.notes.append(f"changed the level by {self.gain_db:+z.1f} dB")
        if normalized.limited_by_db >= 0.05:
            self.notes.append(f"turned its highest peaks down by up to {normalized.limited_by_db:.1f} dB")
        if normalized.short_by_db >= NOTICEABLE_DB:
            self.notes.append(f"left it {normalized.short_by_db:.0f} dB under the common loudness")
        if normalized.short_by_db >= MUCH_DB:
            log.warning(
                "%s: its breath stays %.0f dB under the common loudness, since other sound would clip; "
                "where that is rumble or the heart, --remove makes room",
                *(self._job.signal.path, normalized.short_by_db),
            )

    def lower_to_fit(self) -> None:
        """Restored peaks lie above full scale, and would be clipped again."""
        largest = largest_sample(self._job.output, self._job.signal, as_float=self._as_float)
        if self._buffer.peak > largest:
            gain = FIT * largest / self._buffer.peak
            self._blocks, self.gain_db = (gain * block for block in self._buffer.blocks()), 20 * math.log10(gain)
            self.notes.append(
                f"lowered it by {-self.gain_db:.1f} dB, so that the restored peaks fit (--float needs no lowering)"
            )

    def write(self) -> None:
        job, path = self._job, self._job.output
        if path.suffix.lower() in FORMATS:
            source = _Changed(job.signal, self._rate, self._buffer.frames, self._peak)
            write_audio(path, source, self._blocks, as_float=self._as_float)
        elif self._rate == job.signal.rate:
            job.write(path, self._blocks, as_float=self._as_float)
        else:  # a table's other columns have no place at another rate
            write_samples(path, self._blocks)


class Difference:
    """A watcher that keeps a method's input less its output."""

    def __init__(self, job: Job) -> None:
        self._job, self._buffer = job, DiskBuffer(job.signal.channels, job.output.parent)

    def add(self, before: Array, after: Array) -> None:
        self._buffer.extend([before - after])

    def write(self, path: Path, *, as_float: bool) -> None:
        self._job.write(path, self._buffer.blocks(), as_float=as_float)
