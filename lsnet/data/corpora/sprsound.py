"""SPRSound: `patient_age_sex_site_record.wav`, and a JSON file of events in milliseconds."""

import json
import math
from pathlib import Path

from lsnet.audio.sound_file import SoundFile
from lsnet.core.errors import LsnetError
from lsnet.core.files import find_files
from lsnet.core.tables import read_text
from lsnet.data.recordings import Event, Recording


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


def read(root: Path) -> list[Recording]:
    # The owners' repository repeats the records in other arrangements; the first by path is BioCAS20xx.
    sounds = {path.stem: path for path in reversed(find_files(root, {".wav"}))}
    labels = {path.stem: path for path in reversed(find_files(root, {".json"}))}
    recordings = []
    for name in sorted(sounds.keys() & labels.keys()):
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
