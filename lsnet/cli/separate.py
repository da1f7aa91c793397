"""`lsnet separate`."""

import argparse
import logging

from lsnet.cleaning.quality.signal_loss import LongSoundLoss, warning
from lsnet.cleaning.quality.spans import Spans
from lsnet.cli.batch import PLOT, Job, Naming, Work, for_each_file, with_plot
from lsnet.cli.output_level import Difference
from lsnet.denoisers.registry import load

log = logging.getLogger(__name__)


def _track(name: str) -> Naming:
    return lambda output: output.with_name(f"{output.stem}.{name}{output.suffix}")


LUNG, HEART = _track("lung"), _track("heart")


def _prepare(options: argparse.Namespace) -> Work:
    denoiser = load(options.model)

    def work(job: Job) -> str:
        rate, plot = job.signal.rate, None
        if options.plot:
            from lsnet.cleaning.before_after import BeforeAfter

            plot = BeforeAfter(rate, job.signal.frames, ("recording", "lung", "heart"))
        heart, losses = Difference(job), LongSoundLoss()
        spans = Spans(rate, losses)
        lung = job.processed(lambda blocks: denoiser.stream(blocks, rate), heart, spans, plot)
        job.write(LUNG(job.output), lung, as_float=options.float)
        heart.write(HEART(job.output), as_float=options.float)
        spans.finish()
        if plot:
            plot.save(PLOT(job.output), f"{job.signal.path.name}, separated by {options.model}")
        if regions := losses.regions():
            log.warning("%s: %s", job.signal.path, warning(regions))
        return f"wrote {LUNG(job.output)} and {HEART(job.output)}"

    return work


def run(options: argparse.Namespace) -> None:
    """Run `lsnet separate`."""
    for_each_file(options, with_plot([LUNG, HEART], options), _prepare)
