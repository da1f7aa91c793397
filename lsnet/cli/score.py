"""`lsnet score`."""

import argparse

from lsnet.external.score_outputs import score_outputs
from lsnet.reporting.end_of_run import print_summary
from lsnet.tracking.backend import dashboard_of


def run(options: argparse.Namespace) -> None:
    """Run `lsnet score`."""
    done = score_outputs(
        options.mixtures, options.outputs, options.output, align=options.align, overwrite=options.overwrite
    )
    print_summary(done, dashboard_of(done.config, done.folder))
