"""The level at which a signal enters a sample-wise network."""

from typing import Literal

from lsnet.core.constants import Array

Scaling = Literal["minmax", "rms"]


def centre_and_scale(noisy: Array, scaling: Scaling) -> tuple[float, float]:
    """`(noisy - centre) / scale` spans -1 to 1 (Pouyani et al., Eq. 13), or has no mean and an RMS of 1."""
    if scaling == "minmax":
        centre, scale = (noisy.max() + noisy.min()) / 2, (noisy.max() - noisy.min()) / 2
    else:
        centre, scale = noisy.mean(), noisy.std()
    return float(centre), float(scale) or 1.0
