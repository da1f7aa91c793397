"""SPRSound: `patient_age_sex_site_record.wav`, and a JSON file of events in milliseconds."""

import json
import math
import re
from collections.abc import Collection
from pathlib import Path

from lsnet.data.corpora.own_files import by_name, named_like
from lsnet.data.recordings import Event, Recording
from lsnet.io.sound_file import SoundFile
from lsnet.io.text_tables import read_text
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import find_files

FIRST_RELEASE = 2022
NAME = r"([^_]*_){4}\d+"


def read_labels(path: Path) -> tuple[str, tuple[Event, ...]]:
    """The record's label and its events."""
    text = read_text(path)[0]
    try:
        labels = json.loads(text)
        record = labels.get("record_annotation", labels.get("recording_annotation", "unlabelled"))
        events = tuple(
            Event(float(event["start"]) / 1000, float(event["end"]) / 1000, str(event["type"]).strip().lower())
            for event in labels["event_annotation"]
        )
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"the key {error} is missing" if isinstance(error, KeyError) else error
        raise LsnetError(f"{path}: not a SPRSound label file: {cause}") from None
    if not all(math.isfinite(event.start_s + event.end_s) for event in events):
        raise LsnetError(f"{path}: an event's time is not a number")
    return str(record).strip().lower(), events


def _release(path: Path, root: Path) -> int | None:
    years = re.findall(
        r"(?:biocas|train|test|/)(202[2-9])(?!\d)", f"/{path.parent.relative_to(root).as_posix()}".lower()
    )
    return int(years[-1]) if years else None


def _label_files(root: Path, releases: Collection[int]) -> dict[str, Path]:
    """The owners' repository repeats the records in other arrangements; the folders BioCAS20xx are the releases."""
    paths = find_files(root, {".json"})
    paths = [path for path in paths if "biocas" in path.relative_to(root).as_posix().lower()] or paths
    years = {path: _release(path, root) or FIRST_RELEASE for path in paths}
    if paths and (absent := set(releases) - set(years.values())):
        held = ",".join(map(str, sorted(set(years.values()))))
        raise LsnetError(f"data.releases: {root} holds no release of {min(absent)}; it has data.releases=[{held}]")
    return {
        path.stem: path for path in sorted(paths, key=lambda p: (years[p], p), reverse=True) if years[path] in releases
    }


def read(root: Path, releases: Collection[int] = (FIRST_RELEASE,)) -> list[Recording]:
    """The corpus's recordings below `root`."""
    labels = _label_files(root, releases)

    def is_in_place(path: Path) -> bool:
        """The owners keep the audio of `train_json` in `train_wav`."""
        return labels[path.stem].is_relative_to(path.parent.parent / re.sub("wav$", "json", path.parent.name))

    sounds = by_name((path for path in named_like(root, NAME) if path.stem in labels), is_in_place)
    recordings = []
    for name in sounds:
        folders = labels[name].parent.relative_to(root).as_posix().lower()
        patient = name.split("_")[0]
        # Intra-test patients are training patients, and a record without a patient could be anyone's.
        unseen = "test" in folders and "intra" not in folders and bool(patient)
        label, events = read_labels(labels[name])
        source = SoundFile(sounds[name])
        recordings.append(
            Recording("sprsound", name, patient or "unknown", source, label, events, "test" if unseen else "train")
        )
    return recordings
