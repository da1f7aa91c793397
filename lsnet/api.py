"""The one-call functions."""

import os
from typing import Any

import numpy as np

from lsnet.artifacts.regions import Region, Repaired
from lsnet.audio.arrays import as_columns, as_samples, like_input
from lsnet.audio.chunks import as_blocks
from lsnet.core.constants import Array
from lsnet.core.errors import LsnetError
from lsnet.core.settings import check
from lsnet.denoisers.base import Denoiser
from lsnet.denoisers.registry import load


def denoise(
    audio: Any, sample_rate: int, model: str | os.PathLike[str] | Denoiser = "default", *, strength: float = 1.0
) -> Any:
    """Denoise an array or tensor, (samples,) or (samples, channels). `model` is anything that `load` takes or gives."""
    return (model if isinstance(model, Denoiser) else load(model))(audio, sample_rate, strength=strength)


def repair(
    audio: Any, sample_rate: int, *, clipping: str = "default", friction: str | os.PathLike[str] = "default"
) -> Repaired:
    """Find and repair clipping and friction. Each takes `default`, `zhou` or `none`; `friction` a file too."""
    from lsnet.artifacts.repairer import Repairer

    samples = as_columns(as_samples(audio))
    repairer = check(Repairer, {"clipping": clipping, "friction": str(friction)}, "")
    regions: list[Region] = []
    blocks = repairer.stream_regions(as_blocks(samples), sample_rate, regions)
    return Repaired(like_input(np.concatenate([samples[:0], *blocks]), audio), regions)


def emd(audio: Any, *, rows: int = 13, siftings: int = 10, backend: str = "numba") -> Array:
    """(samples,) to (rows, samples): the IMFs, fastest first, then all that remains. The rows sum to the input."""
    from lsnet.features.emd import Transform

    signal = as_samples(audio)
    if signal.ndim != 1:
        raise LsnetError(f"audio has shape {signal.shape}; emd takes one channel, (samples,)")
    return check(Transform, {"rows": rows, "siftings": siftings, "backend": backend}, "")(signal)
