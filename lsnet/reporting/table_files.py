"""Leaderboards as LaTeX, Markdown and CSV. Names stay text in each."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence

import pandas as pd

from lsnet.io.text_tables import as_text
from lsnet.reporting.classifier_tables import findings_columns, findings_summary
from lsnet.reporting.leaderboard import Leaderboard
from lsnet.reporting.paper_table import Printed, TableOptions, numbers, printed

TEXT = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}"},
    **{'"': r"\texttt{\char34}", "`": r"\`{}", "\n": " ", "\r": " ", "\t": " "},
}
MATHEMATICS = {
    **{"±": r"\pm", "≥": r"\geq", "≤": r"\leq", "≠": r"\neq", "≈": r"\approx", "∼": r"\sim", "−": "-"},
    **{"×": r"\times", "÷": r"\div", "·": r"\cdot", "∞": r"\infty", "√": r"\surd", "∑": r"\sum", "∆": r"\Delta"},
    **{"→": r"\rightarrow", "←": r"\leftarrow", "↔": r"\leftrightarrow", "↑": r"\uparrow", "↓": r"\downarrow"},
    **{"†": r"^\dagger"},
    **{"°": r"^\circ", "λ": r"\lambda", "Λ": r"\Lambda", "ς": r"\varsigma"},
    **{mark: f"^{digit}" for digit, mark in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{mark: f"_{digit}" for digit, mark in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}
LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
"""The Greek letters for which LaTeX has no command."""
NEEDS_UNICODE_ENGINE = re.compile(r"[^\0-\u017f\u2013\u2014\u2018-\u201e]")
LAST_COLUMNS = (
    "difference_low_db",
    "difference_high_db",
    "epochs",
    "notes",
    "folder",
    "date",
    "not trained on",
    "validation",
)
"""In a CSV table. Programs may read the earlier columns by position."""
TEXT_COLUMNS = ("notes", "folder", "not trained on")


def _character(character: str) -> str:
    if character in TEXT:
        return TEXT[character]
    if character in MATHEMATICS:
        return f"${MATHEMATICS[character]}$"
    letter = unicodedata.normalize("NFKD", character)[0]  # without its accent; the micro sign becomes mu
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    if not greek:
        return character
    if letter != character or letter in LIKE_LATIN:
        return LIKE_LATIN.get(letter) or _character(letter)
    command = greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    return f"$\\{command}$"


def latex_escaped(text: str) -> str:
    """`text` with LaTeX's special characters, Greek letters and signs as commands."""
    characters = "".join(map(_character, unicodedata.normalize("NFC", text)))
    return re.sub(r"-(?=-)", "-{}", characters)  # two hyphens would become a dash


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|~$&])", r"\\\1", " ".join(text.split()))


def _latex_text(text: str) -> str:
    return re.sub(r"(?<![\w-])-(?=\d)", "$-$", latex_escaped(text))


def _rows(table: Printed, escaped: Callable[[str], str], bold: str) -> list[list[str]]:
    """The header, and then each method's cells. `bold` is the format of a best cell."""
    rows = [[escaped(text) for text in ("method", *table.cells.columns)]]
    for (name, *cells), marks in zip(table.cells.itertuples(), table.bold.itertuples(index=False), strict=True):
        texts = [bold % escaped(cell) if is_best else escaped(cell) for cell, is_best in zip(cells, marks, strict=True)]
        rows.append([escaped(name), *texts])
    return rows


def _latex(table: Printed, label: str) -> str:
    header, *rows = (" & ".join(cells) + r" \\" for cells in _rows(table, _latex_text, r"\textbf{%s}"))
    note = rf"\multicolumn{{{len(table.cells.columns) + 1}}}{{p{{0.9\linewidth}}}}{{\footnotesize %s}} \\"
    lines = [
        "% Needs the package booktabs.",
        *(r"\begin{table}", r"\centering", rf"\caption{{{_latex_text(table.caption)}}}", rf"\label{{{label}}}"),
        rf"\begin{{tabular}}{{l{'r' * len(table.cells.columns)}}}",
        *(r"\toprule", header, r"\midrule"),
        *rows,
        r"\bottomrule",
        *(note % _latex_text(text) for text in table.notes),
        *(r"\end{tabular}", r"\end{table}"),
    ]
    if NEEDS_UNICODE_ENGINE.search("".join(lines[1:])):
        lines.insert(1, "% Some names are in a script that needs XeLaTeX or LuaLaTeX, and a font that has it.")
    return "\n".join(lines) + "\n"


def _markdown(table: Printed) -> str:
    header, *rows = _rows(table, _markdown_text, "**%s**")
    lines = (f"| {' | '.join(cells)} |\n" for cells in (header, ["---", *["--:"] * (len(header) - 1)], *rows))
    return f"{''.join(lines)}\n{_markdown_text(' '.join([table.caption, *table.notes]))}\n"


def _with_findings(table: pd.DataFrame, findings: pd.DataFrame) -> pd.DataFrame:
    """The classifier's measures as further columns, and its own baselines as further rows."""
    wide = findings_columns(findings).rename(index=as_text, columns=as_text)
    return pd.concat([table, wide], axis=1).rename_axis(table.index.name)


def _tables(boards: Sequence[Leaderboard], options: TableOptions) -> Iterator[Printed]:
    for board in boards:
        yield printed(board, options)
        if board.findings is not None:
            cells, caption = findings_summary(board.findings)
            yield Printed(cells, pd.DataFrame(False, cells.index, cells.columns), caption, [])


def _latex_file(boards: Sequence[Leaderboard], options: TableOptions, name: str) -> str:
    """The first table's label is `tab:NAME`, and the further ones are numbered from 2."""
    label = "tab:" + (re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-") or "results")
    tables = enumerate(_tables(boards, options), 1)
    return "\n".join(_latex(table, label if number == 1 else f"{label}-{number}") for number, table in tables)


def _markdown_file(boards: Sequence[Leaderboard], options: TableOptions, name: str) -> str:
    return "\n".join(map(_markdown, _tables(boards, options)))


def _csv(boards: Sequence[Leaderboard], options: TableOptions, name: str) -> str:
    tables = []
    for board in boards:
        table = numbers(board, options).rename(index=as_text, columns=as_text)
        if board.findings is not None:
            table = _with_findings(table, board.findings)
        tables.append(table.assign(mixtures=as_text(board.title), synthetic=board.results["synthetic"].any()))
    table = pd.concat(tables)
    table = table.assign(**{name: table[name].fillna("").map(as_text) for name in TEXT_COLUMNS if name in table})
    table = table[sorted(table, key=LAST_COLUMNS.__contains__)]
    if options.cost:
        table[["parameters", "macs_per_s"]] = table[["parameters", "macs_per_s"]].round().astype("Int64")
    return str(table.to_csv(float_format="%.6g", lineterminator="\n"))


WRITERS: dict[str, Callable[[Sequence[Leaderboard], TableOptions, str], str]] = {
    ".tex": _latex_file,
    ".md": _markdown_file,
    ".csv": _csv,
}
"""By a file's extension. Each is also given the file's name without its extension."""
