"""Zhou et al., Eq. 5-9: friction found by MFCCs and a linear SVM, which is stored as plain numbers."""

import functools
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field

from lsnet.dsp.shaping import unit_rms
from lsnet.io.text_tables import read_text
from lsnet.utils.config import Settings, validated
from lsnet.utils.constants import RATE, Array, Mask
from lsnet.utils.errors import LsnetError

FRAME = RATE // 5
HOP = FRAME // 2


@functools.cache
def _mfcc_transform(filters: int) -> Callable[[Any], Any]:
    try:
        from torchaudio.transforms import MFCC
    except (ImportError, OSError, RuntimeError) as error:
        raise LsnetError(
            f"the MFCC detector needs torchaudio, which does not load ({error}). It must come from the same index "
            "as torch: `pip install --force-reinstall torch torchaudio`"
        ) from None
    options = {"n_fft": FRAME, "hop_length": HOP, "n_mels": filters, "center": False}
    return MFCC(RATE, n_mfcc=filters, log_mels=True, melkwargs=options)


def mfccs(signal: Array, filters: int) -> Array:
    """(frames, filters - 1) of a 4 kHz signal. Eq. 8 starts at q = 1, which leaves the level out."""
    import torch

    if len(signal) < FRAME:
        return np.zeros((0, filters - 1))
    return _mfcc_transform(filters)(torch.tensor(100 * unit_rms(signal), dtype=torch.float32))[1:].T.numpy()


def frame_labels(mask: Mask) -> Mask:
    """Whether most of each of the detector's frames lies in a region."""
    if len(mask) < FRAME:
        return np.zeros(0, bool)
    return np.lib.stride_tricks.sliding_window_view(mask, FRAME)[::HOP].mean(axis=1) >= 0.5


class FrictionSvm(Settings):
    """A linear classifier of frames, as its JSON file holds it."""

    format_version: Literal[1]
    weights: tuple[float, ...] = Field(min_length=1, max_length=127)
    bias: float

    def detect(self, signal: Array) -> Mask:
        """Every sample of every frame on the positive side, so that neighbouring frames merge."""
        mask = np.zeros(len(signal), bool)
        for frame in np.flatnonzero(mfccs(signal, len(self.weights) + 1) @ np.array(self.weights) + self.bias > 0):
            mask[frame * HOP : frame * HOP + FRAME] = True
        return mask


def load_svm(path: Path) -> FrictionSvm:
    """Read a friction detector from its JSON file."""
    text = read_text(path)[0]
    try:
        return validated(FrictionSvm, json.loads(text), "")
    except (ValueError, TypeError, RecursionError) as error:
        raise LsnetError(f"{path}: not a friction detector that this lsnet can read ({error})") from None
