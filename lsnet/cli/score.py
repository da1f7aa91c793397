"""`lsnet score`."""

import argparse

from lsnet.exchange.outputs import score_outputs
from lsnet.reporting.ending import print_ending, report_run


def run(options: argparse.Namespace) -> None:
    done = score_outputs(
        options.mixtures, options.outputs, options.output, align=options.align, overwrite=options.overwrite
    )
    wanted = done.config.get("report", True)
    report_run(done, figures=wanted, page=wanted)
    print_ending(done)
