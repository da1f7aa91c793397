"""`lsnet repair`."""

import argparse
from collections import Counter, deque

from lsnet.artifacts.regions import Region, as_audacity_labels, as_json
from lsnet.artifacts.repairer import Repairer
from lsnet.cli.batch import AUDIO, LABELS, PLOT, REGIONS, Job, for_each_file
from lsnet.core.files import write_file
from lsnet.core.settings import check


def run(options: argparse.Namespace) -> None:
    repairer = check(Repairer, {"clipping": options.clipping, "friction": options.friction}, "")

    def work(job: Job) -> str:
        blocks, rate, plot = job.blocks, job.signal.rate, None
        regions: list[Region] = []
        if options.plot:
            from lsnet.reporting.before_after import BeforeAfter

            plot = BeforeAfter(rate, job.signal.frames)
            blocks = plot.before.watch(blocks)
        blocks = repairer.stream_regions(blocks, rate, regions)
        if options.detect_only:
            deque(blocks, maxlen=0)
        else:
            job.write(job.output, plot.after.watch(blocks) if plot else blocks, as_float=options.float)
        write_file(REGIONS(job.output), as_json(regions))
        write_file(LABELS(job.output), as_audacity_labels(regions))
        if plot:
            plot.save(PLOT(job.output), regions)
        found = ", ".join(f"{count} of {kind}" for kind, count in Counter(r.kind for r in regions).items())
        return f"wrote {REGIONS(job.output) if options.detect_only else job.output}; regions: {found or 'none'}"

    for_each_file(options, [REGIONS, LABELS] + [AUDIO] * (not options.detect_only) + [PLOT] * options.plot, work)
