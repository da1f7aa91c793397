"""Leaderboards as LaTeX, Markdown and CSV. Names stay text in each."""

import re
from collections.abc import Callable, Sequence

import pandas as pd

from lsnet.io.text_tables import as_text
from lsnet.reporting import latex
from lsnet.reporting.leaderboard import Leaderboard


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|~$&])", r"\\\1", " ".join(text.split()))


def number_text(value: float) -> str:
    """A number with two decimals, or nothing for NaN."""
    return "" if pd.isna(value) else f"{value:z.2f}"


def printed(board: Leaderboard) -> pd.DataFrame:
    """`board.table()` as text, with the spread and the interval each in one cell."""
    table, title = board.table(), board.metric_title
    cells = table.map(number_text).assign(seeds=table["seeds"].astype(str))
    for name in (name for name in (title, *board.further_metrics) if not name.endswith("(dB)")):
        cells[name] = table[name].map("{:.4g}".format, na_action="ignore").fillna("")
    cells[title] += (" ± " + cells["SD"]).where(table["SD"].notna(), "")
    cells["low"] = (cells["low"] + " to " + cells["high"]).where(table["low"].notna(), "")
    unneeded = ["SD", "high"] if table["seeds"].max() > 1 else ["SD", "high", "seeds"]
    return cells.drop(columns=unneeded).rename(columns={"low": "95% interval"}).reset_index()


def _caption(board: Leaderboard) -> str:
    results = board.results
    text = f"{board.title}: {results['clip'].nunique()} clips of {results['subject'].nunique()} subjects"
    if results["synthetic"].any():
        text += ", with synthetic data"
    if board.ranking["seeds"].max() > 1:
        text += ". Means ± the standard deviation over seeds"
    return f"{text}. Intervals are bootstrapped over subjects."


def _latex(board: Leaderboard) -> str:
    table = printed(board)

    def line(cells: Sequence[str]) -> str:
        return " & ".join(re.sub(r"(?<![\w-])-(?=\d)", "$-$", latex.escaped(cell)) for cell in cells) + r" \\"

    lines = [
        f"% Needs the package booktabs. {' '.join(_caption(board).replace('±', '+-').split())}",
        rf"\begin{{tabular}}{{l{'r' * (len(table.columns) - 1)}}}",
        *(r"\toprule", line(list(table.columns)), r"\midrule"),
        *map(line, table.itertuples(index=False)),
        *(r"\bottomrule", r"\end{tabular}"),
    ]
    if latex.NEEDS_UNICODE_ENGINE.search("".join(lines[1:])):
        lines.insert(1, "% Some names are in a script that needs XeLaTeX or LuaLaTeX, and a font that has it.")
    return "\n".join(lines) + "\n"


def _markdown(board: Leaderboard) -> str:
    table = printed(board)
    header, *rows = ([_markdown_text(cell) for cell in row] for row in (table.columns, *table.itertuples(index=False)))
    lines = (f"| {' | '.join(cells)} |\n" for cells in (header, ["---", *["--:"] * (len(header) - 1)], *rows))
    return f"{''.join(lines)}\n{_markdown_text(_caption(board))}\n"


def _csv(leaderboards: Sequence[Leaderboard]) -> str:
    tables = []
    for board in leaderboards:
        table = board.table().rename(index=as_text, columns=as_text)
        tables.append(table.assign(mixtures=as_text(board.title), synthetic=board.results["synthetic"].any()))
    return str(pd.concat(tables).to_csv(float_format="%.6g", lineterminator="\n"))


WRITERS: dict[str, Callable[[Sequence[Leaderboard]], str]] = {
    ".tex": lambda leaderboards: "\n".join(map(_latex, leaderboards)),
    ".md": lambda leaderboards: "\n".join(map(_markdown, leaderboards)),
    ".csv": _csv,
}
