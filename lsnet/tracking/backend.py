"""What every tracker is given, and what a back end has to write. A back end decides nothing."""

import importlib.util
import shlex
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import pandas as pd
from pydantic import Field

from lsnet.utils.config import Settings, validated
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError

PROJECT = "lsnet"
"""The project's name, unless the config or the tracker's own settings give one."""
AXES = ("input_snr_db", "step", "epoch")
"""Each point of a curve has one of these keys, which says where it lies."""


class Tracking(Settings):
    """The settings that every tracker reads."""

    project: str | None = Field(None, pattern=r"^[^/\\#?%:]{1,128}$")
    tags: tuple[Annotated[str, Field(min_length=1, max_length=64)], ...] = ()
    upload_media: bool = False


class WandbSettings(Tracking):
    """The settings of `logger=wandb`."""

    entity: str | None = None
    mode: Literal["auto", "online", "offline"] = "auto"
    save_code: bool = False


class TensorBoardSettings(Tracking):
    """The settings of `logger=tensorboard`."""

    save_dir: str | None = None


class MlflowSettings(Tracking):
    """The settings of `logger=mlflow`."""

    tracking_uri: str | None = None


READS: dict[str, type[Settings]] = {
    "wandb": WandbSettings,
    "tensorboard": TensorBoardSettings,
    "mlflow": MlflowSettings,
    "csv": Settings,
}


class Logger(WandbSettings, TensorBoardSettings, MlflowSettings):
    """The `logger` section of the config."""

    name: Literal["wandb", "tensorboard", "mlflow", "csv"]
    group: str | None = None

    def require_package(self) -> None:
        """Refuse a tracker that is not installed, before any work."""
        if self.name != "csv" and not importlib.util.find_spec(self.name):
            raise LsnetError(f'logger={self.name}: needs its package; run pip install -e ".[{self.name}]" in a clone')

    def how_to_open(self, shared: Path) -> str | None:
        """The command that opens the dashboard."""
        if self.name == "tensorboard":
            return f"tensorboard --logdir {shlex.quote(str(self.save_dir))}"
        if self.name == "mlflow" and str(self.tracking_uri).startswith(("sqlite:", "file:")):
            return f"MLFLOW_DISABLE_TELEMETRY=true mlflow ui --backend-store-uri {shlex.quote(str(self.tracking_uri))}"
        if self.name == "wandb" and any((shared / "wandb").glob("offline-run-*")):
            folder = shlex.quote(str(shared / "wandb"))
            return f"wandb leet {folder}\nW&B ran offline. To upload: wandb sync {folder}/offline-run-*"
        return None


@dataclass(frozen=True)
class Header:
    """What is known of a method's run when it starts."""

    name: str
    role: str
    """`model`, `baseline` or `outside`."""
    group: str
    config: dict[str, Any]
    tags: tuple[str, ...]
    folder: Path
    """That of lsnet's run, or of its sweep."""


class Example(NamedTuple):
    """One test mixture: a picture of its spectrograms, and its sounds by name."""

    title: str
    picture: Array
    """(height, width, 3) of uint8."""
    sounds: dict[str, Array]
    rate: int


class Backend(ABC):
    """One method's run in a tracker."""

    native: Any = None
    """The W&B run, to which a user's LightningModule may send media."""

    @abstractmethod
    def __init__(self, logger: Logger, header: Header) -> None: ...

    @abstractmethod
    def point(self, axis: str, place: float, values: Mapping[str, float]) -> None:
        """A point of each of some curves. `axis` is one of `AXES`."""

    @abstractmethod
    def scores(self, values: Mapping[str, float], clips: pd.DataFrame | None, warnings: Sequence[str]) -> None:
        """The final numbers, a table with a row for each clip, and the warnings that qualify them."""

    @abstractmethod
    def examples(self, examples: Sequence[Example]) -> None: ...

    @abstractmethod
    def files(self, paths: Sequence[Path]) -> None:
        """The trained model."""

    @abstractmethod
    def finish(self, *, failed: bool) -> None: ...


def whole_steps(axis: str, place: float, values: Mapping[str, float]) -> list[tuple[str, float, int]]:
    """Key, value and step of each number, for a tracker whose steps are whole. Other SNRs are given in hundredths."""
    if float(place).is_integer():
        return [(key, value, int(place)) for key, value in values.items()]
    return [(f"hundredths_of_{axis}/{key}", value, round(100 * place)) for key, value in values.items()]


def dashboard_of(config: Mapping[str, Any], shared: Path) -> str | None:
    """The command that opens the dashboard of a stored config. `shared` is the folder of the run, or of its sweep."""
    return validated(Logger, config["logger"], "logger").how_to_open(shared)
