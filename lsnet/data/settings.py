"""The keys of the `data` section that only one corpus, or only one kind of training, reads."""

import re
from typing import Any, Literal

from pydantic import Field, field_validator

from lsnet.utils.config import Settings


class FolderSettings(Settings):
    """The settings of a user's folder of recordings."""

    labels: str | None = None
    signals: tuple[str, ...] | None = None
    """Which signals of a file are sound."""
    subject_pattern: str | None = None
    """What finds the subject in a file's name."""
    clean: str | None = None
    """For `data=paired`: the folder of clean recordings, if `root` is that of the noisy ones."""

    @field_validator("subject_pattern")
    @classmethod
    def _compiles(cls, pattern: str | None) -> str | None:
        try:
            return pattern and re.compile(pattern).pattern
        except re.error as error:
            raise ValueError(f"not a regular expression: {error}") from None


class SimulatorSettings(Settings):
    """The settings of the simulated corpus."""

    subjects: int = Field(30, ge=3, le=10_000)
    simulator: Literal["varied", "fitted"] = "varied"
    """The spectra of simulated breaths: from the chest's to the neck's, or those of the real corpora."""


class SprsoundSettings(Settings):
    """The releases of SPRSound that are read."""

    releases: tuple[Literal[2022, 2023, 2024, 2025], ...] = Field((2022,), min_length=1)


class ReaderSettings(Settings):
    """The user's function that gives the corpus `custom`."""

    reader: dict[str, Any] | None = None


class DrawingSettings(Settings):
    """How dynamic mixing draws a waveform network's examples."""

    weights: dict[str, float] | tuple[float, ...] | None = None
    """Each corpus's share: by name, or in the order of `corpora`."""
    draw: Literal["cycle", "subject"] = "cycle"
    """What is drawn equally often within a corpus."""
    workers: int | None = Field(None, ge=0, le=256)
    """Processes that make examples. With 0, the training process does."""


OF_CORPUS: dict[str, type[Settings]] = {
    "folder": FolderSettings,
    "synthetic": SimulatorSettings,
    "sprsound": SprsoundSettings,
    "custom": ReaderSettings,
}
