"""Harm to simulated wheezes and crackles that are injected into real breaths, so that their waveforms are known."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lsnet.data.augment.chest_sounds import breath_flow, obstructed, whistles
from lsnet.data.corpora.simulator import crackles
from lsnet.data.recordings import Cycle
from lsnet.denoisers.base import Denoiser
from lsnet.dsp.shaping import from_db, rms, unit_rms
from lsnet.evaluation import salience
from lsnet.utils.constants import RATE, Array
from lsnet.utils.seeding import seeded

KINDS = ("high wheezes", "low wheezes", "crackles")


def _finding(kind: str, breath: Array, rng: np.random.Generator) -> Array:
    if kind == "low wheezes":
        return obstructed(len(breath), rng)
    flow = breath_flow(breath)
    if kind == "high wheezes":
        return whistles(flow, rng)
    return np.sum([crackles(flow + 1e-6, rng, RATE) for _ in range(1 + len(breath) // (2 * RATE))], axis=0)


def injected_losses_db(
    model: Denoiser, clips: Sequence[Cycle], count: int, levels_db: tuple[float, float] = (-8, 8)
) -> pd.Series:
    """The attenuation of each of `count` injected sounds, by its kind. Each clip in turn gets one of every kind.

    The level of each sound, relative to its clip, is drawn from the range `levels_db`.
    """
    kinds, losses_db = [KINDS[index % len(KINDS)] for index in range(count)], []
    for index, kind in enumerate(kinds):
        breath, rng = clips[index // len(KINDS) % len(clips)].audio(), seeded("findings", index)
        finding = unit_rms(_finding(kind, breath, rng)) * rms(breath) * from_db(rng.uniform(*levels_db))
        losses_db.append(salience.known(finding, breath + finding, model(breath + finding, RATE)).lost_db())
    return pd.Series(losses_db, kinds)
