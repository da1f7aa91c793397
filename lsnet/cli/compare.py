"""`lsnet compare`."""

import argparse
import logging

from lsnet.cleaning.compare import LARGE_GAIN_DB, Row, as_csv, as_page, by_method, own_noise_by_method, rows_of
from lsnet.cli.folders import Folders, require_new
from lsnet.utils.console import print_rows, say
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import write_file

log = logging.getLogger(__name__)


def _warn_of_large_gains(rows: list[Row]) -> None:
    for method in dict.fromkeys(row.method for row in rows):
        if large := [row for row in rows if row.method == method and row.has_large_gain]:
            largest = max(large, key=lambda row: abs(row.matching_gain_db))
            log.warning(
                "%s: %d output(s) needed %d dB or more to match their originals' level, such as %s (%+.1f dB). Unless "
                "the method changes the level on purpose, what the page plays as removed includes sound that was kept",
                *(method, len(large), LARGE_GAIN_DB, largest.file, largest.matching_gain_db),
            )


def run(options: argparse.Namespace) -> None:
    """Run `lsnet compare`."""
    table, page = options.output / "compare.csv", options.output / "report.html"
    require_new([table, page], overwrite=options.overwrite)
    folders, rows = Folders(options, options.originals, options.outputs), list[Row]()
    for versions in folders.versions("Comparing", must_resemble=True):
        try:
            rows += (found := list(rows_of(versions)))
        except LsnetError as error:
            folders.fail(error)
            continue
        if not found:
            log.warning("%s: holds too little sound to measure, and is left out", versions.name)
    if not rows:
        raise LsnetError(f"{options.originals}: no recording could be compared")
    _warn_of_large_gains(rows)
    write_file(table, as_csv(rows))
    write_file(page, as_page(rows, media=not options.no_media))
    for title, summary in (("In dB", by_method(rows)), ("The recordings' background noise", own_noise_by_method(rows))):
        cells = ([name, *row.values()] for name, row in summary.items())
        print_rows(["method", *summary[rows[0].method]], cells, title)
    say(f"wrote {table} and {page}. The measures can be fooled, so listen to the worst files on that page")
    folders.report_failures()
