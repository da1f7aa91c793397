"""`lsnet report`."""

import argparse

from lsnet.core.console import say
from lsnet.core.files import check_output, write_file
from lsnet.reporting.report import render_report
from lsnet.runs.record import find_runs


def run(options: argparse.Namespace) -> None:
    check_output(options.output, (".html", ".htm"), overwrite=options.overwrite)
    runs = find_runs(options.runs)
    write_file(options.output, render_report(runs, media=not options.no_media))
    if len({run.mixtures for run in runs}) > 1:
        say("warning: the runs were scored on different mixtures, so each set has its own leaderboard")
    say(f"wrote {options.output} from {len(runs)} run(s)")
