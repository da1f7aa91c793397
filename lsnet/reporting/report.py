"""Runs compared on one HTML page that needs no network and no other file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from lsnet.evaluation.harm import DAMAGED_DB, harm_table
from lsnet.evaluation.metrics import GAINS
from lsnet.evaluation.run_folder import Run
from lsnet.evaluation.statistics import level_with_best
from lsnet.reporting.cards import cards, image_url
from lsnet.reporting.curves import gain_curves, training_curves
from lsnet.reporting.leaderboard import UNINTERESTING, Leaderboard, leaderboards, run_names
from lsnet.reporting.pages import render
from lsnet.reporting.tables import by_band, by_label, clean_by_label, findings_by_noise
from lsnet.utils.config import flattened

FEWEST_SUBJECTS = 5
MOST_CURVES = 24
MOST_EXAMPLES = 4
MOST_PLAYERS = 6
"""Methods that are shown for each example: the best ones."""


def _differences(runs: Sequence[Run], names: dict[Path, str]) -> pd.DataFrame:
    table = pd.DataFrame({names[run.folder]: pd.Series(flattened(run.config), dtype=object).map(str) for run in runs})
    table = table.fillna("")
    keys = [key for key, row in table.iterrows() if row.nunique() > 1 and not str(key).startswith(UNINTERESTING)]
    return table.loc[keys].rename_axis("setting")


def _examples(board: Leaderboard) -> list[dict[str, Any]]:
    ranked = sorted(board.entries, key=lambda entry: board.ranking.index.get_loc(entry.name))
    heard, examples = [entry for entry in ranked if entry.runs[0].examples][:MOST_PLAYERS], []
    for index, example in enumerate(heard[0].runs[0].examples[:MOST_EXAMPLES] if heard else ()):
        denoised = {entry.name: entry.runs[0].examples[index].denoised[entry.method] for entry in heard}
        made = cards(example.signals() | denoised, example.clean, heard[0].runs[0].rate)
        examples.append({"title": example.title, "cards": made})
    return examples


def _group(board: Leaderboard, names: dict[Path, str], media: bool) -> dict[str, Any]:
    """The sections for methods that were scored on the same mixtures."""
    results, order = board.results, board.ranking.index
    runs = [run for entry in board.entries for run in entry.runs]
    gain = board.metric if board.metric in GAINS else "gain_db"
    in_order = pd.concat([results[results["method"] == name] for name in order[:MOST_CURVES]])
    clean, harm = board.rows("clean"), board.rows("harm")
    findings = [run.findings for run in runs if run.findings is not None]
    return {
        "title": board.title,
        "snrs": ", ".join(f"{snr_db:g}" for snr_db in sorted(results["input_snr_db"].unique())),
        "clips": results["clip"].nunique(),
        "subjects": results["subject"].nunique(),
        "synthetic": bool(results["synthetic"].any()),
        "runs": list(dict.fromkeys(names[run.folder] for run in runs)),
        "board": board.ranking,
        "metric": board.metric_title,
        "further": board.further_metrics,
        "level": level_with_best(board.ranking),
        "harm": None if harm is None else harm_table(harm).reindex(order),
        "curves": image_url(gain_curves(in_order, gain)),
        "by_noise": results.pivot_table(gain, "method", "noise", sort=False).loc[order],
        "by_label": by_label(results, gain).loc[order],
        "by_band": by_band(results).loc[order],
        "clean": None if clean is None else clean_by_label(clean),
        "findings": findings_by_noise(pd.concat(findings)) if findings else {},
        "examples": _examples(board) if media else [],
    }


def render_report(runs: Sequence[Run], *, media: bool = True) -> str:
    """The HTML of a report on the runs."""
    names, trained = run_names(runs), [run for run in runs if run.history is not None][:MOST_CURVES]
    return render(
        "report.html",
        fewest_subjects=FEWEST_SUBJECTS,
        damaged_db=DAMAGED_DB,
        run_count=len(runs),
        groups=[_group(board, names, media) for board in leaderboards(runs)],
        differences=_differences(runs, names),
        training=[image_url(training_curves(run.history, f"{run.name} ({names[run.folder]})")) for run in trained],
    )
