"""A blind listening test: its page, and the key that says what each version is."""

import base64
import json
import logging
import secrets
from collections.abc import Iterable
from typing import Any

import numpy as np

from lsnet.cleaning.file_pairs import Versions
from lsnet.dsp.bands import LOWEST_PLAYED_HZ
from lsnet.dsp.filters import band_limit
from lsnet.dsp.shaping import rms
from lsnet.dsp.silence import digital_silence
from lsnet.io.playback import wav_bytes
from lsnet.reporting.pages import render
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
ORIGINAL, ANCHOR = "(original)", "(anchor)"
PAGE_RATE = 8000
MOST_MB = 40
"""A phone opens a page of this size."""
BYTES_PER_SECOND = PAGE_RATE * 2 * 4 / 3
AUDIBLE_HZ = 100
"""Levels are matched above this, since the ear hardly hears what is lower."""
MOST_RAISED = 1000
ANCHOR_EDGE_HZ = 220
ANCHOR_CUTS_PER_S = 5
FADE_S = 0.02
SHORTEST_S = 0.5


def check_size(files: int, methods: int, seconds: float) -> None:
    """Refuse a test whose page would be too large for a phone."""
    file_mb = (methods + 2) * seconds * BYTES_PER_SECOND / 1e6
    if files * file_mb > MOST_MB:
        raise LsnetError(
            f"the page would take {files * file_mb:.0f} MB, and a phone opens {MOST_MB} MB at most; "
            f"pass --files {max(1, int(MOST_MB / file_mb))} or fewer, a smaller --seconds, or fewer methods"
        )


def _anchor(original: Array) -> Array:
    """Muffled, and chopped."""
    cuts = np.sin(2 * np.pi * ANCHOR_CUTS_PER_S * np.arange(len(original)) / PAGE_RATE)
    return band_limit(original, PAGE_RATE, LOWEST_PLAYED_HZ, ANCHOR_EDGE_HZ) * (8 * cuts).clip(0, 1)


def _matched(sounds: dict[str, Array]) -> dict[str, Array]:
    """At one level, and together as loud as their peaks allow."""
    places = np.arange(len(sounds[ORIGINAL]))
    fades = (np.minimum(places, places[::-1]) / (FADE_S * PAGE_RATE)).clip(max=1)
    sounds = {name: band_limit(audio, PAGE_RATE, LOWEST_PLAYED_HZ) * fades for name, audio in sounds.items()}
    levels = {name: rms(band_limit(audio, PAGE_RATE, AUDIBLE_HZ)) for name, audio in sounds.items()}
    least = levels[ORIGINAL] / MOST_RAISED or 1
    sounds = {name: audio / max(levels[name], least) for name, audio in sounds.items()}
    peak = max(np.abs(audio).max() for audio in sounds.values()) or 1
    return {name: 0.9 * audio / peak for name, audio in sounds.items()}


def make_test(recordings: Iterable[Versions], seconds: float) -> tuple[str, str]:
    """The page and the key. The middle of each recording is used."""
    test, chance = secrets.token_hex(8), secrets.SystemRandom()
    shown: list[list[dict[str, str]]] = []
    trials: list[dict[str, Any]] = []
    for versions in recordings:
        start_s = max(0, (versions.duration_s - seconds) / 2)
        original, outputs = versions.stretch(start_s, start_s + seconds, PAGE_RATE)
        if (~digital_silence(original, PAGE_RATE)).sum() < SHORTEST_S * PAGE_RATE:
            cause = "is silent where it would play" if len(original) >= SHORTEST_S * PAGE_RATE else "is too short"
            log.warning("%s: %s, and is left out; it takes %g s of sound", versions.name, cause, SHORTEST_S)
            continue
        sounds = _matched(outputs | {ORIGINAL: original, ANCHOR: _anchor(original)})
        names = {secrets.token_hex(6): name for name in sounds}
        trials.append({"file": versions.name, "start_s": round(start_s, 3), "versions": names})
        encoded = {
            token: base64.b64encode(wav_bytes(sounds[name], PAGE_RATE)).decode() for token, name in names.items()
        }
        shown.append([{"id": token, "audio": encoded[token]} for token in sorted(names)])
    if not trials:
        raise LsnetError("no recording with half a second of sound has an output in every folder")
    chance.shuffle(shown)
    key = json.dumps({"format_version": FORMAT_VERSION, "test": test, "trials": trials}, indent=2)
    return render("listen.html", test={"format_version": FORMAT_VERSION, "id": test, "trials": shown}), key
