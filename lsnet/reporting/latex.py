"""A user's text for LaTeX."""

import re
import unicodedata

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


def escaped(text: str) -> str:
    """`text` with LaTeX's special characters, Greek letters and signs as commands."""
    characters = "".join(map(_character, unicodedata.normalize("NFC", text)))
    return re.sub(r"-(?=-)", "-{}", characters)  # two hyphens would become a dash
