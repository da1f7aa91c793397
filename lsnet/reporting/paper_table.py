"""A leaderboard as a paper prints it, with the columns that `lsnet report` was asked for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from lsnet.evaluation.statistics import FEWEST_SUBJECTS
from lsnet.reporting.caveats import Caveat
from lsnet.reporting.leaderboard import Leaderboard
from lsnet.reporting.leaderboard_row import range_text
from lsnet.reporting.tables import beside
from lsnet.utils.console import counted
from lsnet.utils.errors import LsnetError, nearest

BY = {"snr": "input_snr_db", "noise": "noise", "label": "label", "corpus": "corpus"}
UNSEEN = "†"
PREFIXES = {"G": 1e9, "M": 1e6, "k": 1e3}


@dataclass(frozen=True)
class TableOptions:
    """`--against`, `--by` and `--cost`."""

    against: str | None = None
    by: str | None = None
    cost: bool = False


class Printed(NamedTuple):
    """A table as text."""

    cells: pd.DataFrame
    bold: pd.DataFrame
    caption: str
    notes: list[str]
    """The caveats, which belong under the table in every format."""

    @staticmethod
    def value_of(cell: str) -> str:
        """The number by which a cell is sorted: the first that it holds. It is empty if there is none."""
        found = re.match(r"(<?)([+-]?[\d.]+(?:e[+-]?\d+)?)(?: ([kMG]))?", str(cell))
        if not found:
            return ""
        return "0" if found[1] else str(float(found[2]) * PREFIXES.get(found[3], 1))


def reference_row(board: Leaderboard, wanted: str) -> str | None:
    """The row that `--against` means: by its whole name, or by a method that has only one."""
    rows = [entry.name for entry in board.entries if entry.name == wanted]
    rows = rows or [entry.name for entry in board.entries if entry.method == wanted]
    if len(rows) > 1:
        raise LsnetError(f"--against {wanted}: it has several rows; name one of {', '.join(map(repr, rows))}")
    return rows[0] if rows else None


def check_reference(boards: Sequence[Leaderboard], wanted: str) -> None:
    """Refuse an `--against` that no leaderboard has."""
    rows = [reference_row(board, wanted) for board in boards]
    if not any(rows):
        names = list(dict.fromkeys(entry.name for board in boards for entry in board.entries))
        hint = nearest(wanted, names) or f"; the methods are {', '.join(names)}"
        raise LsnetError(f"--against {wanted}: these runs have no such method{hint}")


def _costs(board: Leaderboard) -> pd.DataFrame:
    from lsnet.reporting.stored_costs import cost_of

    rows = {}
    for entry in board.entries:
        rows[entry.name] = pd.DataFrame([cost_of(run, entry.method) for run in entry.parts or entry.runs]).median()
    return pd.DataFrame(rows).T


def _further(board: Leaderboard, options: TableOptions) -> pd.DataFrame:
    """The columns of `--against` and `--cost`."""
    table = pd.DataFrame(index=board.ranking.index)
    if options.against and (reference := reference_row(board, options.against)):
        table = table.join(board.against(reference))
    if board.validation:
        table["validation"] = pd.Series(board.validation)
    return table.join(_costs(board)) if options.cost else table


def _unseen(board: Leaderboard, options: TableOptions) -> pd.DataFrame:
    """For the table's columns of corpora or noises, whether each row was not trained on them."""
    by = BY.get(options.by or "noise")
    if by not in ("corpus", "noise") or (not options.by and board.results["noise"].nunique() < 2):
        return pd.DataFrame(index=board.ranking.index)
    return board.unseen(by)


def _marked(cells: pd.DataFrame, board: Leaderboard, unseen: pd.DataFrame, first: int) -> pd.DataFrame:
    """Mark the heading of a column that no network was trained on, and otherwise the cells of those that were not."""
    networks, titles = [entry.name for entry in board.entries if entry.is_network], list(cells)
    for place, name in enumerate(unseen, first):
        if networks and unseen.loc[networks, name].all():
            titles[place] += UNSEEN
        else:
            cells.loc[unseen[name], cells.columns[place]] += UNSEEN
    return cells.set_axis(titles, axis=1)


def notes(board: Leaderboard, options: TableOptions) -> list[Caveat]:
    """The leaderboard's caveats, and those of the columns that were asked for."""
    found = list(board.caveats)
    if board.results["subject"].nunique() < FEWEST_SUBJECTS:
        found.append(Caveat(f"Fewer than {FEWEST_SUBJECTS} subjects are too few to trust the intervals."))
    if options.against and (reference := reference_row(board, options.against)):
        once = [entry.name for entry in board.entries if entry.has_one_training]
        if once:
            sentence = f"With one seed of {', '.join(once)}, p concerns these weights only, and not the method."
            found.append(Caveat(sentence, () if reference in once else tuple(once)))
    return found


def numbers(board: Leaderboard, options: TableOptions) -> pd.DataFrame:
    """The table for a CSV file."""
    table, further = board.table(BY.get(options.by or "")), _further(board, options)
    caveats, entries = notes(board, options), {entry.name: entry for entry in board.entries}
    further = further.assign(
        epochs=[pd.Series(entries[name].epochs, dtype=float).mean() for name in further.index],
        notes=[" ".join(one.text for one in caveats if one.concerns(name)) for name in further.index],
        folder=["; ".join(entries[name].folders) for name in further.index],
        date=[entries[name].date for name in further.index],
    )
    if (unseen := _unseen(board, options)).any(axis=None):
        further["not trained on"] = ["; ".join(unseen.columns[row]) for row in unseen.to_numpy()]
    return table.rename(columns={name: f"{name} " for name in further}).join(further)


def number_text(value: float) -> str:
    """A number with two decimals, or nothing for NaN."""
    return "" if pd.isna(value) else f"{value:z.2f}"


def _interval_cells(low: pd.Series, high: pd.Series) -> pd.Series:
    return (low.map(number_text).astype(str) + " to " + high.map(number_text).astype(str)).where(low.notna(), "")


def _p_text(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def _count_text(count: float) -> str:
    for prefix, size in PREFIXES.items():
        if count >= 0.9995 * size:
            return f"{count / size:.3g} {prefix}"
    return f"{count:.0f}"


def _further_cells(board: Leaderboard, options: TableOptions) -> pd.DataFrame:
    formats = {
        "difference_db": (f"against {options.against}", "{:+z.2f}".format),
        "p": ("p", _p_text),
        "validation": ("validation", "{:z.2f}".format),
        "parameters": ("parameters", _count_text),
        "macs_per_s": ("MACs/s", _count_text),
        "real_time_factor": ("RTF", "{:.2g}".format),
    }
    further = _further(board, options)
    cells = pd.DataFrame(index=further.index)
    for column, (title, text) in formats.items():
        if column in further:
            cells[title] = ["" if pd.isna(value) else text(value) for value in further[column]]
        if column in further and column == "difference_db":
            cells["95% interval of the difference"] = _interval_cells(
                further["difference_low_db"], further["difference_high_db"]
            )
    if any(entry.epochs for entry in board.entries):
        cells["epochs"] = pd.Series({entry.name: range_text(entry.epochs) for entry in board.entries})
    return cells


def _is_benchmark(board: Leaderboard) -> bool:
    return bool(board.entries[0].runs[0].config.get("benchmark"))


def caption(board: Leaderboard, options: TableOptions) -> str:
    """What a table rests on, and what its columns mean."""
    results, subjects = board.results, board.results["subject"].nunique()
    mark = ", with synthetic data" if results["synthetic"].any() else ""
    sentences = [
        f"{board.title}: {counted(results['clip'].nunique(), 'clip')} of {counted(subjects, 'subject')}{mark}."
    ]
    if folds := board.entries[0].runs[0].folds:
        sentences.append(f"{len(folds)} of {folds[0].config['data']['folds']} folds by subject are pooled.")
    sources = ["subjects"]
    if any(entry.differs_by_fold for entry in board.entries):
        sources.append("folds")
    if board.ranking["seeds"].max() > 1:
        sentences.append("Means ± the standard deviation over seeds.")
        sources.append("seeds")
    sentences.append(f"Intervals are over {' and '.join(sources)}.")
    if options.by:
        sentences.append("The best in each column is bold.")
    if _unseen(board, options).any(axis=None):
        sentences.append(f"{UNSEEN} marks a {options.by or 'noise'} that the network was not trained on.")
    if results.groupby("noise")["input_snr_db"].agg(frozenset).nunique() > 1 and not _is_benchmark(board):
        sentences.append("The noises have different input SNRs.")
    if options.against and reference_row(board, options.against):
        sentences.append(
            f"Differences are paired by mixture; p is from a jackknife t-test over {' and '.join(sources)}, "
            "with Holm's correction."
        )
    if options.cost:
        sentences.append("MACs/s: the network's multiply-adds, and RTF: processor seconds, for a second of audio.")
    return " ".join(sentences)


def printed(board: Leaderboard, options: TableOptions) -> Printed:
    """The table with the spread and the interval each in one cell."""
    by, title = BY.get(options.by or ""), board.metric_title
    table = board.table(by)
    cells = table.map(number_text).assign(seeds=table["seeds"].astype(str))
    for name in (name for name in (title, *board.further_metrics) if not name.endswith(("(dB)", "(%)"))):
        cells[name] = table[name].map("{:.4g}".format, na_action="ignore").fillna("")
    first = table.columns.get_loc("high") + 1 + len(board.further_metrics)
    ranked = [title, *table.columns[first : first + len(board.by(by).columns)]] if by else []
    is_best = {name: cells[name] == cells[name][table[name].idxmax()] for name in ranked}  # ties as they are printed
    cells[title] += (" ± " + cells["SD"]).where(table["SD"].notna(), "")
    cells["low"] = _interval_cells(table["low"], table["high"])
    unneeded = ["SD", "high"] if table["seeds"].max() > 1 else ["SD", "high", "seeds"]
    cells = cells.drop(columns=unneeded).rename(columns={"low": "95% interval"})
    cells = beside(cells, _further_cells(board, options))
    bold = pd.DataFrame({name: is_best.get(name, False) for name in cells}, index=cells.index)
    cells = _marked(cells, board, _unseen(board, options), first - len(unneeded))
    return Printed(
        cells,
        bold.set_axis(cells.columns, axis=1),
        caption(board, options),
        [note.text for note in notes(board, options)],
    )
