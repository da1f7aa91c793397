"""Leaderboards as LaTeX, Markdown and CSV. Names stay text in each."""

import re
from collections.abc import Callable, Sequence

import pandas as pd

from lsnet.io.text_tables import as_text
from lsnet.reporting import latex
from lsnet.reporting.leaderboard import Leaderboard
from lsnet.reporting.paper_table import Printed, TableOptions, numbers, printed

LAST_COLUMNS = ("difference_low_db", "difference_high_db", "epochs", "notes")
"""In a CSV table. Programs may read the earlier columns by position."""


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|~$&])", r"\\\1", " ".join(text.split()))


def _latex_text(text: str) -> str:
    return re.sub(r"(?<![\w-])-(?=\d)", "$-$", latex.escaped(text))


def _rows(table: Printed, escaped: Callable[[str], str], bold: str) -> list[list[str]]:
    """The header, and then each method's cells. `bold` is the format of a best cell."""
    rows = [[escaped(text) for text in ("method", *table.cells.columns)]]
    for (name, *cells), marks in zip(table.cells.itertuples(), table.bold.itertuples(index=False), strict=True):
        texts = [bold % escaped(cell) if is_best else escaped(cell) for cell, is_best in zip(cells, marks, strict=True)]
        rows.append([escaped(name), *texts])
    return rows


def _latex(table: Printed) -> str:
    header, *rows = (" & ".join(cells) + r" \\" for cells in _rows(table, _latex_text, r"\textbf{%s}"))
    note = rf"\multicolumn{{{len(table.cells.columns) + 1}}}{{p{{0.9\linewidth}}}}{{\footnotesize %s}} \\"
    lines = [
        f"% Needs the package booktabs. {' '.join(table.caption.replace('±', '+-').split())}",
        rf"\begin{{tabular}}{{l{'r' * len(table.cells.columns)}}}",
        *(r"\toprule", header, r"\midrule"),
        *rows,
        r"\bottomrule",
        *(note % _latex_text(text) for text in table.notes),
        r"\end{tabular}",
    ]
    if latex.NEEDS_UNICODE_ENGINE.search("".join(lines[1:])):
        lines.insert(1, "% Some names are in a script that needs XeLaTeX or LuaLaTeX, and a font that has it.")
    return "\n".join(lines) + "\n"


def _markdown(table: Printed) -> str:
    header, *rows = _rows(table, _markdown_text, "**%s**")
    lines = (f"| {' | '.join(cells)} |\n" for cells in (header, ["---", *["--:"] * (len(header) - 1)], *rows))
    return f"{''.join(lines)}\n{_markdown_text(' '.join([table.caption, *table.notes]))}\n"


def _csv(boards: Sequence[Leaderboard], options: TableOptions) -> str:
    tables = []
    for board in boards:
        table = numbers(board, options).rename(index=as_text, columns=as_text)
        tables.append(table.assign(mixtures=as_text(board.title), synthetic=board.results["synthetic"].any()))
    table = pd.concat(tables)
    table = table.assign(notes=table["notes"].map(as_text))
    table = table[sorted(table, key=LAST_COLUMNS.__contains__)]
    if options.cost:
        table[["parameters", "macs_per_s"]] = table[["parameters", "macs_per_s"]].round().astype("Int64")
    return str(table.to_csv(float_format="%.6g", lineterminator="\n"))


WRITERS: dict[str, Callable[[Sequence[Leaderboard], TableOptions], str]] = {
    ".tex": lambda boards, options: "\n".join(_latex(printed(board, options)) for board in boards),
    ".md": lambda boards, options: "\n".join(_markdown(printed(board, options)) for board in boards),
    ".csv": _csv,
}
