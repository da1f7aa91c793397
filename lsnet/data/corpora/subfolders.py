"""What the subfolders of a user's corpus stand for: a split, a class of sound, or a subject."""

import re
from pathlib import Path
from typing import NamedTuple

from lsnet.data.recordings import Split

SPLITS: dict[str, Split] = {
    **dict.fromkeys(("train", "training"), "train"),
    **dict.fromkeys(("val", "valid", "validation", "dev", "devel", "development"), "val"),
    **dict.fromkeys(("test", "testing", "eval", "evaluation", "holdout"), "test"),
}
FILLERS = frozenset(("set", "data", "split", "wav", "audio", "sound", "sounds", "and", "only"))
CLASS_WORD = re.compile(
    r"(ab)?normals?|(un)?healthy|(no|non)?(wheez|crackl)(e|es|ing)|rh?onch(i|us)|stridor|rales?|crepitations?|both"
    r"|fine|coarse|no|non|adventitious|controls?|asthma|copd|pneumonia|bronchi(al|tis|olitis|ectasis)|[ul]rti"
    r"|fibrosis|vesicular|pathological"
)


class Place(NamedTuple):
    """What a file's subfolders say of it."""

    split: Split | None
    label: str | None
    subject: str
    """The first folder that is neither of those, or else the file's own path."""


def place_of(name: Path, *, paired: bool) -> Place:
    """`name` is a file's path in the corpus. A folder that only holds the noisy halves of pairs says nothing."""
    split, label = None, None
    for folder in name.parts[:-1]:
        words = [word for word in re.split(r"[\s_+&-]+", folder.casefold()) if word not in FILLERS]
        if len(words) == 1 and words[0] in SPLITS:
            split = SPLITS[words[0]]
        elif words and all(CLASS_WORD.fullmatch(word) for word in words):
            label = folder
        elif not (paired and folder.lower().startswith("nois")):
            return Place(split, label, folder)
    return Place(split, label, name.name if paired and not (split or label) else name.as_posix())
