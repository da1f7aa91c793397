"""`lsnet denoise`."""

import argparse
import logging
from collections.abc import Iterator

from lsnet.artifacts.regions import Region
from lsnet.cli.batch import AUDIO, PLOT, Job, Work, for_each_file
from lsnet.denoisers.base import check_strength
from lsnet.denoisers.registry import load
from lsnet.dsp.chunks import paired, twice
from lsnet.quality.removal import Removal
from lsnet.quality.signal_loss import Doubts, warning
from lsnet.quality.spans import Spans
from lsnet.utils.constants import Array

log = logging.getLogger(__name__)


def _prepare(options: argparse.Namespace) -> Work:
    strength, denoiser = check_strength(options.strength, "--strength"), load(options.model)
    repairer = None
    if options.repair:
        from lsnet.artifacts.repairer import Repairer

        repairer = Repairer()

    def work(job: Job) -> str:
        blocks, rate, plot = job.blocks, job.signal.rate, None
        if options.plot:
            from lsnet.reporting.before_after import BeforeAfter

            plot = BeforeAfter(rate, job.signal.frames)
            blocks, originals = twice(blocks)
        repairs: list[Region] = []
        if repairer:
            blocks = repairer.stream_regions(blocks, rate, repairs)
        # The model is judged on what it was given, since the repair's changes are no loss.
        blocks, given = twice(blocks)
        removal, doubts = Removal(), Doubts()

        def denoised() -> Iterator[Array]:
            spans = Spans(rate, removal, doubts)
            for before, after in paired(given, denoiser.stream(blocks, rate, strength=strength)):
                spans.add(before, after)
                if plot:
                    plot.add(originals.take(len(after)), after)
                yield after
            spans.finish()

        job.write(job.output, denoised(), as_float=options.float)
        if plot:
            plot.save(PLOT(job.output))
        if regions := doubts.regions():
            log.warning("%s: %s", job.signal.path, warning(regions))
        repaired = f"repaired {len(repairs)} stretch(es); " if repairs else ""
        return f"wrote {job.output}; {repaired}{removal}"

    return work


def run(options: argparse.Namespace) -> None:
    for_each_file(options, [AUDIO] + [PLOT] * options.plot, _prepare)
