"""`lsnet denoise`."""

import argparse
import logging
from collections.abc import Iterator

from lsnet.audio.chunks import paired, twice
from lsnet.cli.batch import AUDIO, PLOT, Job, Work, for_each_file
from lsnet.core.constants import Array
from lsnet.denoisers.base import check_strength
from lsnet.denoisers.registry import load
from lsnet.quality.doubts import Doubts, warning
from lsnet.quality.removal import Removal

log = logging.getLogger(__name__)


def _prepare(options: argparse.Namespace) -> Work:
    strength, denoiser = check_strength(options.strength, "--strength"), load(options.model)
    repairer = None
    if options.repair:
        from lsnet.artifacts.repairer import Repairer

        repairer = Repairer()

    def work(job: Job) -> str:
        (blocks, originals), rate = twice(job.blocks), job.signal.rate
        removal, doubts, plot = Removal(rate), Doubts(rate), None
        if options.plot:
            from lsnet.reporting.before_after import BeforeAfter

            plot = BeforeAfter(rate, job.signal.frames)
        if repairer:
            blocks = repairer.stream_regions(blocks, rate, [])

        def denoised() -> Iterator[Array]:
            for before, after in paired(originals, denoiser.stream(blocks, rate, strength=strength)):
                removal.add(before, after)
                doubts.add(before, after)
                if plot:
                    plot.add(before, after)
                yield after

        job.write(job.output, denoised(), as_float=options.float)
        if plot:
            plot.save(PLOT(job.output))
        if regions := doubts.regions():
            log.warning("%s: %s", job.signal.path, warning(regions))
        return f"wrote {job.output}; {removal}"

    return work


def run(options: argparse.Namespace) -> None:
    for_each_file(options, [AUDIO] + [PLOT] * options.plot, _prepare)
