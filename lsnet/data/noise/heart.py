"""Heart sounds as noise, which Pouyani et al. propose to study."""

import functools
from pathlib import Path
from typing import ClassVar

import numpy as np

from lsnet.data.augment.heartbeats import heartbeats
from lsnet.data.corpora.catalogue import data_folder, missing
from lsnet.data.corpora.hls_cmds import sound_files
from lsnet.data.noise.base import Additive
from lsnet.data.noise.recorded import draw
from lsnet.data.noise.stethoscope import Beats, Cutter, Recorded
from lsnet.data.recordings import Recording, Split
from lsnet.data.splits import SPLITS, assign_at_random
from lsnet.dsp.shaping import filtered, frequencies, lowpass_gain
from lsnet.io.sound_file import SoundFile
from lsnet.utils.constants import Array
from lsnet.utils.files import find_files

OF_EACH_COLLECTION = 100
ADULT_STRETCH_S = (1, 11)
ADULT_HEART_ALONE_HZ = 110
ADULT_BEAT_HZ = 450


@functools.cache
def _files_by_side(root: Path) -> dict[Split, list[Recording]]:
    """Split by the type of heart sound, since the manikin replays each at several sites. Empty if too few."""
    sounds = sound_files(root, "HS")
    if len(set(sounds.values())) < len(SPLITS):
        return {}
    splits = assign_at_random(sounds.values(), 0.15, 0.2, seed=0)
    recordings = [Recording("hls_cmds", path.name, sound, SoundFile(path)) for path, sound in sounds.items()]
    return {split: [one for one in recordings if splits[one.subject] == split] for split in SPLITS}


def simulated_heart(length: int, rng: np.random.Generator, rate: int) -> Array:
    """S1 and S2 as short falling tones under Gaussian windows, at 60 to 130 beats a minute."""
    time_s, period_s = np.arange(length) / rate, 60 / rng.uniform(60, 130)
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
    """CirCor's real heart sounds, or else the manikin's of HLS-CMDS, or else simulated ones, which are named so."""

    root: str | None = None
    """Either corpus. By default, the first that the data folder has."""
    split_seed: int = 0
    val_share: float = 0.15
    test_share: float = 0.2

    @functools.cached_property
    def _real(self) -> Beats | None:
        root = Path(self.root).expanduser() if self.root else data_folder() / "circor"
        return Beats(**dict(self)) if not (self.root and self._manikin()) and find_files(root, {".tsv"}) else None

    def _manikin(self) -> dict[Split, list[Recording]]:
        return _files_by_side(Path(self.root).expanduser() if self.root else data_folder() / "hls_cmds")

    @property
    def name(self) -> str:
        return "heart" if self._real or self._manikin() else "heart_simulated"

    def prepare(self) -> None:
        if self._real:
            self._real.prepare()
        elif self.root and not self._manikin():
            raise missing("circor", Path(self.root), "noise.root")

    def files(self) -> dict[str, Path]:
        if self._real:
            return self._real.files()
        return {one.full_name: one.path for part in self._manikin().values() for one in part}

    def recordings(self, split: Split) -> list[Recording]:
        if self._real:
            return self._real.recordings(split)
        return [one for one in self._manikin().get(split, ()) if one.full_subject not in self.left_out]

    def sample(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        if self._real:
            return self._real.sample(length, rng, split)
        if recordings := self.recordings(split):
            return draw(recordings, length, rng, self.sample_rate)
        return simulated_heart(length, rng, self.sample_rate)


class ManikinHeart(Heart):
    """HLS-CMDS's, even where CirCor is at hand."""

    @functools.cached_property
    def _real(self) -> None:
        return None

    @property
    def name(self) -> str:
        return "heart_manikin" if self._manikin() else "heart_simulated"


class SimulatedHeart(Additive):
    """Simulated heartbeats."""

    @property
    def name(self) -> str:
        return "heart_simulated"

    def sample(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        return simulated_heart(length, rng, self.sample_rate)


def _adult_beats(recording: Recording) -> list[Array]:
    """All of the low band, and the beats above it. The rest is breath and hiss."""
    if int(recording.name[1:]) > OF_EACH_COLLECTION:
        return []
    audio, rate = recording.audio(*ADULT_STRETCH_S), recording.sample_rate
    beats = heartbeats(audio, rate, ADULT_BEAT_HZ)
    return [beats + filtered(audio - beats, lowpass_gain(frequencies(len(audio), rate), ADULT_HEART_ALONE_HZ, 6))]


class AdultBeats(Recorded):
    """PhysioNet 2016's heart sounds, mostly of adults and from several devices, with the breath removed by a rule."""

    corpus = "physionet2016"
    LOWER: ClassVar = 1 / 2

    @property
    def name(self) -> str:
        return "heart_adult"

    def _cutter(self) -> Cutter:
        return _adult_beats
