"""`lsnet score`."""

import argparse

from lsnet.experiment.external.score_outputs import score_outputs
from lsnet.reporting.end_of_run import print_ending


def run(options: argparse.Namespace) -> None:
    done = score_outputs(
        options.mixtures, options.outputs, options.output, align=options.align, overwrite=options.overwrite
    )
    print_ending(done)
