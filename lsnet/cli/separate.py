"""`lsnet separate`."""

import argparse
import tempfile
from typing import IO

import numpy as np

from lsnet.cli.batch import PLOT, Job, Naming, Work, for_each_file, with_plot
from lsnet.denoisers.registry import load
from lsnet.dsp.chunks import BLOCK
from lsnet.utils.constants import Array


def _track(name: str) -> Naming:
    return lambda output: output.with_name(f"{output.stem}.{name}{output.suffix}")


LUNG, HEART = _track("lung"), _track("heart")


class _Difference:
    """Writes a method's input less its output to a file."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def add(self, before: Array, after: Array) -> None:
        self._file.write((before - after).tobytes())


def _prepare(options: argparse.Namespace) -> Work:
    denoiser = load(options.model)

    def work(job: Job) -> str:
        rate, plot = job.signal.rate, None
        if options.plot:
            from lsnet.reporting.before_after import BeforeAfter

            plot = BeforeAfter(rate, job.signal.frames, ("recording", "lung", "heart"))
        job.output.parent.mkdir(parents=True, exist_ok=True)
        # The heart track waits on disk while the lung track is written, so that memory stays flat.
        with tempfile.TemporaryFile(dir=job.output.parent) as waiting:
            lung = job.processed(lambda blocks: denoiser.stream(blocks, rate), _Difference(waiting), plot)
            job.write(LUNG(job.output), lung, as_float=options.float)
            waiting.seek(0)
            pieces = iter(lambda: waiting.read(8 * BLOCK * job.signal.channels), b"")
            heart = (np.frombuffer(piece).reshape(-1, job.signal.channels) for piece in pieces)
            job.write(HEART(job.output), heart, as_float=options.float)
        if plot:
            plot.save(PLOT(job.output))
        return f"wrote {LUNG(job.output)} and {HEART(job.output)}"

    return work


def run(options: argparse.Namespace) -> None:
    """Run `lsnet separate`."""
    for_each_file(options, with_plot([LUNG, HEART], options), _prepare)
