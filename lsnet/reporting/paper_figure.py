"""Gain against input SNR as a vector figure, one journal column wide and legible in greyscale."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lsnet.evaluation.metrics import GAINS
from lsnet.reporting.curves import SYNTHETIC, line_style
from lsnet.reporting.figures import choose_fonts, literal
from lsnet.reporting.leaderboard import Leaderboard
from lsnet.utils.errors import LsnetError

FIGURE_FORMATS = (".pdf", ".svg")
COLUMN_INCHES = 3.5
PANEL_INCHES = {1: 1.7, 2: 1.35}
"""A panel's height, by the number of panels in a row."""
LEGEND_LINE_INCHES = 0.14
LEGEND_CHARACTERS = 50
MOST_LINES = 20
"""`line_style` has so many pairs of dashes and a marker."""
MOST_PANELS = 24
MOST_TICKS = 7
STYLE: Any = {"font.size": 8, "axes.titlesize": 8, "legend.fontsize": 8, "pdf.fonttype": 42, "svg.hashsalt": "lsnet"}


def _panels(boards: Sequence[Leaderboard]) -> list[tuple[str, Leaderboard, pd.DataFrame]]:
    """The title and the rows of each panel: one for each leaderboard and noise."""
    panels = []
    for board in boards:
        for noise, rows in board.results.groupby("noise", sort=False):
            corpora = f"{', '.join(rows['corpus'].unique())}: " if len(boards) > 1 else ""
            mark = f" ({SYNTHETIC})" if rows["synthetic"].any() else ""
            panels.append((f"{corpora}{noise}{mark}", board, rows))
    return panels


def _draw(axes: Axes, board: Leaderboard, rows: pd.DataFrame, methods: list[str]) -> dict[str, Line2D]:
    table, lines = board.interval_by_snr(rows["noise"].iloc[0]), {}
    means = table["gain_db"].unstack("method")
    for method in means:
        scores, style = table.xs(method, level="method"), line_style(methods.index(method))
        (lines[method],) = axes.plot(
            scores.index, scores["gain_db"], linewidth=1, markersize=3.5, fillstyle="none", **style
        )
        bounds = scores["gain_low_db"], scores["gain_high_db"]
        axes.vlines(scores.index, *bounds, color=lines[method].get_color(), linewidth=0.6)
        axes.fill_between(scores.index, *bounds, color=lines[method].get_color(), alpha=0.12, linewidth=0)
    if board.metric in GAINS:
        axes.axhline(0, color="0.5", linewidth=0.5)
    if len(means) <= MOST_TICKS:
        axes.set_xticks(means.index)
    axes.spines[["top", "right"]].set_visible(False)
    return lines


def _figure(boards: Sequence[Leaderboard]) -> Figure:
    methods = list(dict.fromkeys(name for board in boards for name in board.ranking.index))
    panels = _panels(boards)
    for count, most, what in ((len(methods), MOST_LINES, "methods"), (len(panels), MOST_PANELS, "panels")):
        if count > most:
            raise LsnetError(f"-o: a figure holds {most} {what} at most, and these runs have {count}; name fewer runs")
    columns = 1 if len(panels) <= 2 else 2
    labels = [textwrap.fill(method, LEGEND_CHARACTERS) for method in methods]
    legend_columns = 2 if max(map(len, labels)) <= LEGEND_CHARACTERS // 2 - 5 else 1
    legend_lines = -(-sum(label.count("\n") + 1 for label in labels) // legend_columns)
    rows = -(-len(panels) // columns)
    height = rows * PANEL_INCHES[columns] + legend_lines * LEGEND_LINE_INCHES + 0.3
    figure, lines = Figure(figsize=(COLUMN_INCHES, height), layout="constrained"), dict[str, Line2D]()
    for place, (title, board, results) in enumerate(panels):
        axes = figure.add_subplot(rows, columns, place + 1)
        lines |= _draw(axes, board, results, methods)
        axes.set_title(literal(textwrap.fill(title, LEGEND_CHARACTERS // columns)))
        if place % columns == 0 or len(boards) > 1:
            axes.set_ylabel(literal(board.metric_title))
        if place >= len(panels) - columns:
            axes.set_xlabel("Input SNR (dB)")
    shown = {literal(label): lines[method] for method, label in zip(methods, labels, strict=True) if method in lines}
    figure.legend(
        shown.values(), shown.keys(), loc="outside upper center", ncols=legend_columns, frameon=False, handlelength=3
    )
    return figure


def paper_figure(boards: Sequence[Leaderboard], extension: str) -> bytes:
    """The figure as the bytes of a file with one of the `FIGURE_FORMATS`."""
    buffer = io.BytesIO()
    with matplotlib.rc_context(STYLE):
        if lacking := choose_fonts(figure := _figure(boards)):
            if extension != ".svg":
                advice = "install one, such as Noto Sans, or write an .svg file, whose viewer chooses the font"
                raise LsnetError(f"-o: no font on this machine has {lacking!r}; {advice}")
            matplotlib.rcParams["svg.fonttype"] = "none"
        with warnings.catch_warnings(action="ignore" if lacking else "default"):
            figure.savefig(buffer, format=extension.lstrip("."))
    return buffer.getvalue()
