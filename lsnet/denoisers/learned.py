"""Trained torch networks as denoisers."""

from typing import Any, ClassVar

import numpy as np
import torch
from torch import nn

from lsnet.audio.resample import at_rate
from lsnet.core.constants import RATE, Array
from lsnet.core.errors import LsnetError
from lsnet.core.seeding import digest
from lsnet.core.settings import Settings, member_spec
from lsnet.denoisers.base import Denoiser
from lsnet.denoisers.waveform import WaveformDenoiser
from lsnet.features.base import RowTransform, build_transform
from lsnet.features.scaling import Scaling, centre_and_scale
from lsnet.networks.base import SampleDesign, WaveformDesign, build_design


class Architecture(Settings):
    """All that inference needs besides the weights."""

    network: dict[str, Any]
    features: dict[str, Any] | None = None
    scaling: Scaling | None = None

    def build(self, section: str = "network") -> "Learned":
        """A denoiser with fresh weights."""
        design = build_design(self.network, section)
        if isinstance(design, WaveformDesign):
            return WaveformModel(design)
        if self.features is None or self.scaling is None:
            raise LsnetError(f"{section}.type={self.network['type']!r} needs features and a scaling")
        return SampleModel(design, build_transform(self.features), self.scaling)


class Learned(Denoiser):
    network: nn.Module
    architecture: Architecture
    """With every default written out, so that a later change of a default cannot change a saved model."""

    def run_network(self, batch: Array) -> Array:
        device = next(self.network.parameters()).device
        with torch.inference_mode():
            return self.network(torch.from_numpy(batch).to(device)).cpu().numpy()

    def fingerprint(self) -> str:
        weights = (tensor.cpu().numpy() for tensor in self.network.state_dict().values())
        return digest(self.architecture.model_dump(), *weights)


class WaveformModel(Learned, WaveformDenoiser):
    def __init__(self, design: WaveformDesign) -> None:
        self.network = design.build()
        self.architecture = Architecture(network=member_spec(design))
        self.context_s = self.architecture.network.get("context_s")


class SampleModel(Learned):
    """Pouyani et al.'s scheme: scale, decompose, map each sample's rows to its clean value, and scale back."""

    # The scale and the energies are taken over a chunk, so it should be about as long as a breath or two.
    chunk_s: ClassVar[float] = 6
    overlap_s: ClassVar[float] = 1

    def __init__(self, design: SampleDesign, transform: RowTransform, scaling: Scaling) -> None:
        self.transform, self.scaling = transform, scaling
        self.network = design.build(transform)
        self.architecture = Architecture(network=member_spec(design), features=member_spec(transform), scaling=scaling)

    def process(self, signal: Array, sample_rate: int) -> Array:
        return at_rate(self._at_working_rate, signal, sample_rate, RATE)

    def _at_working_rate(self, signal: Array) -> Array:
        centre, scale = centre_and_scale(signal, self.scaling)
        rows = self.transform((signal - centre) / scale).astype(np.float32, copy=False)
        return self.run_network(rows.T).astype(np.float64) * scale + centre
