"""The names of a leaderboard's rows. Rows of one method are named by the facts in which their records differ."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from lsnet.reporting.leaderboard_row import Entry
from lsnet.runs.record import ARGUMENTS, LOCATIONS, OF_CODE, RESUMED, Record
from lsnet.utils.config import is_within
from lsnet.utils.seeding import SHORT_DIGEST, digest

MOST_NAMED = 3
Facts = dict[str, list[str]]
"""By its key, a fact's value in each of several records."""


def _short(value: Any) -> str:
    return "None" if value is None else f"#{digest(value)[:SHORT_DIGEST]}"


def _text(key: str, value: Any) -> str:
    if key == RESUMED:
        return "; ".join(f"{name} {old}" for part in value or () for name, old in part.items()) or "None"
    is_digest = key in LOCATIONS or is_within(key, ["own_code", "noise.sources", "model.trained_before"])
    return _short(value) if is_digest or (key.startswith(ARGUMENTS) and len(str(value)) > 40) else str(value)


def _paths_for(key: str, records: Sequence[Record], digests: list[str]) -> Facts:
    """The setting that says where some content lies, if its values tell the contents apart, or else the digests."""
    for setting in LOCATIONS.get(key, ()):
        paths = [str(record.settings.get(setting)) for record in records]
        if len(set(paths)) == len(set(zip(paths, digests, strict=True))):
            return {setting: paths}
    return {key: digests}


def differing_facts(records: Sequence[Record]) -> Facts:
    """The effective settings and contents that are not the same in all the records, as text."""
    by_content = all(record.is_complete for record in records)
    facts = [record.facts(by_content=by_content) for record in records]
    found: Facts = {}
    for key in dict.fromkeys(key for record in records[1:] for key in records[0].differences(record)):
        found |= _paths_for(key, records, [_text(key, one.get(key)) for one in facts])
    return {key: values for key, values in found.items() if len(set(values)) > 1}


def _follows_from_choice(key: str, facts: Facts) -> bool:
    """Whether a fact differs only because a part was chosen or set otherwise: a setting that one lacks, or its code."""
    if is_within(key, OF_CODE):
        part = key.partition(".")[2]
        of_part = (part, f"model.{part}", *(["model.freeze"] if part in ("network", "module") else []))
        return any(is_within(other, of_part) for other in facts)
    chosen = [
        other.rpartition(".")[0] for other in facts if other != key and other.endswith((".name", ".type", "._target_"))
    ]
    return is_within(key, chosen) and "None" in facts[key]


def _fewest(facts: Facts) -> list[str]:
    """Keys that together tell as many rows apart as all the facts do. The choice of a group comes first."""
    chosen: list[str] = []
    for key in sorted(facts, key=lambda key: not key.endswith(".name")):
        before = len(set(zip(*(facts[one] for one in chosen), strict=True))) or 1
        if len(set(zip(*(facts[one] for one in (*chosen, key)), strict=True))) > before:
            chosen.append(key)
    return chosen


def _name_namesakes(entries: list[Entry], folders: Mapping[Path, str]) -> None:
    facts = differing_facts([entry.record for entry in entries])
    facts.pop("seed", None)
    if len(_fewest(facts)) == len(_fewest({key: facts[key] for key in facts if key != RESUMED})):
        facts.pop(RESUMED, None)  # a caveat tells of it
    facts = {key: values for key, values in facts.items() if not _follows_from_choice(key, facts)}
    named = list(facts) if len(facts) <= MOST_NAMED else _fewest(facts)[:MOST_NAMED]
    labels = [[f"{key.removesuffix('.name')}={facts[key][row]}" for key in named] for row in range(len(entries))]
    for entry, label in zip(entries, labels, strict=True):
        folder = [folders[entry.runs[0].folder]] if labels.count(label) > 1 else []
        entry.name = f"{entry.method} ({', '.join(label + folder)})"
        entry.unnamed = [key for key in facts if key not in named]


def name_rows(entries: Sequence[Entry], folders: Mapping[Path, str]) -> None:
    """Give each entry a name of its own. `folders` has the names of the runs, for rows whose records are equal."""
    for method in {entry.method for entry in entries}:
        namesakes = [entry for entry in entries if entry.method == method]
        if len(namesakes) == 1:
            namesakes[0].name = method
        else:
            _name_namesakes(namesakes, folders)
