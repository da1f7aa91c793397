"""Train, compare and use denoisers for lung sounds. A research tool, not a medical device.

The names in `__all__` are the public interface. They load on first use, so that commands start quickly.
"""

import importlib
import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lsnet.api import denoise, emd, repair
    from lsnet.artifacts.regions import Region, Repaired
    from lsnet.core.errors import LsnetError
    from lsnet.denoisers.base import Classical, Denoiser
    from lsnet.denoisers.registry import load

# ONNX Runtime reads this when it is imported, and reports to its makers unless it is set.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

__version__ = "0.1.0"
__all__ = ["Classical", "Denoiser", "LsnetError", "Region", "Repaired", "denoise", "emd", "load", "repair"]

_HOMES = {
    "api": ("denoise", "emd", "repair"),
    "artifacts.regions": ("Region", "Repaired"),
    "core.errors": ("LsnetError",),
    "denoisers.base": ("Classical", "Denoiser"),
    "denoisers.registry": ("load",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"lsnet.{module}"), name)
    raise AttributeError(f"module 'lsnet' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
