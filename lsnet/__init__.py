"""Train, compare and use denoisers for lung sounds. A research tool, not a medical device.

The names in `__all__` are the public interface. They load on first use, so that commands start quickly.
"""

import importlib
import os
from typing import TYPE_CHECKING, Any

from lsnet.utils.errors import requires_full_install

if TYPE_CHECKING:
    from lsnet import losses
    from lsnet.api.data_module import LungSoundModule
    from lsnet.api.finished_run import TrainedRun, open_run
    from lsnet.api.recordings import check, denoise, doubts, emd, live, repair, separate
    from lsnet.api.training import evaluate, train
    from lsnet.cleaning.quality.assessment import Quality
    from lsnet.cleaning.regions import Region, Repaired
    from lsnet.denoisers.base import Classical, Denoiser
    from lsnet.denoisers.live import Live
    from lsnet.denoisers.registry import load
    from lsnet.training.tasks.waveforms import DenoiserModule
    from lsnet.utils.errors import LsnetError

# ONNX Runtime reads this when it is imported, and reports to its makers unless it is set.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

__version__ = "0.5.0"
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
    "open_run",
    "repair",
    "separate",
    "train",
]

_HOMES = {
    "api.recordings": ("check", "denoise", "doubts", "emd", "live", "repair", "separate"),
    "api.data_module": ("LungSoundModule",),
    "api.finished_run": ("TrainedRun", "open_run"),
    "api.training": ("evaluate", "train"),
    "cleaning.quality.assessment": ("Quality",),
    "cleaning.regions": ("Region", "Repaired"),
    "denoisers.base": ("Classical", "Denoiser"),
    "denoisers.live": ("Live",),
    "denoisers.registry": ("load",),
    "training.tasks.waveforms": ("DenoiserModule",),
    "utils.errors": ("LsnetError",),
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
