"""The two kinds of network design."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from torch import nn

from lsnet.features.base import RowTransform
from lsnet.utils.config import Settings, build_member
from lsnet.utils.constants import RATE


class SampleNetworkConfig(Settings):
    """A network from one sample's features to its clean value: (samples, rows) to (samples,)."""

    @abstractmethod
    def build(self, transform: RowTransform) -> nn.Module: ...


class WaveformNetworkConfig(Settings):
    """A network from noisy to clean audio at the working rate: (batch, samples) to (batch, samples)."""

    @abstractmethod
    def build(self, rate: int = RATE) -> nn.Module: ...


def build_network_config(spec: Mapping[str, Any], section: str) -> SampleNetworkConfig | WaveformNetworkConfig:
    """The `NetworkConfig` of the module of this package that `spec["type"]` names."""
    return build_member("lsnet.networks", "NetworkConfig", spec, section)
