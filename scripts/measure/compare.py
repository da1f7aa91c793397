"""How well the measures of `lsnet compare` rank methods, on the benchmark's mixtures, where the truth is known.

LSNET_DATA=DIR python scripts/measure/compare.py
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace

import pandas as pd

import lsnet
from lsnet.data import benchmark
from lsnet.data.mixtures import Mixture
from lsnet.data.noise.heart import SimulatedHeart
from lsnet.data.recordings import Cycle
from lsnet.evaluation import harm
from lsnet.evaluation.controls import gate, low_pass
from lsnet.evaluation.metrics import si_sdr_db
from lsnet.evaluation.reference_free import measure
from lsnet.reporting.terminal import print_table
from lsnet.utils.constants import RATE, Array
from scripts.measure.stored_tables import add_tables_option, show

Method = Callable[[Array, int], Array]
EVERY = 7
"""Every so many mixtures, one is used. The number is odd, so that all levels come up."""
GAINS = ["floor_drop_db", "prominence_gain_db", "heart_drop_db"]


TRICKS: dict[str, Method] = {"gate": gate, "low-pass": low_pass}


def methods(*names: str) -> dict[str, Method]:
    return {"unchanged": lambda audio, rate: audio} | {name: lsnet.load(name) for name in names}


def on_mixtures(mixtures: list[Mixture], chosen: dict[str, Method]) -> Iterator[dict[str, object]]:
    for index, mixture in enumerate(mixtures):
        (clean, noisy), inside = mixture.render(), mixture.cycle.inside()
        for name, method in chosen.items():
            output = method(noisy, RATE)
            gain_db = si_sdr_db(clean[inside], output[inside]) - si_sdr_db(clean[inside], noisy[inside])
            if found := measure(noisy, output):
                yield {"track": mixture.source.name, "case": index, "method": name, "true": gain_db, **found._asdict()}


def on_findings(clips: list[Cycle], chosen: dict[str, Method]) -> Iterator[dict[str, object]]:
    for clip in (clip for clip in clips if clip.label != "normal"):
        marked = harm.Marked(clip.name, clip.subject, clip.recording.audio(), clip.recording.events or ())
        for name, method in chosen.items():
            output = method(marked.audio, RATE)
            true_db = pd.DataFrame(harm.harm_rows(name, marked, output), columns=harm.COLUMNS).groupby("kind")[
                "lost_db"
            ]
            if found := measure(marked.audio, output):
                yield {"method": name, **true_db.max().to_dict(), **found._asdict()}


def rank_agreement(rows: pd.DataFrame) -> pd.DataFrame:
    """Spearman's correlation over the methods within each mixture, as a mean for each track."""
    within = rows.groupby(["track", "case"], sort=False)[[*GAINS, "true"]].corr("spearman").xs("true", level=2)
    return within.groupby("track", sort=False)[GAINS].mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_tables_option(parser)
    tables = parser.parse_args().tables
    clips, mixtures = benchmark.load("benchmark_v1")
    honest = methods("default", "live", "default_v1", "wiener", "bandpass")
    rows = pd.DataFrame(on_mixtures(mixtures[::EVERY], honest | TRICKS))
    with_hearts = [replace(m, source=SimulatedHeart(), snr_db=-5) for m in mixtures[: len(clips) : EVERY]]
    hearts = pd.DataFrame(on_mixtures(with_hearts, methods("lung", "highpass", "default", "wiener")))
    fair = pd.concat([rows[~rows["method"].isin(TRICKS)], hearts])
    show(rank_agreement(fair), "Rank correlation with the true gain in SI-SDR", tables, "compare_ranks")
    means = rows.groupby("method", sort=False)[["true", *GAINS, "peaks_lost_db", "bursts_lost_db"]].mean()
    means = means.rename(columns={"true": "true gain"}).map("{:z.1f}".format)
    show(means, "Means over all tracks", tables, "compare_means")
    found = pd.DataFrame(on_findings(clips, honest | TRICKS))
    table = {}
    for kind, name in (("wheezes", "peaks_lost_db"), ("crackles", "bursts_lost_db")):
        cases = found.dropna(subset=kind)
        damaged, flagged = cases[kind] > harm.DAMAGED_DB, cases[name] > harm.DAMAGED_DB
        table[name] = {
            "cases": len(cases),
            "rank correlation": cases[name].corr(cases[kind], method="spearman"),
            "damaged and flagged (%)": 100 * flagged[damaged].mean(),
            "unharmed but flagged (%)": 100 * flagged[~damaged].mean(),
        }
    print_table(pd.DataFrame(table).T.rename_axis("measure"), "Against the worst annotated event, without added noise")


if __name__ == "__main__":
    main()
