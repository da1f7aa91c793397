"""Noisy recordings, each with its clean counterpart."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lsnet.data.recordings import Recording, Source
from lsnet.dsp.alignment import advanced, delay_of, exact_delay
from lsnet.dsp.bands import RUMBLE_HZ
from lsnet.dsp.filters import band_limit
from lsnet.dsp.resample import fit_length
from lsnet.io.sniffing import find_audio
from lsnet.io.sound_file import SoundFile
from lsnet.utils.constants import RATE
from lsnet.utils.errors import LsnetError

log = logging.getLogger(__name__)

LENGTH_SLACK_S = 0.05
COMPARED_S = 20
HARMLESS_DELAY = 0.4
"""In samples at the working rate. Against a later or earlier copy, no SNR means anything."""
USUAL_LEVELS = (0.7, 1.4)
"""How much of the clean recording a noisy one holds, if the two were saved at one level."""
BLOCK, SIGNIFICANT = RATE // 50, 2.5
"""Under loud noise, a delay and a level are uncertain. They count if correcting them lowers the noise throughout: by
so many standard errors, over blocks of so many samples."""


def _fault(clean: Source, noisy: Source) -> str | None:
    """Why the difference of a pair is not its noise."""
    clean_s, noisy_s = clean.frames / clean.rate, noisy.frames / noisy.rate
    if abs(clean_s - noisy_s) > LENGTH_SLACK_S:
        return f"the noisy recording lasts {noisy_s:.2f} s, and the clean one {clean_s:.2f} s"
    heard, target = (band_limit(half.mono(0, COMPARED_S), RATE, RUMBLE_HZ) for half in (noisy, clean))
    heard, target = heard[: len(target)], target[: len(heard)]
    if not np.any(target):
        return None
    whole_delay = delay_of(heard, target)
    delay = 0 if whole_delay is None else exact_delay([(heard, target)], whole_delay)
    aligned = fit_length(advanced(heard, delay), len(target))
    level = float(aligned @ target / (target @ target))
    lowered = np.add.reduceat((heard - target) ** 2 - (aligned - level * target) ** 2, range(0, len(target), BLOCK))
    if lowered.sum() <= SIGNIFICANT * np.linalg.norm(lowered):
        return None
    if whole_delay is None and abs(level) < USUAL_LEVELS[0]:
        return "the noisy recording does not resemble its clean one"
    if abs(delay) > HARMLESS_DELAY:
        return f"the noisy recording has a delay of {1000 * delay / RATE:.3g} ms against the clean one"
    if level < 0:
        return "one of the two recordings is inverted"
    if not USUAL_LEVELS[0] < level < USUAL_LEVELS[1]:
        return f"the noisy recording holds the clean one at {level:.2g} times its level, as after normalising each"
    return None


def check_pairs(recordings: Sequence[Recording], root: Path = Path()) -> None:
    """Refuse pairs that differ by more than noise, since every method would be scored against the wrong target."""
    pairs = {root / one.name: (one.source, one.noisy) for one in recordings if one.noisy}
    if faults := {name: fault for name, halves in pairs.items() if (fault := _fault(*halves))}:
        name, fault = next(iter(faults.items()))
        raise LsnetError(f"{name}: {fault}. Correct or remove such pairs ({len(faults)} of the {len(pairs)} pairs)")
    for name, halves in pairs.items():
        if any(isinstance(half, SoundFile) and half.channels_differ() for half in halves):
            log.warning("%s: its channels differ, and are mixed in every pair; data.signals=1 takes the first", name)
            break


def counterparts(names: list[Path], noisy_root: Path, clean_root: Path) -> dict[Path, Path]:
    """For each noisy file, the clean one of the same name, in any format."""
    clean = {path.relative_to(clean_root).with_suffix(""): path for path in find_audio(clean_root)}
    if missing := [name for name in names if name.with_suffix("") not in clean]:
        raise LsnetError(
            f"{clean_root}: has no counterpart of {len(missing)} file(s), such as {noisy_root / missing[0]}"
        )
    return {name: clean[name.with_suffix("")] for name in names}
