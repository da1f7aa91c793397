"""A corpus that a user's code gives, as one mapping for each recording."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from lsnet.data.corpora.paired import check_pairs
from lsnet.data.recordings import Event, Recording, Source
from lsnet.data.subjects import one_spelling
from lsnet.io.in_memory import InMemory
from lsnet.io.sound_file import SoundFile
from lsnet.utils.errors import LsnetError, nearest

KEYS = ("audio", "sample_rate", "subject", "name", "label", "events", "noisy", "side")


def _recording(entry: Any, index: int) -> Recording:
    if not isinstance(entry, Mapping) or not {"audio", "subject"} <= entry.keys():
        raise LsnetError("should be a dict with `audio` and `subject` at least")
    for key in entry.keys() - KEYS:
        raise LsnetError(f"there is no key {key!r}{nearest(str(key), KEYS)}")
    if entry["subject"] is None or str(entry["subject"]).strip().casefold() in ("", "nan", "<na>"):
        raise LsnetError("has no `subject`, so one person could be both trained and tested on; give it one")
    if entry.get("side") not in (None, "train", "val", "test"):
        raise LsnetError("`side` should be train, val or test")

    def source(audio: Any) -> Source:
        is_path = isinstance(audio, str | os.PathLike)
        return SoundFile(Path(audio)) if is_path else InMemory(audio, entry.get("sample_rate"))

    try:
        events = tuple(Event(float(start), float(end), str(label)) for start, end, label in entry.get("events") or ())
    except (TypeError, ValueError):
        raise LsnetError("each of `events` should be (start_s, end_s, label)") from None
    name, label, clean = str(entry.get("name", index)), str(entry.get("label", "unlabelled")), source(entry["audio"])
    noisy = source(entry["noisy"]) if entry.get("noisy") is not None else None
    return Recording(
        "custom", name, str(entry["subject"]), clean, label, events or None, entry.get("side"), noisy=noisy
    )


def read(corpus: Any) -> list[Recording]:
    """`corpus` is an iterable of mappings, or a function that returns one."""
    entries, recordings = corpus() if callable(corpus) else corpus, []
    if not isinstance(entries, Iterable) and not hasattr(entries, "__getitem__"):
        raise LsnetError(f"data.reader: should give a dict for each recording, not {type(entries).__name__}")
    for index, entry in enumerate(entries):
        try:
            recordings.append(_recording(entry, index))
        except LsnetError as error:
            raise LsnetError(f"data.reader: recording {index}: {error}") from None
    if len({recording.name for recording in recordings}) < max(1, len(recordings)):
        raise LsnetError("data.reader: it must give some recordings, and no two of one `name`")
    check_pairs(recordings)
    spelling = one_spelling((recording.subject for recording in recordings), "data.reader")
    return [replace(recording, subject=spelling[recording.subject]) for recording in recordings]
