"""`lsnet separate`."""

import argparse
import logging
from dataclasses import replace

from lsnet.cleaning.quality.signal_loss import LongSoundLoss, warning
from lsnet.cleaning.quality.spans import Spans
from lsnet.cli.batch import PLOT, Job, Naming, Work, for_each_file, with_plot
from lsnet.cli.output_level import Difference, Output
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
        spans = None if denoiser.restores_suspected else Spans(rate, losses)
        lung = job.processed(lambda blocks: denoiser.stream(blocks, rate), heart, spans, plot)
        tracks = [
            Output(replace(job, output=name(job.output)), blocks, None, as_float=options.float)
            for name, blocks in ((LUNG, lung), (HEART, heart.blocks()))
        ]
        peak = max(track.peak for track in tracks)
        for track in tracks:
            track.peak = peak  # one gain for both, so that they still sum to the recording
            track.write()
        if spans:
            spans.finish()
        if plot:
            plot.save(PLOT(job.output), f"{job.signal.path.name}, separated by {options.model}")
        if regions := losses.regions():
            log.warning("%s: %s", job.signal.path, warning(regions))
        return "; ".join([f"wrote {LUNG(job.output)} and {HEART(job.output)}", *tracks[0].notes])

    return work


def run(options: argparse.Namespace) -> None:
    """Run `lsnet separate`."""
    for_each_file(options, with_plot([LUNG, HEART], options), _prepare)
