"""Train, compare and use denoisers for lung sounds. A research tool, not a medical device.

The names in `__all__` are the public interface. They load on first use, so that commands start quickly.
"""

import importlib
import os
from typing import TYPE_CHECKING, Any

from lsnet.utils.errors import requires_full_install

if TYPE_CHECKING:
    from lsnet import losses
    from lsnet.api import check, denoise, doubts, emd, live, repair, separate
    from lsnet.artifacts.regions import Region, Repaired
    from lsnet.denoisers.base import Classical, Denoiser
    from lsnet.denoisers.live import Live
    from lsnet.denoisers.registry import load
    from lsnet.experiment.data_module import LungSoundModule
    from lsnet.experiment.entry_points import TrainedRun, evaluate, train
    from lsnet.quality.assessment import Quality
    from lsnet.training.tasks.waveforms import DenoiserModule
    from lsnet.utils.errors import LsnetError

# ONNX Runtime reads this when it is imported, and reports to its makers unless it is set.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

__version__ = "0.4.0"
__all__ = [
    "Classical",
    "Denoiser",
    "DenoiserModule",
    "Live",
    "LsnetError",
    "LungSoundModule",
    "Quality",
    "Region",
    "Repaired",
    "TrainedRun",
    "check",
    "denoise",
    "doubts",
    "emd",
    "evaluate",
    "live",
    "load",
    "losses",
    "repair",
    "separate",
    "train",
]

_HOMES = {
    "api": ("check", "denoise", "doubts", "emd", "live", "repair", "separate"),
    "artifacts.regions": ("Region", "Repaired"),
    "utils.errors": ("LsnetError",),
    "denoisers.base": ("Classical", "Denoiser"),
    "denoisers.live": ("Live",),
    "denoisers.registry": ("load",),
    "experiment.entry_points": ("TrainedRun", "evaluate", "train"),
    "experiment.data_module": ("LungSoundModule",),
    "quality.assessment": ("Quality",),
    "training.tasks.waveforms": ("DenoiserModule",),
}


def __getattr__(name: str) -> Any:
    if name == "losses":
        with requires_full_install():
            return importlib.import_module("lsnet.losses")
    for module, names in _HOMES.items():
        if name in names:
            with requires_full_install():
                return getattr(importlib.import_module(f"lsnet.{module}"), name)
    raise AttributeError(f"module 'lsnet' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
