"""`lsnet repair`."""

import argparse
import logging
from collections import Counter, deque

from lsnet.cleaning.quality.signal_loss import FrictionLoss, warning
from lsnet.cleaning.quality.spans import Spans
from lsnet.cleaning.regions import Region, as_audacity_labels, as_json
from lsnet.cleaning.repair.repairer import Repairer
from lsnet.cli.batch import AUDIO, LABELS, PLOT, REGIONS, Job, Work, for_each_file, with_plot
from lsnet.cli.output_level import Output
from lsnet.utils.config import validated
from lsnet.utils.files import write_file

log = logging.getLogger(__name__)


def _prepare(options: argparse.Namespace) -> Work:
    repairer = validated(Repairer, {"clipping": options.clipping, "friction": options.friction}, "")

    def work(job: Job) -> str:
        rate, plot = job.signal.rate, None
        regions: list[Region] = []
        if options.plot:
            from lsnet.cleaning.before_after import PANELS, BeforeAfter

            plot = BeforeAfter(rate, job.signal.frames, PANELS[: 1 if options.detect_only else 2])

        losses, notes = FrictionLoss(), []
        spans = None if repairer.restores_suspected else Spans(rate, losses)
        repaired = job.processed(lambda blocks: repairer.stream_regions(blocks, rate, regions), spans, plot)
        if options.detect_only:
            deque(repaired, maxlen=0)
        else:
            output = Output(job, repaired, None, as_float=options.float)
            output.write()
            notes = output.notes
        if spans:
            spans.finish()
        if doubts := losses.among(regions):
            log.warning("%s: %s", job.signal.path, warning(doubts))
        write_file(REGIONS(job.output), as_json(regions))
        write_file(LABELS(job.output), as_audacity_labels(regions))
        if plot:
            plot.save(
                PLOT(job.output),
                f"{job.signal.path.name}, repaired (clipping: {options.clipping}, friction: {options.friction})",
                regions,
            )
        found = ", ".join(f"{count} of {kind}" for kind, count in Counter(r.kind for r in regions).items())
        written = REGIONS(job.output) if options.detect_only else job.output
        return "; ".join([f"wrote {written}", f"regions: {found or 'none'}", *notes])

    return work


def run(options: argparse.Namespace) -> None:
    """Run `lsnet repair`."""
    written = [REGIONS, LABELS] if options.detect_only else [REGIONS, LABELS, AUDIO]
    for_each_file(options, with_plot(written, options), _prepare)
