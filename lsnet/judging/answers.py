"""The key of a listening test and its listeners' answers, read and checked."""

import json
import logging
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from lsnet.core.constants import Array
from lsnet.core.errors import LsnetError
from lsnet.core.tables import read_text
from lsnet.judging.blind_test import FORMAT_VERSION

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
    saved: float = 0
    answers: dict[str, _Answer]


@dataclass
class Answers:
    """Each array is (listeners, files, methods), with NaN where a version was not rated."""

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


def _sheets(test: str, paths: Iterable[Path]) -> dict[str, _Sheet]:
    """By a name for each listener. Of one who saved twice, the later answers count."""
    latest: dict[str, tuple[Path, _Sheet]] = {}
    for path in paths:
        if (sheet := _read(_Sheet, path, "the answers of a listening test")).test != test:
            raise LsnetError(f"{path}: holds the answers to another test than this key's")
        if sheet.id in latest:
            log.warning("%s: is from the same listener as %s; the later one counts", path, latest[sheet.id][0])
        if sheet.id not in latest or sheet.saved >= latest[sheet.id][1].saved:
            latest[sheet.id] = path, sheet
    uses = Counter(sheet.listener for _, sheet in latest.values())
    return {
        s.listener if s.listener and uses[s.listener] == 1 else f"{s.listener} {p}".strip(): s
        for p, s in latest.values()
    }


def read_answers(key_path: Path, paths: Iterable[Path]) -> Answers:
    key = _read(_Key, key_path, "the key of a listening test")
    sheets, methods = _sheets(key.test, paths), list(dict.fromkeys(m for t in key.trials for m in t.versions.values()))
    values = np.full((3, len(sheets), len(key.trials), len(methods)), np.nan)
    for row, (name, sheet) in enumerate(sheets.items()):
        for column, trial in enumerate(key.trials):
            for token, method in trial.versions.items():
                if (answer := sheet.answers.get(token)) and answer.rating is not None:
                    values[:, row, column, methods.index(method)] = answer.rating, answer.crackles, answer.wheezes
        if unrated := int(np.isnan(values[0, row]).sum()):
            log.warning("%s: left %d of %d versions unrated", name, unrated, values[0, row].size)
    if np.isnan(values).all():
        raise LsnetError("the answers hold no rating")
    return Answers(list(sheets), methods, values[0], dict(zip(FINDINGS, values[1:], strict=True)))
