"""Heart sounds as noise, which Pouyani et al. propose to study."""

import functools
from pathlib import Path

import numpy as np

from lsnet.audio.sound_file import SoundFile
from lsnet.core.constants import RATE, Array
from lsnet.data.corpora.catalogue import data_folder, missing
from lsnet.data.corpora.hls_cmds import sound_files
from lsnet.data.noise.base import Additive
from lsnet.data.noise.recorded import draw
from lsnet.data.recordings import Side
from lsnet.data.splits import SIDES, deal


@functools.cache
def _files_by_side(root: Path) -> dict[Side, list[SoundFile]]:
    """Split by the type of heart sound, since the manikin replays each at several sites. Empty if too few."""
    sounds = sound_files(root, "HS")
    if len(set(sounds.values())) < len(SIDES):
        return {}
    sides = deal(sounds.values(), 0.15, 0.2, seed=0)
    return {side: [SoundFile(path) for path, sound in sounds.items() if sides[sound] == side] for side in SIDES}


def simulated_heart(length: int, rng: np.random.Generator) -> Array:
    """S1 and S2 as short falling tones under Gaussian windows, at 60 to 130 beats a minute."""
    time_s, period_s = np.arange(length) / RATE, 60 / rng.uniform(60, 130)
    pitch_hz, second_level = rng.uniform(35, 70), rng.uniform(0.5, 1)
    sound = np.zeros(length)
    onset_s = rng.uniform(0, min(period_s, time_s[-1])) - period_s
    while onset_s < time_s[-1] + 0.1:
        for delay_s, level, hz, width_s in (
            (0, 1, pitch_hz, 0.022),
            (0.35 * period_s**0.5, second_level, 1.4 * pitch_hz, 0.015),
        ):
            t = time_s - onset_s - delay_s
            sound += level * np.exp(-0.5 * (t / width_s) ** 2) * np.sin(2 * np.pi * hz * t * (1 - 2 * t))
        onset_s += period_s * rng.uniform(0.95, 1.05)
    return sound


class Heart(Additive):
    """The heart recordings of HLS-CMDS. Without `root` or a copy in the data folder, simulated ones, named so."""

    root: str | None = None

    def _files(self) -> dict[Side, list[SoundFile]]:
        return _files_by_side(Path(self.root).expanduser() if self.root else data_folder() / "hls_cmds")

    @property
    def name(self) -> str:
        return "heart" if self._files() else "heart_simulated"

    def prepare(self) -> None:
        if self.root and not self._files():
            raise missing("hls_cmds", Path(self.root), "noise.root")

    def sample(self, length: int, rng: np.random.Generator, side: Side) -> Array:
        files = self._files()
        return draw(files[side], length, rng) if files else simulated_heart(length, rng)
