"""What the subfolders of a user's corpus stand for: a split, a class of sound, or a subject, if that is clear."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NamedTuple

from lsnet.data.recordings import Split
from lsnet.utils.errors import LsnetError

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
PERSON = re.compile(r"(p|pt|pat|patient|sub|subj|subject|participant|id|case)[ _-]?\d+.*|[a-z]{0,3}0*[1-9]\d{2,}")
"""What is surely meant as a person's number."""
FIELD = re.compile(r"(?:[a-z]+[ _-](?=\d))?[^_ -]+")
"""The first field of a name, such as 101 or patient_3."""
FEW_SUBJECTS, MANY_FILES = 8, 25
"""So few subfolders with so many files in each are more likely classes or devices than people."""


class Place(NamedTuple):
    """What a file's subfolders say of it."""

    split: Split | None
    label: str | None
    subject: str | None
    """The first folder that is neither of those."""
    below: str
    """The name of the folder or the file that lies in the subject's folder, or else of the file."""


def _words(folder: str) -> list[str]:
    return [word for word in re.split(r"[\s_+&-]+", folder.casefold()) if word not in FILLERS]


def _is_class(folder: str) -> bool:
    return bool(words := _words(folder)) and all(map(CLASS_WORD.fullmatch, words))


def places_of(names: Collection[Path], *, paired: bool) -> dict[Path, Place]:
    """`names` are the files' paths in the corpus. A folder beside one that is named for a class is a class too."""
    with_classes = {folder.parent for name in names for folder in name.parents if _is_class(folder.name)}

    def place(name: Path) -> Place:
        split, label, parts = None, None, (*name.parts[:-1], name.stem)
        for depth, folder in enumerate(parts[:-1]):
            words = _words(folder)
            if len(words) == 1 and words[0] in SPLITS:
                split = SPLITS[words[0]]
            elif Path(*parts[:depth]) in with_classes and not PERSON.fullmatch(folder.casefold()):
                label = folder
            elif words and not (paired and folder.lower().startswith("nois")):
                return Place(split, label, folder, parts[depth + 1])
        return Place(split, label, None, name.stem)

    return {name: place(name) for name in names}


def _first_field(name: str) -> str:
    """The start of a name, which often says who was recorded."""
    return match[0] if (match := FIELD.match(name.casefold())) else name


def _recurring(groups: Mapping[Path, object], places: Mapping[Path, Place]) -> dict[str, str]:
    """The first fields of the names that occur in several `groups`, each with one such name."""
    found: dict[str, set[object]] = defaultdict(set)
    for name, group in groups.items():
        found[_first_field(places[name].below)].add(group)
    return {field: place.below for place in places.values() if len(found[field := _first_field(place.below)]) > 1}


def _doubt_of_subfolders(places: Mapping[Path, Place]) -> str | None:
    """Why the subfolders that would count as subjects may be something else, such as classes or devices."""
    folders = sorted({str(place.subject) for place in places.values()})
    shared = _recurring({name: place.subject for name, place in places.items()}, places)
    people = [field for field in shared if PERSON.fullmatch(field)]
    listed = f"the subfolders {', '.join(folders[:3])}{', ...' * (len(folders) > 3)} may not be people"
    if all(PERSON.fullmatch(folder.casefold()) for folder in folders):
        suspects = people if len(people) > len(folders) else []
    else:
        prefixes = [field for field, name in shared.items() if field != name.casefold()]
        suspects = people or (prefixes if len(prefixes) > len(folders) else [])
        if not suspects and len(folders) <= FEW_SUBJECTS and len(places) >= MANY_FILES * len(folders):
            return f"{listed}, since they are few and hold many files"
    return f"{listed}, since several hold names that begin with {suspects[0]}" if suspects else None


def _fitting_pattern(places: Mapping[Path, Place]) -> str:
    """The advice for files whose subjects are not stated: the pattern that their names suggest, and the others."""
    stems, others = [name.stem for name in places], "'.*' if each file is another person"
    if all(place.subject for place in places.values()):
        depth = min(name.parts.index(str(place.subject)) for name, place in places.items())
        others = f"'^{'[^/]+/' * depth}([^/]+)/' if the subfolders are people"
        if all(place.below in name.parts for name, place in places.items()):
            return f"data.subject_pattern='^{'[^/]+/' * (depth + 1)}([^/]+)/' for the folders within, or {others}"
    patterns = [f"^[^{mark}]+" for mark in "_- "] + [f"^[^{mark}]+{mark}[^{mark}]+" for mark in "_- "]
    for pattern in patterns:
        if 2 < len(found := sorted({"".join(re.findall(pattern, stem)) for stem in stems})) < len(stems) and all(found):
            return f"data.subject_pattern='{pattern}' for {len(found)} subjects such as {found[0]}, or {others}"
    return f"data.subject_pattern={others}, or a pattern such as '^[^_]+' for the start of each name"


def _doubt(places: Mapping[Path, Place], *, are_all: bool) -> str | None:
    if not (lone := [name for name, place in places.items() if not place.subject]):
        return _doubt_of_subfolders(places)
    if not are_all or {place.split for place in places.values()} != set(SPLITS.values()):
        return f"nothing says who was recorded in {len(lone)} file(s), such as {lone[0]}"
    # No split is drawn, but one person may be in two.
    people = filter(PERSON.fullmatch, _recurring({name: places[name].split for name in lone}, places))
    return next((f"names that begin with {person} lie in the folders of two splits" for person in people), None)


def require_subjects(places: Mapping[Path, Place], root: Path, table: Path | None, *, are_all: bool) -> None:
    """Refuse unless subfolders say who was recorded. `places` are those of the files whose subject nothing states."""
    if places and (doubt := _doubt(places, are_all=are_all)):
        column = f"fill in the column `subject` of {table.name} for each file" if table else "add a table of subjects"
        raise LsnetError(
            f"data.root={root}: {doubt}, so one person could be both trained and tested on. "
            f"Set {_fitting_pattern(places)}; or {column}"
        )
