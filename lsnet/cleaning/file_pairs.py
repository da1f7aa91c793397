"""Original recordings, each with the version of it that each method's folder holds."""

import logging
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from lsnet.dsp.alignment import delay_of, exact_delay
from lsnet.dsp.filters import band_limit
from lsnet.dsp.resample import fit_length
from lsnet.utils.constants import RATE, Array
from lsnet.utils.errors import LsnetError

log = logging.getLogger(__name__)

LENGTH_SLACK_S = 0.3
COMPARED_S = 20
LOWEST_MATCHED_HZ = 100
"""Sound under this frequency would dominate the match, and many methods remove it."""


class Sound(Protocol):
    """Audio that can be read in stretches."""

    rate: int

    @property
    def frames(self) -> int: ...

    def mono(self, start_s: float = 0, end_s: float | None = None, rate: int = RATE) -> Array: ...


Listing = Mapping[Path, Path]
"""Each file of a folder, with its path within that."""


@dataclass
class Versions:
    """A recording, with each method's output and its delay."""

    name: str
    original: Sound
    outputs: dict[str, Sound]
    delays_s: dict[str, float]

    @property
    def duration_s(self) -> float:
        return self.original.frames / self.original.rate

    def stretch(self, start_s: float, end_s: float, rate: int = RATE) -> tuple[Array, dict[str, Array]]:
        """A stretch of the original, and of each output in step with it."""
        original, outputs = self.original.mono(start_s, end_s, rate), {}
        for method, sound in self.outputs.items():
            first_s = start_s + self.delays_s[method]
            audio = sound.mono(max(0, first_s), max(0, end_s + self.delays_s[method]), rate)
            outputs[method] = fit_length(np.pad(audio, (round(max(0, -first_s) * rate), 0)), len(original))
        return original, outputs


def method_names(folders: Sequence[Path]) -> list[str]:
    """Each folder's name, with as many of its parents as tell them apart."""
    paths = [folder.resolve() for folder in folders]
    for depth in range(1, max(len(path.parts) for path in paths) + 1):
        if len(set(names := ["/".join(path.parts[-depth:]) for path in paths])) == len(paths):
            return names
    raise LsnetError(f"{max(folders, key=lambda folder: paths.count(folder.resolve()))}: is given twice")


def _keys(name: Path) -> list[str]:
    """From the surest to the loosest. An output may have another format, or lie in another subfolder."""
    spellings = (name.as_posix(), name.with_suffix("").as_posix(), f"*/{name.stem}")
    return [unicodedata.normalize("NFC", spelling).casefold() for spelling in spellings]


def _index(listing: Listing) -> dict[str, set[Path]]:
    index = defaultdict(set)
    for path, name in listing.items():
        for key in _keys(name):
            index[key].add(path)
    return index


def _named_as_originals(outputs: Listing, originals: Listing) -> Listing:
    """Name the lung tracks of `lsnet separate` as their originals, for which they stand.

    What `lsnet denoise --removed` writes stands for none.
    """
    stems, named = {name.stem for name in originals.values()}, {}
    for path, name in outputs.items():
        stem, _, track = name.stem.rpartition(".")
        is_track = track in ("lung", "heart", "removed") and name.stem not in stems
        if not is_track:
            named[path] = name
        elif track == "lung":
            named[path] = name.with_name(stem + name.suffix)
    return named


def _folders_agree(first: Path, second: Path) -> bool:
    """Whether one path's folders are all among the other's. p01/left and p02/left are two recordings."""
    fewer, more = sorted(({_keys(Path(part))[0] for part in name.parent.parts} for name in (first, second)), key=len)
    return fewer <= more


def counterparts(
    originals: Listing, outputs: Listing, folder: Path, are_alike: Callable[[Path, Path], bool]
) -> dict[Path, Path]:
    """The output of each original. One in a subfolder of another name counts only if `are_alike` says so."""
    outputs = _named_as_originals(outputs, originals)
    among_originals, among_outputs, found = _index(originals), _index(outputs), {}
    for path, name in originals.items():
        key = next((key for key in _keys(name) if among_outputs[key] and len(among_originals[key]) == 1), None)
        candidates = sorted(among_outputs[key]) if key else []
        twins = [other for other in candidates if _folders_agree(name, outputs[other]) or are_alike(path, other)]
        if len(twins) > 1:
            raise LsnetError(
                f"{folder}: {twins[0]} and {twins[1]} both stand for {name}; give each method's own folder"
            )
        if twins:
            found[path] = twins[0]
    if not found:
        raise LsnetError(f"{folder}: holds no file that is named like one of the originals")
    if absent := [name for path, name in originals.items() if path not in found]:
        log.warning("%s: lacks %d of the %d files, such as %s", folder, len(absent), len(originals), absent[0])
    if unused := sorted(outputs.keys() - set(found.values())):
        log.warning("%s: %d file(s) have no original, and are left out, such as %s", folder, len(unused), unused[0])
    return found


def _openings(*sounds: Sound) -> list[Array]:
    return [band_limit(sound.mono(0, COMPARED_S), RATE, LOWEST_MATCHED_HZ) for sound in sounds]


def resembles(output: Sound, original: Sound) -> bool:
    """Whether an output was made from this original."""
    return delay_of(*_openings(output, original)) is not None


def _delay_s(original: Sound, output: Sound, path: Path, must_resemble: bool) -> float:
    original_s, output_s = original.frames / original.rate, output.frames / output.rate
    if abs(original_s - output_s) > LENGTH_SLACK_S:
        log.warning("%s: lasts %.1f s, and its original %.1f s; it is cut or padded", path, output_s, original_s)
    before, after = _openings(original, output)
    if not (len(before) and len(after) and np.ptp(before) and np.ptp(after)):
        return 0
    if (delay := delay_of(after, before)) is None:
        if must_resemble:
            raise LsnetError(f"{path}: does not resemble its original, so nothing can be measured against that")
        log.warning("%s: does not resemble its original", path)
        return 0
    return exact_delay([(after, before)], delay) / RATE


def all_versions(
    originals: Listing,
    matched: Mapping[str, Mapping[Path, Path]],
    open_sound: Callable[[Path], Sound],
    failed: Callable[[Exception], None],
    must_resemble: bool,
) -> Iterator[Versions]:
    """A file that cannot be read is handed to `failed`, and the others go on."""
    for path, name in originals.items():
        try:
            versions = Versions(name.as_posix(), open_sound(path), {}, {})
            versions.original.mono(0, COMPARED_S)
        except LsnetError as error:
            failed(error)
            continue
        for method, found in ((method, found) for method, found in matched.items() if path in found):
            try:
                sound = open_sound(found[path])
                versions.delays_s[method] = _delay_s(versions.original, sound, found[path], must_resemble)
                versions.outputs[method] = sound
            except LsnetError as error:
                failed(error)
        if versions.outputs:
            yield versions
