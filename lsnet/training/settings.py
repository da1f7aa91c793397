"""The checked form of the `model`, `optimizer` and `trainer` sections."""

from typing import Any, Literal

from pydantic import ConfigDict, Field

from lsnet.audio.resample import UpperBand
from lsnet.core.settings import Settings
from lsnet.data.examples.recipe import Mixing
from lsnet.features.scaling import Scaling


class Model(Settings):
    name: str = Field(min_length=1)


class SavedModel(Model):
    path: str


class TrainedModel(Model):
    network: dict[str, Any] | None = None
    init_from: str | None = None
    """A model whose weights are the start. One of lsnet's own networks brings its architecture too."""
    grow: dict[str, Any] | None = None
    """Settings of that model's network to change. Weights that it lacks start fresh."""
    length_multiple: int = Field(1, ge=1, le=1 << 14)
    harm_weight: float = Field(0, ge=0)
    findings_weight: float = Field(0, ge=0)
    upper_band: UpperBand | None = None
    guard: bool | None = None
    """Both as in `Architecture`. None keeps what the model that is started from has."""
    scaling: Scaling = "minmax"
    loss_weighting: Literal["none", "noise"] = "none"
    train_clips: int = Field(1000, ge=1)
    train_samples: int | None = Field(None, ge=1)
    mixing: Mixing | None = None
    """How a waveform network's examples are made. Without it, a user's network works on the rows of each sample."""

    def samples_for(self, cycles: int) -> int:
        """Levenberg-Marquardt's time is linear in the samples, and a larger corpus repays more of them."""
        return self.train_samples or min(max(64 * cycles, 30_000), 120_000)


class Optimizer(Settings):
    name: str
    epochs: int = Field(ge=1)
    patience: int | None = Field(ge=1)


class Damped(Optimizer):
    mu: float = Field(gt=0)
    mu_decrease: float = Field(gt=0, lt=1)
    mu_increase: float = Field(gt=1)
    mu_max: float = Field(gt=0)
    block: int = Field(ge=1)


class Gradient(Optimizer):
    lr: float = Field(gt=0)
    weight_decay: float = Field(ge=0)
    batch_size: int = Field(ge=1)
    clip_norm: float = Field(gt=0)


class Hardware(Settings):
    """Any other key is an argument of Lightning's Trainer."""

    model_config = ConfigDict(extra="allow")

    accelerator: str
    devices: int | list[int] | Literal["auto"]
    num_nodes: int = Field(ge=1)
    precision: str
    max_epochs: int = Field(ge=1)
