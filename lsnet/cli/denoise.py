"""`lsnet denoise`."""

import argparse

from lsnet.cli.batch import AUDIO, PLOT, Job, for_each_file
from lsnet.denoisers.base import check_strength
from lsnet.denoisers.registry import load


def run(options: argparse.Namespace) -> None:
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
            blocks = plot.before.watch(blocks)
        if repairer:
            blocks = repairer.stream_regions(blocks, rate, [])
        blocks = denoiser.stream(blocks, rate, strength=strength)
        job.write(job.output, plot.after.watch(blocks) if plot else blocks, as_float=options.float)
        if plot:
            plot.save(PLOT(job.output))
        return f"wrote {job.output}"

    for_each_file(options, [AUDIO] + [PLOT] * options.plot, work)
