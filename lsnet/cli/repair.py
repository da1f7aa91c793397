"""`lsnet repair`."""

import argparse
from collections import Counter, deque

from lsnet.artifacts.regions import Region, as_audacity_labels, as_json
from lsnet.artifacts.repairer import Repairer
from lsnet.cli.batch import AUDIO, LABELS, PLOT, REGIONS, Job, Work, for_each_file, with_plot
from lsnet.utils.config import validated
from lsnet.utils.files import write_file


def _prepare(options: argparse.Namespace) -> Work:
    repairer = validated(Repairer, {"clipping": options.clipping, "friction": options.friction}, "")

    def work(job: Job) -> str:
        rate, plot = job.signal.rate, None
        regions: list[Region] = []
        if options.plot:
            from lsnet.reporting.before_after import PANELS, BeforeAfter

            plot = BeforeAfter(rate, job.signal.frames, PANELS[: 1 if options.detect_only else 2])

        repaired = job.processed(lambda blocks: repairer.stream_regions(blocks, rate, regions), plot)
        if options.detect_only:
            deque(repaired, maxlen=0)
        else:
            job.write(job.output, repaired, as_float=options.float)
        write_file(REGIONS(job.output), as_json(regions))
        write_file(LABELS(job.output), as_audacity_labels(regions))
        if plot:
            plot.save(PLOT(job.output), regions)
        found = ", ".join(f"{count} of {kind}" for kind, count in Counter(r.kind for r in regions).items())
        return f"wrote {REGIONS(job.output) if options.detect_only else job.output}; regions: {found or 'none'}"

    return work


def run(options: argparse.Namespace) -> None:
    """Run `lsnet repair`."""
    written = [REGIONS, LABELS] if options.detect_only else [REGIONS, LABELS, AUDIO]
    for_each_file(options, with_plot(written, options), _prepare)
