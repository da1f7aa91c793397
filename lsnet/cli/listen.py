"""`lsnet listen`."""

import argparse
import csv
import io
import math
from pathlib import Path

import numpy as np

from lsnet.cleaning.listening import ratings
from lsnet.cleaning.listening.answers import answer_files, read_answers
from lsnet.cleaning.listening.blind_test import ANCHOR, ORIGINAL, check_size, make_test
from lsnet.cli.folders import Folders, require_new
from lsnet.io.text_tables import as_text
from lsnet.utils.console import print_rows, say
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import write_file

PAGE, KEY, SCORES = "listen.html", "key.json", "ratings.csv"


def _make(options: argparse.Namespace) -> None:
    if len(options.paths) < 2:
        raise LsnetError("name the folder of originals, and then a folder of outputs for each method")
    if not 1 <= options.seconds < math.inf or (options.files is not None and options.files < 1):
        raise LsnetError("--seconds and --files should be 1 or more")
    page, key = options.output / PAGE, options.output / KEY
    require_new([key, page], overwrite=options.overwrite, why=", after which the old test cannot be scored")
    folders = Folders(options, options.paths[0], options.paths[1:])
    if reserved := {ORIGINAL, ANCHOR} & folders.matched.keys():
        raise LsnetError(f"{min(reserved)}: the test has a version of that name; rename the folder")
    complete = [path for path in folders.originals if all(path in found for found in folders.matched.values())]
    places = np.linspace(0, len(complete) - 1, min(options.files or len(complete), len(complete))).round()
    folders.originals = {path: folders.originals[path] for path in (complete[int(place)] for place in places)}
    recordings = [one for one in folders.versions("Reading") if len(one.outputs) == len(folders.matched)]
    if recordings:
        mean_s = float(np.mean([min(one.duration_s, options.seconds) for one in recordings]))
        check_size(len(recordings), len(folders.matched), mean_s)
    html, secret = make_test(recordings, options.seconds)
    write_file(key, secret)
    write_file(page, html)
    say(f"wrote {page}, of {len(html) / 1e6:.1f} MB. It holds patients' audio: send it only to those who may hear that")
    say(f"Keep {key} to yourself. Then: lsnet listen --score {options.output} ANSWERS...")
    folders.report_failures()


def _score(folder: Path, paths: list[Path]) -> None:
    if not (folder / KEY).is_file():
        raise LsnetError(f"--score {folder}: has no {KEY}; it should be the folder that `lsnet listen -o` wrote")
    of_test = [folder / name for name in (KEY, PAGE, SCORES)]
    files = [file for path in paths for file in (answer_files(path, of_test) if path.is_dir() else [path])]
    answers = read_answers(folder / KEY, [file for file in files if file.resolve() != (folder / KEY).resolve()])
    table = ratings.by_method(answers)
    header, (listeners, recordings, _) = ["method", *table[ORIGINAL]], answers.ratings.shape
    title = f"{listeners} listener(s), {recordings} recording(s). Ratings from 0 to 100, with 95% intervals"
    print_rows(
        [name.replace("_", " ") for name in header], ([name, *row.values()] for name, row in table.items()), title
    )
    rated = np.count_nonzero(~np.isnan(answers.ratings), axis=(1, 2))
    counted = (f"{name} ({count} ratings)" for name, count in zip(answers.listeners, rated, strict=True))
    print(f"\nListeners who are counted: {', '.join(counted)}")
    alphas = ", ".join(f"{name} {alpha:z.2f}" for name, alpha in ratings.agreements(answers).items() if alpha == alpha)
    print(f"Agreement (Krippendorff's alpha; 1 is full, 0 is chance): {alphas or 'needs two listeners or more'}")
    missed = ", ".join(f"{name} ({n} of {of})" for name, (n, of) in ratings.missed_anchor(answers).items())
    unknown = ratings.not_screened(answers)
    if missed:
        print(f"Missed the anchor: {missed}. They are counted; leave their files out to drop them")
    elif not unknown:
        print("Nobody missed the anchor")
    if unknown:
        print(f"The anchor says nothing of {', '.join(unknown)}, who never rated both it and the original")
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(header)
    writer.writerows(
        [as_text(name), *(f"{v:z.4g}" if v == v else "" for v in row.values())] for name, row in table.items()
    )
    write_file(folder / SCORES, text.getvalue())
    say(f"wrote {folder / SCORES}")


def run(options: argparse.Namespace) -> None:
    """Run `lsnet listen`."""
    if options.score:
        _score(options.score, options.paths)
    else:
        _make(options)
