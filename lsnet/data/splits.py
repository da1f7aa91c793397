"""Which subject goes to training, validation or test."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from lsnet.data.recordings import Cycle, Recording, Side
from lsnet.utils.errors import LsnetError
from lsnet.utils.seeding import digest

T = TypeVar("T")
SIDES: tuple[Side, ...] = ("train", "val", "test")


def merge_subjects(recordings: Iterable[Recording]) -> dict[str, str]:
    """Map each subject to one name for all subjects that share a recording: its first seconds are the same."""
    merged: dict[str, str] = {}
    owners: dict[str, str] = {}

    def root(subject: str) -> str:
        while merged.setdefault(subject, subject) != subject:
            subject = merged[subject]
        return subject

    for recording in recordings:
        name, opening = root(recording.subject), recording.source.mono(0, 3)
        if np.any(opening):
            other = root(owners.setdefault(digest(opening), name))
            merged[max(name, other)] = min(name, other)
    return {subject: root(subject) for subject in list(merged)}


def deal(names: Iterable[str], val_share: float, test_share: float, seed: int) -> dict[str, Side]:
    """Shuffle by hash and deal. Each side with a share gets one at least, while one is left to train on."""
    order = sorted(set(names), key=lambda name: digest(seed, name))
    test = min(max(1, round(test_share * len(order))), len(order) - 1) if test_share else 0
    val = min(max(1, round(val_share * len(order))), len(order) - test - 1) if val_share else 0
    return {name: "test" if i < test else "val" if i < test + val else "train" for i, name in enumerate(order)}


def split_by_subject(cycles: Sequence[Cycle], val_share: float, test_share: float, seed: int) -> list[Side]:
    """The side of each cycle of one corpus.

    The owners' test and validation sets are kept, less the subjects that they also put in training. What they do
    not give, or what would leave too few others, is dealt from the rest.
    """
    given: dict[str, set[Side | None]] = defaultdict(set)
    for cycle in cycles:
        given[cycle.subject].add(cycle.recording.side)
    sides = split_of(given, val_share, test_share, seed)
    return [sides[cycle.subject] for cycle in cycles]


def split_of(given: Mapping[str, set[Side | None]], val_share: float, test_share: float, seed: int) -> dict[str, Side]:
    """The same from the sides that the owners give to each subject's recordings."""
    val = {subject for subject, sides in given.items() if "val" in sides and "train" not in sides}
    test = {subject for subject, sides in given.items() if "test" in sides and not sides & {"train", "val"}}
    if len(given) - len(test) < 2:
        test = set()
    if len(given) - len(test) - len(val) < (1 if test else 2):
        val = set()
    sides = deal(given.keys() - val - test, 0 if val else val_share, 0 if test else test_share, seed)
    sides.update(dict.fromkeys(val, "val"))
    sides.update(dict.fromkeys(test, "test"))
    return sides


def split_within_subject(cycles: Sequence[Cycle], val_share: float, test_share: float, seed: int) -> list[Side]:
    """Pouyani et al.'s split: each subject's cycles are dealt to all sides."""
    names: dict[str, list[str]] = defaultdict(list)
    for cycle in cycles:
        names[cycle.subject].append(cycle.name)
    dealt = {
        name: side
        for cycle_names in names.values()
        for name, side in deal(cycle_names, val_share, test_share, seed).items()
    }
    return [dealt[cycle.name] for cycle in cycles]


def require_all_sides(split: dict[Side, list[Cycle]], where: str) -> None:
    if not all(split.values()):
        subjects = {cycle.subject for cycles in split.values() for cycle in cycles}
        raise LsnetError(
            f"{where}: {len(subjects)} subject(s) with {sum(map(len, split.values()))} cycle(s) cannot fill training, "
            "validation and test. That takes 3 subjects, or data.split=within_subject and 3 cycles of one subject"
        )


def spread(items: Sequence[T], most: int | None) -> list[T]:
    """At most `most` items, evenly spaced, so that few subjects are lost."""
    if most is None or len(items) <= most:
        return list(items)
    return [items[i] for i in np.linspace(0, len(items) - 1, most).round().astype(int)]
