"""Runs compared on one HTML page that needs no network and no other file."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from lsnet.evaluation.as_made import as_made_table
from lsnet.evaluation.harm import DAMAGED_DB, harm_counts, harm_table
from lsnet.evaluation.metrics import GAINS
from lsnet.evaluation.statistics import FEWEST_SUBJECTS
from lsnet.reporting.cards import cards, image_url
from lsnet.reporting.classifier_tables import findings_by_noise
from lsnet.reporting.curves import gain_curves, term_curves, training_curves
from lsnet.reporting.leaderboard import Leaderboard, leaderboards, run_names
from lsnet.reporting.leaderboard_row import Entry, range_text
from lsnet.reporting.pages import render
from lsnet.reporting.paper_table import TableOptions, printed
from lsnet.reporting.reproducibility import paragraphs
from lsnet.reporting.row_names import differing_facts
from lsnet.reporting.summary import result_sentence
from lsnet.reporting.tables import by_band, by_label, clean_by_label
from lsnet.runs.folder import EXTERNAL, Run
from lsnet.runs.folds import fold_of
from lsnet.utils.conf_folders import first_comment, options_of
from lsnet.utils.config import flattened, is_within

UNSHOWN = ("name", "search.", "mixing.", EXTERNAL)
MOST_CURVES = 24
MOST_EXAMPLES = 4
MOST_COLUMNS = 6
MOST_PLAYERS = 6
"""Methods that are shown for each example: the best of the runs' own models, and the best others."""


def _shown(run: Run, method: str) -> dict[str, Any]:
    settings = flattened(run.settings[method])
    if str(settings.get("_target_")).startswith("lsnet."):
        del settings["_target_"]
    if method in run.trained_methods:
        settings = {key: value for key, value in settings.items() if value}  # most are off
        settings = {key: settings[key] for key in settings if not is_within(f"model.{key}", run.record.unused)}
        settings |= {group: run.config[group].get("name") for group in ("optimizer", "regime") if group in run.config}
        settings |= {"epochs": range_text(run.epochs(method)) or None, "seed": run.seed}
        if "features" in run.config and not is_within("features", run.record.unused):
            features = run.config["features"]
            settings["features"] = features.get("_target_") or features.get("type")
    return {key: value for key, value in settings.items() if not key.startswith(UNSHOWN)}


def settings_text(entry: Entry) -> str:
    """A setting that was chosen anew in each fold has all its values."""
    parts = [_shown(run, entry.method) for run in entry.parts]
    texts = []
    for key in dict.fromkeys(key for part in parts for key in part):
        values = dict.fromkeys(str(part.get(key)) for part in parts)
        texts.append(f"{key}={' or '.join(values)}")
    return ", ".join(texts)


def description(entry: Entry) -> str:
    """What one of lsnet's own methods is, from its config file. Nothing is known of a user's method."""
    settings = entry.runs[0].settings.get(entry.method, {})
    is_users = not str(settings.get("_target_", "lsnet.")).startswith("lsnet.") or settings.keys() & {
        "object",
        EXTERNAL,
    }
    path = options_of("model").get(settings.get("path", entry.method.removesuffix(" (published)")))
    return first_comment(path) if path and not is_users else ""


def _was_tuned(method: str, run: Run) -> bool:
    return (run.folder / f"search_{method.replace('/', '_')}.csv").exists()


def _differences(runs: Sequence[Run], names: dict[Path, str]) -> pd.DataFrame:
    facts = differing_facts([run.record for run in runs])
    table = pd.DataFrame(facts, index=[names[run.folder] for run in runs])
    if len(facts) > max(len(runs), MOST_COLUMNS):  # the longer side goes down the page
        return table.T.rename_axis("setting")
    return table.rename_axis("run")


def _examples(board: Leaderboard) -> list[dict[str, Any]]:
    """A run's first examples are at a low SNR, and its last at a high one."""
    ranked = sorted(board.entries, key=lambda entry: board.ranking.index.get_loc(entry.name))
    audible = [entry for entry in ranked if entry.runs[0].examples]
    wanted = [*[entry for entry in audible if entry.role == "model"][: MOST_PLAYERS // 2], *audible]
    names = list(dict.fromkeys(entry.name for entry in wanted))[:MOST_PLAYERS]
    heard = [entry for entry in audible if entry.name in names]
    shown = heard[0].runs[0].examples if heard else []
    if len(shown) > MOST_EXAMPLES:
        shown = shown[: MOST_EXAMPLES // 2] + shown[-MOST_EXAMPLES // 2 :]
    examples = []
    for example in shown:
        signals = example.signals()
        for entry in heard:
            for same in entry.runs[0].examples:
                if same.title == example.title and entry.method in same.denoised:
                    signals[entry.name] = same.denoised[entry.method]
        examples.append(
            {
                "title": example.title,
                "cards": cards(signals, example.clean, heard[0].runs[0].rate),
                "left_out": len(audible) - len(heard),
            }
        )
    return examples


def _training_figures(board: Leaderboard) -> Iterator[Figure | None]:
    for name, history in islice(_training(board), MOST_CURVES):
        yield training_curves(history, name)
        yield term_curves(history, name)


def _training(board: Leaderboard) -> Iterator[tuple[str, pd.DataFrame]]:
    """The history of each run that trained, under the name of its row."""
    for entry in board.entries:
        for run in entry.parts or entry.runs:
            if entry.role == "model" and run.history is not None:
                seed = f", seed {run.seed}" if len(entry.runs) > 1 else ""
                fold = "" if fold_of(run) is None else f", fold {fold_of(run)}"
                yield entry.name + seed + fold, run.history


def _group(board: Leaderboard, names: dict[Path, str], options: TableOptions, media: bool) -> dict[str, Any]:
    """The sections for methods that were scored on the same mixtures."""
    results, order = board.results, board.ranking.index
    runs = [run for entry in board.entries for run in entry.runs]
    entries = {entry.name: entry for entry in board.entries}
    gain = board.metric if board.metric in GAINS else "gain_db"
    in_order = pd.concat([results[results["method"] == name] for name in order[:MOST_CURVES]])
    clean, harm, as_made = board.rows("clean"), board.rows("harm"), board.rows("as_made")
    return {
        "title": board.title,
        "snrs": ", ".join(f"{snr_db:g}" for snr_db in sorted(results["input_snr_db"].unique())),
        "clips": results["clip"].nunique(),
        "subjects": results["subject"].nunique(),
        "synthetic": bool(results["synthetic"].any()),
        "runs": list(dict.fromkeys(names[part.folder] for run in runs for part in run.folds or [run])),
        "board": board.ranking,
        "metric": board.metric_title,
        "further": board.further_metrics,
        "roles": {name: entry.role for name, entry in entries.items()},
        "settings": {name: settings_text(entries[name]) for name in order},
        "descriptions": {name: description(entries[name]) for name in order},
        "places": {name: (entries[name].folders, entries[name].date) for name in order},
        "has_combined": any(entry.is_trained and not entry.individual_snrs_db for entry in board.entries),
        "by_corpus": printed(board, TableOptions(by="corpus")) if results["corpus"].nunique() > 1 else None,
        "individual": {name: levels for name, entry in entries.items() if (levels := entry.individual_snrs_db)},
        "validation": board.validation and dict.fromkeys(entries, math.nan) | board.validation,
        "chosen": next(iter(board.validation), None),
        "tuned": [entry.name for entry in board.entries if any(map(partial(_was_tuned, entry.method), entry.parts))],
        "has_emd": any(re.search("emd|mlp", entry.method) for entry in board.entries),
        "sentence": result_sentence(board),
        "caveats": [caveat.text for caveat in board.caveats],
        "epochs": {name: range_text(entry.epochs) for name, entry in entries.items() if entry.epochs},
        "reproducibility": paragraphs(board),
        "folds": len(runs[0].folds),
        "asked": None if options == TableOptions() else printed(board, options),
        "by_snr": board.by("input_snr_db"),
        "training": [image_url(figure) for figure in _training_figures(board) if figure],
        "harm": None if harm is None else harm_table(harm).reindex(order),
        "harm_counts": None if harm is None else harm_counts(harm).reindex(order).fillna("–"),
        "as_made": None if as_made is None else as_made_table(as_made).reindex(order),
        "curves": image_url(gain_curves(in_order, gain)),
        "by_noise": results.pivot_table(gain, "method", "noise", sort=False).loc[order],
        "by_label": by_label(results, gain).loc[order],
        "by_band": by_band(results).loc[order],
        "clean": None if clean is None else clean_by_label(clean).reindex(order).dropna(how="all"),
        "findings": {} if board.findings is None else findings_by_noise(board.findings),
        "examples": _examples(board) if media else [],
    }


def _titles(groups: Sequence[dict[str, Any]]) -> list[str]:
    """A heading of its own for each leaderboard. Those of the same corpus and noise are told apart by their runs."""
    titles = [group["title"] for group in groups]
    return [
        f"{title} ({group['runs'][0]}{' and others' * (len(group['runs']) > 1)})" if titles.count(title) > 1 else title
        for title, group in zip(titles, groups, strict=True)
    ]


def render_report(
    runs: Sequence[Run], options: TableOptions | None = None, boards: Sequence[Leaderboard] = (), *, media: bool = True
) -> str:
    """The HTML of a report on the runs."""
    names, boards = run_names(runs), boards or leaderboards(runs)
    groups = [_group(board, names, options or TableOptions(), media) for board in boards]
    for group, title in zip(groups, _titles(groups), strict=True):
        group["title"] = title
    is_real = [not board.results["synthetic"].all() for board in boards]
    return render(
        "report.html",
        fewest_subjects=FEWEST_SUBJECTS,
        damaged_db=DAMAGED_DB,
        run_count=sum(not run.is_published for run in runs),
        groups=groups,
        has_patients_audio=any(real and group["examples"] for real, group in zip(is_real, groups, strict=True)),
        differences=_differences([run for run in runs if not run.is_published], names),
    )
