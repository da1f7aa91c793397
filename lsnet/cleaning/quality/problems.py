"""The problems of a recording that `lsnet denoise` can correct, and the flags that do so."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lsnet.cleaning.quality.loudness import active_frames, measure_loudness
from lsnet.cleaning.quality.removal import HIGHEST_TONE_HZ, tones_in_words
from lsnet.cleaning.repair.clicks import repair_clicks
from lsnet.cleaning.rumble import RumbleFilter
from lsnet.denoisers.onnx_model import pretrained
from lsnet.dsp.silence import runs
from lsnet.dsp.tones import steady_tones_hz
from lsnet.utils.constants import RATE, Array
from lsnet.utils.threads import thread_map

RUMBLE_SHARE = 0.5
"""Rumble is a problem if it has this share of the power."""
HEART_SHARE = 0.3
"""Heartbeats are a problem if `lung` removes this share of the power above the rumble."""
HEART_CHUNKS = 6
"""`lung` is slow, so the heart's share is measured on so many chunks at most: those with the most energy."""
QUIET_DB = -50
FEWEST_CLIPPED = 5
"""Samples."""
DENOISE = "lsnet denoise"


class Problem(NamedTuple):
    """A fault of a recording."""

    kind: str
    """hum, tone, voices, rumble, heartbeats, clicks, clipping or low level."""
    advice: str
    """The flag of `lsnet denoise` that corrects the problem, or that command where it needs no flag."""


@dataclass
class Evidence:
    """What one channel of one chunk shows."""

    energy: float
    energy_above_rumble: float
    working: Array | None
    """The chunk at 4 kHz, while it is among the `HEART_CHUNKS`."""
    tones_hz: list[float]
    loudness_db: float
    has_breathing: bool
    clicks: int
    clipped: int


def _energy_above_rumble(working: Array) -> float:
    return float(len(working) * RumbleFilter().process(working, RATE).var())


def evidence_of(sound: Array, rate: int, working: Array, clipped: int) -> Evidence:
    """`working` is `sound` at 4 kHz."""
    active = active_frames([working[:, None]], RATE)
    return Evidence(
        energy=float(len(working) * working.var()),
        energy_above_rumble=_energy_above_rumble(working),
        working=working,
        tones_hz=[hz for hz in steady_tones_hz(working, RATE) if hz < HIGHEST_TONE_HZ],
        loudness_db=measure_loudness([working[:, None]], RATE, active).level_db,
        has_breathing=bool(active.any()),
        clicks=len(runs(repair_clicks(sound, rate)[1])),
        clipped=clipped,
    )


def keep_loudest(chunks: list[Evidence]) -> None:
    """Cut `chunks` down to the `HEART_CHUNKS`, and free the audio of the others."""
    chunks.sort(key=lambda chunk: -chunk.energy_above_rumble)
    while len(chunks) > HEART_CHUNKS:
        chunks.pop().working = None


def _has_heartbeats(chunks: Sequence[Evidence]) -> bool:
    def energy_left(working: Array) -> float:
        return _energy_above_rumble(pretrained("lung")(working, RATE))

    before = sum(chunk.energy_above_rumble for chunk in chunks if chunk.working is not None)
    after = sum(thread_map(energy_left, [chunk.working for chunk in chunks if chunk.working is not None]))
    return before - after > HEART_SHARE * before


def problems_in(chunks: Sequence[Evidence], *, has_voices: bool) -> list[Problem]:
    """The problems of one channel, from the evidence of its chunks."""
    if not chunks:
        return []
    energy, above_rumble = np.sum([(chunk.energy, chunk.energy_above_rumble) for chunk in chunks], axis=0)
    tones = tones_in_words([hz for chunk in chunks for hz in chunk.tones_hz])
    has_hum = any(words.startswith("hum") for words in tones)
    breathing = [chunk for chunk in chunks if chunk.has_breathing]
    levels_db = [chunk.loudness_db for chunk in breathing or chunks]
    found = {
        Problem("hum" if has_hum else "tone", DENOISE): bool(tones),
        Problem("voices", DENOISE): has_voices,
        Problem("rumble", "--remove rumble"): above_rumble < (1 - RUMBLE_SHARE) * energy,
        Problem("heartbeats", "--remove heart"): _has_heartbeats(chunks),
        Problem("clicks", "--remove clicks"): any(chunk.clicks for chunk in chunks),
        Problem("clipping", "--remove clipping"): sum(chunk.clipped for chunk in chunks) >= FEWEST_CLIPPED,
        Problem("low level", "--normalize"): np.median(levels_db) < QUIET_DB,
    }
    return [problem for problem, is_there in found.items() if is_there]


def flags_for(problems: Sequence[Problem]) -> str:
    """The flags of one `lsnet denoise` that corrects all the problems."""
    advice = list(dict.fromkeys(problem.advice for problem in problems))
    steps = [flag.removeprefix("--remove ") for flag in advice if flag.startswith("--remove ")]
    flags = [f"--remove {','.join(steps)}"] if steps else []
    if "--normalize" in advice:
        flags.append("--normalize")
    return " ".join(flags)
