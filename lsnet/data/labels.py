"""What a cycle's label says, in the words that corpora and users write."""

import re

STEMS = {
    "wheeze": ("wheez", "rhonch", "ronch", "stridor"),
    "crackle": ("crack", "crepit", "rale"),
    "normal": ("normal", "healthy"),
}
NOT_ABNORMAL = ("normal", "unlabelled", "heart")

_WORD = r"[^\W\d_]+"
_DENYING = r"(?:no|not|non|without|w/o|absent|absence of|negative for|free of|neither)"
_DENIED = re.compile(
    # "no fine crackles or wheezes", to the end of its clause; "wheeze: no", "wheeze-free" and "wheeze=0"
    rf"(?<![^\W_]){_WORD}\s*[:=]\s*(?:no|none|absent|false|0)\b"
    rf"|(?<![^\W_]){_WORD}[\s_-]+(?:absent|free|negative)(?![^\W_])(?! (?:of|for)\b)"
    rf"|(?<![^\W_]){_DENYING}(?![^\W_]).*?(?=[,;+.)]|\b(?:but|with|and)\b|$)"
    rf"|(?<![^\W_])non?(?=wheez|crack){_WORD}"
)


def affirmed(label: str) -> str:
    """The label in lower case, without the parts that deny something."""
    return _DENIED.sub(" ", label.casefold())


def _kinds(text: str) -> set[str]:
    words = re.findall(_WORD, text)
    kinds = {kind for kind, stems in STEMS.items() if any(word.startswith(stems) for word in words)}
    return kinds | {kind for kind in ("wheeze", "crackle") if STEMS[kind][0] in text}  # as in finecrackle


def kinds_in(label: str) -> set[str]:
    """Which of wheeze, crackle and normal it names. Rhonchi and stridor count as wheezes."""
    kinds = _kinds(affirmed(label))
    if not kinds and _kinds(label.casefold()) == {"wheeze", "crackle"}:  # both are denied
        return {"normal"}
    return kinds


def is_abnormal(label: str) -> bool:
    """Whether a label names any sound other than a normal breath or the heart."""
    words = re.findall(_WORD, affirmed(label))
    return bool(words) and " ".join(words) not in NOT_ABNORMAL and kinds_in(label) != {"normal"}
