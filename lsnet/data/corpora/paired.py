"""Noisy recordings, each with its clean counterpart."""

from pathlib import Path

from lsnet.audio.alignment import delay_of
from lsnet.core.constants import RATE
from lsnet.core.errors import LsnetError
from lsnet.data.recordings import Source
from lsnet.formats.sniffing import find_audio

LENGTH_SLACK_S = 0.05
COMPARED_S = 20
LARGEST_DELAY = 2
"""In samples at the working rate. Against a later or earlier copy, no SNR means anything."""


def checked_pair(clean: Source, noisy: Source, name: str) -> Source:
    """`noisy`, if it has the length and the timing of `clean`."""
    clean_s, noisy_s = (own.frames / own.rate for own in (clean, noisy))
    if abs(clean_s - noisy_s) > LENGTH_SLACK_S:
        raise LsnetError(f"{name}: the noisy recording lasts {noisy_s:.2f} s, and the clean one {clean_s:.2f} s")
    delay = delay_of(noisy.mono(0, COMPARED_S), clean.mono(0, COMPARED_S))
    if delay is not None and abs(delay) > LARGEST_DELAY:
        raise LsnetError(f"{name}: the noisy recording has a delay of {1000 * delay / RATE:g} ms against the clean one")
    return noisy


def counterparts(names: list[Path], noisy_root: Path, clean_root: Path) -> dict[Path, Path]:
    """For each noisy file, the clean one of the same name, in any format."""
    clean = {path.relative_to(clean_root).with_suffix(""): path for path in find_audio(clean_root)}
    if missing := [name for name in names if name.with_suffix("") not in clean]:
        raise LsnetError(
            f"{clean_root}: has no counterpart of {len(missing)} file(s), such as {noisy_root / missing[0]}"
        )
    return {name: clean[name.with_suffix("")] for name in names}
