"""Ablations of the loss terms and augmentations of `experiment=architectures`, scored on validation subjects.

    python scripts/measure/ablate_recipe.py outputs/ablations

A finished run in that folder is neither trained nor measured again, so processes can share the work through `--only`.
An ablation has a measurable effect where it is worse than every seed of the complete recipe, by more than the range
of those seeds and by 0.05 dB or more. The table marks those cells with a star.
"""

import argparse
import json
from functools import cache
from pathlib import Path

import pandas as pd

import lsnet
from lsnet.utils.files import write_file
from scripts.measure.stored_tables import add_tables_option, show
from scripts.measure.validation import Validation

SHORT_RUN = (
    "experiment=architectures",
    "model=spectral_gated",
    "optimizer.minutes=null",
    "optimizer.epochs=6",
    "optimizer.keep=last",
    "data.max_test_clips=2",
    "logger=csv",
    "report=false",
)
SEEDS = (0, 1, 2)
TERMS = ("band", "magnitude", "harm", "peaks")
AUGMENTATIONS = {
    "loud_wheezes": ("wheezing", "whistling"),
    "faint_wheezes": ("faint", "faint_wheezes", "long_wheezes"),
    "crackles": ("crackling", "dense_crackles", "faint_crackles"),
    "voices": ("voiced", "speaking"),
    "other_breaths": ("harsh", "layered", "tracheal", "fast_breath"),
    "variation": ("speed", "response", "level", "recoloured"),
    "other_noise": ("bursts", "other_background"),
}
COMPLETE = {f"seed_{seed}": [f"seed={seed}"] for seed in SEEDS}
ABLATIONS = {term: [f"loss.terms.{term}.weight=0"] for term in TERMS} | {
    group: [f"model.mixing.{key}=0" for key in keys] for group, keys in AUGMENTATIONS.items()
}
RUNS = COMPLETE | ABLATIONS

GAINS = {
    "SI-SDR gain, ward noise (dB)": "gain, ward",
    "SI-SDR gain, room noise (dB)": "gain, room",
    "SI-SDR gain, steady noise (dB)": "gain, steady",
    "background attenuation (dB)": "background",
}
HARMS = {
    "attenuation of wheezes (dB)": "wheezes",
    "attenuation of crackles (dB)": "crackles",
    "attenuation of breaths (dB)": "breaths",
    "attenuation of injected high wheezes (dB)": "injected high wheezes",
    "attenuation of injected low wheezes (dB)": "injected low wheezes",
    "attenuation of injected crackles (dB)": "injected crackles",
}
"""With `GAINS`, the measures of `Validation` and their short titles. Of these, lower values are better."""
SMALLEST_EFFECT_DB = 0.05

validation = cache(Validation)


def measured(name: str, parent: Path) -> dict[str, float]:
    """The validation results of one run, which is trained first if it has to be."""
    folder = parent / name
    results = folder / "validation.json"
    if not results.exists():
        if not (folder / "results.csv").exists():
            lsnet.train(*SHORT_RUN, *RUNS[name], folder=folder)
        write_file(results, json.dumps(validation().measures(lsnet.load(folder))))
    return json.loads(results.read_text())


def effects(results: pd.DataFrame) -> pd.DataFrame:
    """The changes from the complete recipe. `results` has a row for each run, and a column for each measure."""
    results = results[[*GAINS, *HARMS]]
    complete, ablated = results.loc[list(COMPLETE)], results.loc[list(ABLATIONS)]
    spread = complete.max() - complete.min()
    shortfall, excess = complete.min() - ablated, ablated - complete.max()
    worse_by = pd.concat([shortfall[list(GAINS)], excess[list(HARMS)]], axis=1)
    stars = (worse_by > spread.clip(lower=SMALLEST_EFFECT_DB)).map({True: "*", False: ""}.get)
    changes = (ablated - complete.mean()).map("{:+z.2f}".format) + stars
    reference = pd.DataFrame({"complete recipe": complete.mean(), "range of its seeds": spread}).T
    table = pd.concat([reference.map("{:z.2f}".format), changes.rename("without `{}`".format)])
    return table.rename(columns=GAINS | HARMS).rename_axis("run")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="for the runs")
    parser.add_argument("--only", nargs="+", choices=RUNS, metavar="NAME", help="train these runs, and make no table")
    add_tables_option(parser)
    options = parser.parse_args()
    results = {name: measured(name, options.folder) for name in options.only or RUNS}
    if not options.only:
        show(effects(pd.DataFrame(results).T), "Ablations, in dB", options.tables, "ablations")


if __name__ == "__main__":
    main()
