"""The three kinds of network design."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from torch import nn

from lsnet.features.base import RowTransform
from lsnet.utils.config import Settings, build_member
from lsnet.utils.constants import RATE


class FeatureNetworkConfig(Settings):
    """A network whose input is the rows of a transform."""

    @property
    def has_skip(self) -> bool:
        """Whether it adds the noisy signal to its output."""
        return True

    @abstractmethod
    def build(self, transform: RowTransform) -> nn.Module: ...


class SampleNetworkConfig(FeatureNetworkConfig):
    """A network from one sample's features to its clean value: (samples, rows) to (samples,)."""


class TemporalNetworkConfig(FeatureNetworkConfig):
    """A network from features over time to clean audio: (batch, rows, samples) to (batch, samples)."""


class WaveformNetworkConfig(Settings):
    """A network from noisy to clean audio at the working rate: (batch, samples) to (batch, samples)."""

    @abstractmethod
    def build(self, rate: int = RATE) -> nn.Module: ...


def build_network_config(spec: Mapping[str, Any], section: str) -> FeatureNetworkConfig | WaveformNetworkConfig:
    """The `NetworkConfig` of the module of this package that `spec["type"]` names."""
    return build_member("lsnet.networks", "NetworkConfig", spec, section)
