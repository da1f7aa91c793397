"""People in the room, as a stethoscope hears them. No speaker is in two splits."""

import functools
from pathlib import Path
from typing import ClassVar

import numpy as np
from pydantic import Field

from lsnet.data.augment.variation import at_speed, source_length
from lsnet.data.corpora.catalogue import data_folder
from lsnet.data.corpora.speakers import Speaker, read_speakers, recorded_utterances, speakers_by_split, utterances
from lsnet.data.noise.base import Additive
from lsnet.data.noise.room import heard
from lsnet.data.recordings import Recording, Split
from lsnet.dsp.shaping import frequencies, from_db, lowpass_gain, random_curve, shaped_noise, unit_rms
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.seeding import log_uniform


def talk(speaker: Speaker, length: int, rng: np.random.Generator, rate: int) -> Array:
    """Utterances with pauses between them, from the middle of the first."""
    sound, start = np.zeros(length), 0
    while start < length:
        utterance = speaker[rng.integers(len(speaker))]
        if start == 0:
            utterance = utterance[rng.integers(max(len(utterance) - length, len(utterance) // 2) + 1) :]
        part = utterance[: length - start]
        sound[start : start + len(part)] = part
        start += len(part) + int(rate * (rng.uniform(0.2, 1) if rng.random() < 0.12 else rng.uniform(0, 0.03)))
    return sound


class Voices(Additive):
    """The base of the noises that come from a corpus of speakers."""

    corpus: ClassVar[str]
    SPEEDS: ClassVar[tuple[float, float]]
    ROOM_TONE_DB: ClassVar = (-45, -15)
    """The level of the room's steady sound, relative to the voices."""

    root: str | None = None
    """The corpus, or a folder that has a subfolder of its name. By default, the data folder."""

    @functools.cached_property
    def _folder(self) -> Path:
        root = Path(self.root).expanduser() if self.root else data_folder()
        return root / self.corpus if not self.root or (root / self.corpus).is_dir() else root

    def _speakers(self) -> dict[Split, dict[str, Speaker]]:
        return speakers_by_split(self.corpus, self._folder, self.manifest, self.sample_rate, self.test_subjects)

    def prepare(self) -> None:
        self._speakers()

    def files(self) -> dict[str, Path]:
        return utterances(self.corpus, self._folder, self.manifest)

    def _utterances(self) -> list[Recording]:
        return recorded_utterances(self.corpus, self._folder, self.manifest)

    def recordings(self, split: Split) -> list[Recording]:
        speakers = self._speakers()[split]
        return [one for one in self._utterances() if one.subject in speakers and one.full_subject not in self.left_out]

    def _speaker(self, rng: np.random.Generator, split: Split) -> tuple[Speaker, float]:
        """Who talks, and how much faster and higher than they did."""
        named = self._speakers()[split].items()
        speakers = [speaker for name, speaker in named if f"{self.corpus}/{name}" not in self.left_out]
        return speakers[rng.integers(len(speakers))], log_uniform(rng, *self.SPEEDS)

    def _one(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        speaker, speed = self._speaker(rng, split)
        return at_speed(talk(speaker, source_length(length, speed), rng, self.sample_rate), speed, length)

    def _in_room(self, voices: Array, level_db: float, rng: np.random.Generator) -> Array:
        colour = lowpass_gain(
            frequencies(len(voices), self.sample_rate), log_uniform(rng, 40, 400), rng.uniform(0.3, 1.2)
        )
        return heard(
            unit_rms(voices) + from_db(level_db) * shaped_noise(colour, len(voices), rng), rng, self.sample_rate
        )


class Babble(Voices):
    """One to many talkers."""

    corpus = "fsdd"
    SPEEDS = (0.85, 1.9)
    """The recorded speakers are men; faster, they have the pitch of women and children."""
    SYNTHETIC_SPEEDS: ClassVar = (0.85, 1.45)
    SYNTHETIC_SHARE: ClassVar = 0.6
    CROWD_TONE_DB: ClassVar = (-25, 3)

    most_talkers: int = Field(12, ge=1, le=100)
    synthetic_voices: bool | None = None
    """Train on the text-to-speech voices in the folder `voices` too. None, as in stored runs, does if there is one."""

    @property
    def name(self) -> str:
        return "babble"

    def _synthetic(self) -> list[Speaker]:
        if self.synthetic_voices is False:
            return []
        return list(read_speakers("voices", self._folder.parent / "voices", None, self.sample_rate).values())

    def files(self) -> dict[str, Path]:
        synthetic = utterances("voices", self._folder.parent / "voices", None) if self._synthetic() else {}
        return super().files() | synthetic

    def prepare(self) -> None:
        super().prepare()
        if self.synthetic_voices and not self._synthetic():
            folder = self._folder.parent / "voices"
            raise LsnetError(f"noise.synthetic_voices=true: {folder} holds none; scripts/make_voices.py makes them")

    def _speaker(self, rng: np.random.Generator, split: Split) -> tuple[Speaker, float]:
        if split == "train" and rng.random() < self.SYNTHETIC_SHARE and (voices := self._synthetic()):
            return voices[rng.integers(len(voices))], log_uniform(rng, *self.SYNTHETIC_SPEEDS)
        return super()._speaker(rng, split)

    def sample(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        talkers, crowd = int(log_uniform(rng, 1, self.most_talkers + 1)), np.zeros(length + self.sample_rate)
        for _ in range(talkers):
            level_db = rng.normal(0, 4) + 4 * random_curve(len(crowd), 0.7, rng, self.sample_rate)
            crowd += self._one(len(crowd), rng, split) * from_db(level_db)
        return self._in_room(crowd, rng.uniform(*(self.CROWD_TONE_DB if talkers > 2 else self.ROOM_TONE_DB)), rng)


class Speech(Babble):
    """Babble from the sentences of speechocean762, whose speakers are men, women and children."""

    corpus = "speechocean"
    SPEEDS = (0.85, 1.2)
    SYNTHETIC_SHARE = 0

    @property
    def name(self) -> str:
        return "speech"


class Cries(Voices):
    """An infant who cries nearby."""

    corpus = "donateacry"
    SPEEDS = (0.75, 1.15)

    @property
    def name(self) -> str:
        return "cries"

    def sample(self, length: int, rng: np.random.Generator, split: Split) -> Array:
        return self._in_room(self._one(length + self.sample_rate, rng, split), rng.uniform(*self.ROOM_TONE_DB), rng)
