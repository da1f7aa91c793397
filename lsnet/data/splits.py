"""Which subject goes to training, validation or test."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from lsnet.data.recordings import Cycle, Split
from lsnet.utils.console import counted
from lsnet.utils.errors import LsnetError
from lsnet.utils.seeding import digest

T = TypeVar("T")
SPLITS: tuple[Split, ...] = ("train", "val", "test")


def assign_at_random(names: Iterable[str], val_share: float, test_share: float, seed: int) -> dict[str, Split]:
    """Shuffle by hash and assign. Each split with a share gets one at least, while one is left to train on."""
    order = sorted(set(names), key=lambda name: digest(seed, name))
    test = min(max(1, round(test_share * len(order))), len(order) - 1) if test_share else 0
    val = min(max(1, round(val_share * len(order))), len(order) - test - 1) if val_share else 0
    return {name: "test" if i < test else "val" if i < test + val else "train" for i, name in enumerate(order)}


def split_by_subject(cycles: Sequence[Cycle], val_share: float, test_share: float, seed: int) -> list[Split]:
    """The split of each cycle of one corpus.

    The owners' test and validation sets are kept, less the subjects that they also put in training. What they do
    not give, or what would leave too few others, is assigned from the rest.
    """
    given: dict[str, set[Split | None]] = defaultdict(set)
    for cycle in cycles:
        given[cycle.subject].add(cycle.recording.split)
    splits = assign_splits(given, val_share, test_share, seed)
    return [splits[cycle.subject] for cycle in cycles]


def assign_splits(
    given: Mapping[str, set[Split | None]], val_share: float, test_share: float, seed: int
) -> dict[str, Split]:
    """Each subject's split, given the splits that the owners assign to the subject's recordings."""
    val = {subject for subject, splits in given.items() if "val" in splits and "train" not in splits}
    test = {subject for subject, splits in given.items() if "test" in splits and not splits & {"train", "val"}}
    if len(given) - len(test) < 2:
        test = set()
    if len(given) - len(test) - len(val) < (1 if test else 2):
        val = set()
    splits = assign_at_random(given.keys() - val - test, 0 if val else val_share, 0 if test else test_share, seed)
    splits.update(dict.fromkeys(val, "val"))
    splits.update(dict.fromkeys(test, "test"))
    return splits


def fold_numbers(subjects: Iterable[str], folds: int, seed: int) -> dict[str, int]:
    """The fold in which each subject is tested. The folds' sizes differ by one at most."""
    order = sorted(set(subjects), key=lambda name: digest(seed, name))
    return {name: place % folds for place, name in enumerate(order)}


def assign_fold(
    subjects: Iterable[str], folds: int, fold: int, val_share: float, seed: int, never_val: Collection[str] = ()
) -> dict[str, Split]:
    """The subjects of `fold` are tested, whatever their owners say. Validation subjects are drawn from the others."""
    numbers = fold_numbers(subjects, folds, seed)
    splits: dict[str, Split] = {name: "test" if number == fold else "train" for name, number in numbers.items()}
    others = [name for name in numbers if numbers[name] != fold and name not in never_val]
    return splits | assign_at_random(others, val_share, 0, seed + 1 + fold)


def split_within_subject(cycles: Sequence[Cycle], val_share: float, test_share: float, seed: int) -> list[Split]:
    """Pouyani et al.'s split: each subject's cycles are assigned to all splits."""
    names: dict[str, list[str]] = defaultdict(list)
    for cycle in cycles:
        names[cycle.subject].append(cycle.name)
    assigned = {
        name: split
        for cycle_names in names.values()
        for name, split in assign_at_random(cycle_names, val_share, test_share, seed).items()
    }
    return [assigned[cycle.name] for cycle in cycles]


def require_all_splits(cycles_by_split: dict[Split, list[Cycle]], where: str) -> None:
    """Refuse data that leaves training, validation or test empty."""
    if not all(cycles_by_split.values()):
        subjects = {cycle.subject for cycles in cycles_by_split.values() for cycle in cycles}
        count = sum(map(len, cycles_by_split.values()))
        raise LsnetError(
            f"{where}: {counted(len(subjects), 'subject')} with {counted(count, 'cycle')} cannot fill training, "
            "validation and test. That takes 3 subjects, or data.split=within_subject and 3 cycles of one subject"
        )


def spread(items: Sequence[T], most: int | None) -> list[T]:
    """At most `most` items, evenly spaced, so that few subjects are lost."""
    if most is None or len(items) <= most:
        return list(items)
    return [items[i] for i in np.linspace(0, len(items) - 1, most).round().astype(int)]
