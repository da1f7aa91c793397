"""Audio made fit for a browser."""

import io
from collections.abc import Sequence

import numpy as np
import soundfile

from lsnet.dsp.resample import resample
from lsnet.utils.constants import Array

PLAYBACK_RATE = 16000
"""Some browsers refuse to play 4 kHz."""


def playable(signals: Sequence[Array], rate: int) -> list[Array]:
    """Raised to the playback rate and made loud by one common factor, so that levels can be compared by ear."""
    made_at_4khz = [resample(signal, rate, PLAYBACK_RATE) for signal in signals]
    peak = max(np.abs(signal).max() for signal in made_at_4khz) or 1
    return [0.9 * signal / peak for signal in made_at_4khz]


def wav_bytes(signal: Array, rate: int = PLAYBACK_RATE) -> bytes:
    """A WAV file for a web page."""
    buffer = io.BytesIO()
    soundfile.write(buffer, signal, rate, "PCM_16", format="WAV")
    return buffer.getvalue()
