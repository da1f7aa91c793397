"""`lsnet report`."""

import argparse
import re

from lsnet.evaluation.metrics import BANDS
from lsnet.reporting.leaderboard import leaderboards
from lsnet.reporting.paper_figure import FIGURE_FORMATS, paper_figure
from lsnet.reporting.paper_table import TableOptions, check_reference, reference_row
from lsnet.reporting.published import published_for
from lsnet.reporting.report import render_report
from lsnet.reporting.table_files import WRITERS
from lsnet.runs.folder import find_runs
from lsnet.utils.console import counted, say
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import check_output, write_file

RUNS_TABLES = ("results.csv", "clean.csv", "harm.csv", "history.csv", "findings.csv", "predictions.csv", "as_made.csv")


def run(options: argparse.Namespace) -> None:
    """Run `lsnet report`."""
    output = options.output
    check_output(output, (".html", *WRITERS, *FIGURE_FORMATS, ".htm"), overwrite=options.overwrite)
    if output.resolve().name.lower() in RUNS_TABLES:
        raise LsnetError(f"-o {output}: that is the name of a run's own table; choose another")
    suffix = output.suffix.lower()
    runs = find_runs(options.runs, scores_only=suffix in (*WRITERS, *FIGURE_FORMATS) and options.metric not in BANDS)
    count = len(runs)
    if options.published:
        runs += published_for(runs)
    # A row's name has its commas within brackets.
    methods = [name.strip() for name in re.split(r",(?![^(]*\))", options.methods or "") if name.strip()]
    found = leaderboards(runs, options.metric, methods)
    table = TableOptions(options.against, options.by, options.cost)
    if table.against:
        check_reference(found, table.against)
    if suffix in WRITERS:
        write_file(output, WRITERS[suffix](found, table, output.stem))
    elif suffix in FIGURE_FORMATS:
        if table != TableOptions():
            say("warning: --against, --by and --cost have no effect on a figure")
        write_file(output, paper_figure(found, suffix))
    else:
        write_file(output, render_report(runs, table, found, media=not options.no_media))
    for board in found:
        for caveat in board.caveats:
            say(f"warning: {caveat.text}")
        if table.against and not reference_row(board, table.against):
            say(f"warning: {table.against} was not scored on {board.title}, so that table has no differences")
    if len(found) > 1:
        say("warning: the runs were scored on different mixtures, so each set has its own leaderboard")
    say(f"wrote {output} from {counted(count, 'run')}")
