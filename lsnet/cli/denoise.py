"""`lsnet denoise`."""

import argparse
import logging
from collections.abc import Iterator
from dataclasses import replace

from lsnet.artifacts.regions import Region
from lsnet.cli.batch import AUDIO, PLOT, Job, Work, for_each_file, with_plot
from lsnet.denoisers.base import check_strength
from lsnet.denoisers.registry import load
from lsnet.quality.removal import Removal
from lsnet.quality.signal_loss import SignalLoss, warning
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
        rate, plot = job.signal.rate, None
        if options.plot:
            from lsnet.reporting.before_after import BeforeAfter

            plot = BeforeAfter(rate, job.signal.frames)
        repairs: list[Region] = []
        removal, losses = Removal(), SignalLoss()

        def denoised(blocks: Iterator[Array]) -> Iterator[Array]:
            if repairer:
                blocks = repairer.stream_regions(blocks, rate, repairs)
            # The model is judged on what it was given, since the repair's changes are no loss.
            given, spans = replace(job, blocks=blocks), Spans(rate, removal, losses)
            yield from given.processed(lambda blocks: denoiser.stream(blocks, rate, strength=strength), spans)
            spans.finish()

        output = job.processed(denoised, plot) if plot else denoised(iter(job.blocks))
        job.write(job.output, output, as_float=options.float)
        if plot:
            plot.save(PLOT(job.output))
        if regions := losses.regions():
            log.warning("%s: %s", job.signal.path, warning(regions))
        repaired = f"repaired {len(repairs)} stretch(es); " if repairs else ""
        return f"wrote {job.output}; {repaired}{removal}"

    return work


def run(options: argparse.Namespace) -> None:
    """Run `lsnet denoise`."""
    for_each_file(options, with_plot([AUDIO], options), _prepare)
