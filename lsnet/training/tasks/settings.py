"""The `model` section of a denoiser that is trained. Each kind of model has a type with the settings that it uses."""

from typing import Any, Literal

from pydantic import Field, field_validator

from lsnet.data.augment.compose import Mixing
from lsnet.dsp.resample import UpperBand
from lsnet.features.scaling import Scaling
from lsnet.utils.config import Settings


class ModelSettings(Settings):
    """The settings that every trained model has."""

    name: str = Field(min_length=1)
    network: dict[str, Any] | None = None
    init_from: str | None = None
    """A model whose weights are the start. One of lsnet's own networks brings its architecture too."""
    grow: dict[str, Any] | None = None
    """Settings of that model's network to change. Weights that it lacks start fresh."""
    freeze: tuple[str, ...] = ()
    """Parts of the network that are held still, by their names in it."""
    module: dict[str, Any] | None = None
    """A user's LightningModule, in place of `network`."""

    @field_validator("freeze", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        if value is None:
            return ()
        return tuple(map(str, value)) if isinstance(value, list | tuple) else (str(value),)


class SampleSettings(ModelSettings):
    """The settings of a sample-wise network."""

    scaling: Scaling = "minmax"
    loss_weighting: Literal["none", "noise"] = "none"
    keep_mean: bool | None = None
    train_clips: int = Field(1000, ge=1)
    train_samples: int | None = Field(None, ge=1)
    fixed_noise_band: bool = True
    skip_adds_signal: bool = True
    """Both are false only in runs of version 0.4, whose skip connection added the sum of a user's rows."""


class WaveformSettings(ModelSettings):
    """The settings of a waveform network."""

    mixing: Mixing | None = None
    """How its examples are made. Without it, a user's network works on the rows of each sample."""
    temporal: bool = False
    """Whether a user's network gets the rows of `features` over time, unless those are the waveform itself."""
    length_multiple: int = Field(1, ge=1, le=1 << 14)
    carefree: float = Field(0, ge=0, le=0.5)
    """The share of the epochs without the penalties. They then rise over as many."""
    upper_band: UpperBand | None = None
    guard: bool | None = None
    notch: bool | None = None
    keep_long_sounds: bool | None = None
    """All four as in `Architecture`. None keeps what the model that is started from has."""
    cautious: bool = True
    """Whether those steps get today's thresholds. It is false only in runs of version 0.4."""


class TrainedModel(SampleSettings, WaveformSettings):
    """The whole section, as it is checked before the kind of its model is known."""
