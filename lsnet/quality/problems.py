"""What is wrong with a recording that `lsnet denoise` can mend, and the flag that does."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lsnet.artifacts.clicks import repair_clicks
from lsnet.artifacts.rumble import RumbleFilter
from lsnet.denoisers.onnx_model import pretrained
from lsnet.dsp.silence import runs
from lsnet.dsp.tones import steady_tones_hz
from lsnet.quality.loudness import active_frames, measure_loudness
from lsnet.quality.removal import HIGHEST_TONE_HZ, tones_in_words
from lsnet.utils.constants import RATE, Array

RUMBLE_SHARE = 0.5
"""Of the power."""
HEART_SHARE = 0.3
"""Of the power above the rumble, which `lung` takes."""
HEARD_WHOLE_S = 30
HEART_EXCERPT_S = 2
"""`lung` is slow, so after `HEARD_WHOLE_S` the heart's share is estimated from this much of each chunk."""
QUIET_DB = -50
FEWEST_CLIPPED = 5
"""Samples."""
DENOISE = "lsnet denoise"


class Problem(NamedTuple):
    """A fault of a recording."""

    kind: str
    """hum, tone, voices, rumble, heartbeats, clicks, clipping or low level."""
    advice: str
    """The flag of `lsnet denoise` that mends it, or that command where it needs none."""


class Evidence(NamedTuple):
    """What one channel of one chunk shows."""

    energy: float
    energy_above_rumble: float
    heart_energy: float
    tones_hz: list[float]
    loudness_db: float
    has_breathing: bool
    clicks: int
    clipped: int


def _heart_share(working: Array, above_rumble: Array, span_s: float) -> float:
    """The share of the power above the rumble that `lung` removes, in the middle `span_s` seconds."""
    margin = int(max(0, len(working) - span_s * RATE) / 2)
    middle = slice(margin, len(working) - margin)
    without_heart = RumbleFilter().process(pretrained("lung")(working[middle], RATE), RATE)
    power = above_rumble[middle].var()
    return float(1 - without_heart.var() / power) if power else 0.0


def evidence_of(sound: Array, rate: int, working: Array, clipped: int, start_s: float) -> Evidence:
    """The evidence of a chunk that begins at `start_s` in its recording. `working` is `sound` at 4 kHz."""
    above_rumble = RumbleFilter().process(working, RATE)
    energy_above_rumble = float(len(working) * above_rumble.var())
    heart_span_s = np.inf if start_s < HEARD_WHOLE_S else HEART_EXCERPT_S
    active = active_frames([working[:, None]], RATE)
    return Evidence(
        energy=float(len(working) * working.var()),
        energy_above_rumble=energy_above_rumble,
        heart_energy=energy_above_rumble * _heart_share(working, above_rumble, heart_span_s),
        tones_hz=[hz for hz in steady_tones_hz(working, RATE) if hz < HIGHEST_TONE_HZ],
        loudness_db=measure_loudness([working[:, None]], RATE, active).level_db,
        has_breathing=bool(active.any()),
        clicks=len(runs(repair_clicks(sound, rate)[1])),
        clipped=clipped,
    )


def problems_in(chunks: Sequence[Evidence], *, has_voices: bool) -> list[Problem]:
    """The problems of one channel, from the evidence of its chunks."""
    if not chunks:
        return []
    energy, above_rumble, heart = np.sum([chunk[:3] for chunk in chunks], axis=0)
    tones = tones_in_words([hz for chunk in chunks for hz in chunk.tones_hz])
    has_hum = any(words.startswith("hum") for words in tones)
    breathing = [chunk for chunk in chunks if chunk.has_breathing]
    levels_db = [chunk.loudness_db for chunk in breathing or chunks]
    found = {
        Problem("hum" if has_hum else "tone", DENOISE): bool(tones),
        Problem("voices", DENOISE): has_voices,
        Problem("rumble", "--remove rumble"): above_rumble < (1 - RUMBLE_SHARE) * energy,
        Problem("heartbeats", "--remove heart"): heart > HEART_SHARE * above_rumble,
        Problem("clicks", "--remove clicks"): any(chunk.clicks for chunk in chunks),
        Problem("clipping", "--remove clipping"): sum(chunk.clipped for chunk in chunks) >= FEWEST_CLIPPED,
        Problem("low level", "--normalize"): np.median(levels_db) < QUIET_DB,
    }
    return [problem for problem, is_there in found.items() if is_there]


def flags_for(problems: Sequence[Problem]) -> str:
    """The flags of one `lsnet denoise` that mends them all."""
    advice = list(dict.fromkeys(problem.advice for problem in problems))
    steps = [flag.removeprefix("--remove ") for flag in advice if flag.startswith("--remove ")]
    flags = [f"--remove {','.join(steps)}"] if steps else []
    if "--normalize" in advice:
        flags.append("--normalize")
    return " ".join(flags)
