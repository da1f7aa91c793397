"""Two cues beside the network of `lsnet check`: the sound that `default` removes, and the rhythm of the breath."""

import numpy as np

from lsnet.denoisers.onnx_model import pretrained
from lsnet.dsp.periodicity import WINDOW, recurrence
from lsnet.dsp.silence import runs
from lsnet.quality.removal import VOICES, Removal
from lsnet.utils.constants import QUALITY_HOP, RATE, Array, Mask

PERIODICITY = 0.24
RECURRING_SHARE = 0.4


def removed_voices(working: Array, frames: int) -> Mask:
    """For each frame of audio at 4 kHz, whether `default` takes a passing sound with a pitch from it."""
    removal, found = Removal(), np.zeros(frames, bool)
    removal.judge(working, pretrained("default")(working, RATE), 0, 1)
    for start_s, end_s, kind in removal.passing_noises():
        if kind == VOICES:
            found[round(start_s * RATE / QUALITY_HOP) : round(end_s * RATE / QUALITY_HOP)] = True
    return found


def recurs_with_breath(working: Array, marked: Mask) -> Mask:
    """The stretches of `marked` frames whose sound recurs with each breath, as crackles do."""
    recurs = np.zeros(len(marked), bool)
    # All salient sound counts as removed, since a network may flag the crackles of only some breaths.
    strength, heard_db = recurrence(working, np.zeros(len(working)))
    heard, recurring = heard_db.sum(axis=1), (heard_db * (strength > PERIODICITY)).sum(axis=1)
    for start, end in runs(marked):
        frames = slice(start * QUALITY_HOP // WINDOW, end * QUALITY_HOP // WINDOW + 1)
        recurs[start:end] = recurring[frames].sum() > RECURRING_SHARE * heard[frames].sum()
    return recurs
