"""The key of a listening test and its listeners' answers, read and checked."""

import itertools
import json
import logging
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from lsnet.cleaning.listening.blind_test import FORMAT_VERSION
from lsnet.io.text_tables import read_text
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import find_files

log = logging.getLogger(__name__)

FINDINGS = ("crackles", "wheezes")


class _Stored(BaseModel):
    format_version: int
    test: str


class _Trial(BaseModel):
    file: str
    versions: dict[str, str]


class _Key(_Stored):
    trials: list[_Trial] = Field(min_length=1)


class _Answer(BaseModel):
    rating: float | None = Field(None, ge=0, le=100)
    crackles: bool = False
    wheezes: bool = False


class _Sheet(_Stored):
    id: str
    listener: str = ""
    earlier_names: list[str] = []
    saved: float = 0
    answers: dict[str, _Answer]


@dataclass
class Answers:
    """Each array is (listeners, files, methods), with NaN where a version was not rated.

    `heard` has NaN only where it had no tick either.
    """

    listeners: list[str]
    methods: list[str]
    ratings: Array
    heard: dict[str, Array]


S = TypeVar("S", bound=_Stored)


def _read(kind: type[S], path: Path, what: str) -> S:
    text = read_text(path)[0]
    try:
        stored = json.loads(text)
        if _Stored.model_validate(stored).format_version > FORMAT_VERSION:
            raise LsnetError(f"{path}: made by a newer lsnet; upgrade to open it")
        return kind.model_validate(stored)
    except (json.JSONDecodeError, ValidationError, RecursionError):
        raise LsnetError(f"{path}: damaged, or not {what}") from None


def answer_files(folder: Path, others: Collection[Path]) -> list[Path]:
    """The files below `folder` that hold answers, whatever a mail program has renamed them to. The rest are named."""
    found, passed_over, known = [], [], {path.resolve() for path in others}
    for path in find_files(folder):
        if path.resolve() in known:
            continue
        with path.open("rb") as file:
            opening = file.read(200).replace(b"\0", b"")
        if ".json" in path.name.lower() or b'"format_version"' in opening:
            found.append(path)
        else:
            passed_over.append(path.name)
    if passed_over:
        log.warning("%s: %d file(s) hold no answers, such as %s", folder, len(passed_over), passed_over[0])
    if not found:
        raise LsnetError(f"{folder}: holds no file of answers")
    return found


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())


def _share_most_ratings(first: _Sheet, second: _Sheet) -> bool:
    ratings = [
        {(token, one.rating) for token, one in sheet.answers.items() if one.rating is not None}
        for sheet in (first, second)
    ]
    return 2 * len(ratings[0] & ratings[1]) > min(map(len, ratings))


def _are_of_one_listener(first: _Sheet, second: _Sheet) -> bool:
    """On a page of an earlier release, a second person could type over the first one's name, and rate afresh."""
    if first.id != second.id:
        return False
    names = [{*map(_plain, (sheet.listener, *sheet.earlier_names))} for sheet in (first, second)]
    return bool(names[0] & names[1]) or not (first.listener and second.listener) or _share_most_ratings(first, second)


def _warn_of_shared(kept: list[tuple[Path, _Sheet]]) -> None:
    for (path, sheet), (other_path, other) in itertools.combinations(kept, 2):
        if sheet.id == other.id:
            log.warning(
                "%s and %s: were saved under two names without New listener. Both count, though the second listener "
                "saw the first one's answers",
                *(path, other_path),
            )
        elif _plain(sheet.listener) and _plain(sheet.listener) == _plain(other.listener):
            log.warning(
                "%s and %s: bear the same listener's name, %s. They count as two listeners; if they are one, leave "
                "one file out",
                *(path, other_path, sheet.listener),
            )


def _sheets(test: str, paths: Iterable[Path]) -> dict[str, _Sheet]:
    """By a name for each listener. Of one who saved twice, the later answers count."""
    latest: list[tuple[Path, _Sheet]] = []
    for path in paths:
        if (sheet := _read(_Sheet, path, "the answers of a listening test")).test != test:
            raise LsnetError(f"{path}: holds the answers to another test than this key's")
        same = next((index for index, (_, other) in enumerate(latest) if _are_of_one_listener(sheet, other)), None)
        if same is None:
            latest.append((path, sheet))
            continue
        log.warning("%s: is from the same listener as %s; the later one counts", path, latest[same][0])
        if sheet.saved >= latest[same][1].saved:
            latest[same] = path, sheet
    _warn_of_shared(latest)
    uses = Counter(sheet.listener for _, sheet in latest)
    return {s.listener if s.listener and uses[s.listener] == 1 else f"{s.listener} {p}".strip(): s for p, s in latest}


def read_answers(key_path: Path, paths: Iterable[Path]) -> Answers:
    """The ratings and ticks in the listeners' files, by the names in the key."""
    key = _read(_Key, key_path, "the key of a listening test")
    sheets, methods = _sheets(key.test, paths), list(dict.fromkeys(m for t in key.trials for m in t.versions.values()))
    values = np.full((3, len(sheets), len(key.trials), len(methods)), np.nan)
    for row, (name, sheet) in enumerate(sheets.items()):
        for column, trial in enumerate(key.trials):
            for token, method in trial.versions.items():
                answer = sheet.answers.get(token, _Answer(rating=None))
                if answer.rating is not None or answer.crackles or answer.wheezes:
                    rating = np.nan if answer.rating is None else answer.rating
                    values[:, row, column, methods.index(method)] = rating, answer.crackles, answer.wheezes
        if unrated := int(np.isnan(values[0, row]).sum()):
            log.warning("%s: left %d of %d versions unrated", name, unrated, values[0, row].size)
    if np.isnan(values).all():
        raise LsnetError("the answers hold no rating")
    return Answers(list(sheets), methods, values[0], dict(zip(FINDINGS, values[1:], strict=True)))
