"""Noisy recordings, each with its clean counterpart."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from lsnet.data.recordings import Recording, Source
from lsnet.dsp.alignment import delay_of, exact_delay
from lsnet.io.sniffing import find_audio
from lsnet.io.sound_file import SoundFile
from lsnet.utils.constants import RATE
from lsnet.utils.errors import LsnetError

log = logging.getLogger(__name__)

LENGTH_SLACK_S = 0.05
COMPARED_S = 20
LARGEST_DELAY = 2
"""In samples at the working rate. Against a later or earlier copy, no SNR means anything."""
HARMLESS_DELAY = 0.4
USUAL_LEVELS = (0.7, 1.4)
"""How much of the clean recording a noisy one holds, if the two were saved at one level."""


def _oddities(clean: Source, noisy: Source, name: str) -> Iterator[str]:
    """What lowers a pair's scores. A pair with another length or timing is refused."""
    clean_s, noisy_s = clean.frames / clean.rate, noisy.frames / noisy.rate
    if abs(clean_s - noisy_s) > LENGTH_SLACK_S:
        raise LsnetError(f"{name}: the noisy recording lasts {noisy_s:.2f} s, and the clean one {clean_s:.2f} s")
    if any(isinstance(half, SoundFile) and half.channels_differ() for half in (clean, noisy)):
        yield "has a half whose channels differ, and they are mixed; data.signals=1 takes the first"
    heard, target = noisy.mono(0, COMPARED_S), clean.mono(0, COMPARED_S)
    heard, target = heard[: len(target)], target[: len(heard)]
    if (delay := delay_of(heard, target)) is None:
        yield "has a noisy recording that does not resemble its clean one"
        return
    if abs(delay) > LARGEST_DELAY:
        raise LsnetError(f"{name}: the noisy recording has a delay of {1000 * delay / RATE:g} ms against the clean one")
    target = target - target.mean()
    level = float(heard @ target / (target @ target))
    if abs(exact_delay([(heard, target)], 0)) > HARMLESS_DELAY:
        yield "has a delay of under 1 ms between its halves, which counts as noise"
    elif level < 0:
        yield "has one half inverted, which counts as noise"
    elif not USUAL_LEVELS[0] < level < USUAL_LEVELS[1]:
        yield "has its halves at two levels, as after normalising each; the difference counts as noise"


def check_pairs(recordings: Sequence[Recording], root: Path = Path()) -> None:
    """Refuse pairs that cannot be scored, and warn once of each kind of fault that misleads."""
    names = defaultdict(list)
    for recording in recordings:
        if recording.noisy:
            for oddity in _oddities(recording.source, recording.noisy, str(root / recording.name)):
                names[oddity].append(root / recording.name)
    for oddity, found in names.items():
        log.warning("%s: the pair %s (%d of the %d pairs)", found[0], oddity, len(found), len(recordings))


def counterparts(names: list[Path], noisy_root: Path, clean_root: Path) -> dict[Path, Path]:
    """For each noisy file, the clean one of the same name, in any format."""
    clean = {path.relative_to(clean_root).with_suffix(""): path for path in find_audio(clean_root)}
    if missing := [name for name in names if name.with_suffix("") not in clean]:
        raise LsnetError(
            f"{clean_root}: has no counterpart of {len(missing)} file(s), such as {noisy_root / missing[0]}"
        )
    return {name: clean[name.with_suffix("")] for name in names}
