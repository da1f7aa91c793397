"""Torch networks as denoisers."""

import copy
from collections.abc import Mapping
from typing import Any

import torch
from torch import nn

from lsnet.denoisers.architecture import AROUND_NETWORK, CUSTOM, Architecture, SampleDenoiser
from lsnet.denoisers.base import Denoiser
from lsnet.denoisers.waveform import WaveformDenoiser
from lsnet.features.base import RowTransform
from lsnet.features.building import build_transform
from lsnet.features.scaling import Scaling
from lsnet.networks.base import SampleNetworkConfig, WaveformNetworkConfig, build_network_config
from lsnet.networks.channel_axis import applied, device_of, needs_channel_axis, shape_problem
from lsnet.utils.config import member_spec
from lsnet.utils.constants import RATE, Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.instantiate import qualified_name
from lsnet.utils.seeding import digest

CHANNEL_AXIS = "channel_axis"
Network = nn.Module | SampleNetworkConfig | WaveformNetworkConfig
"""A user's module, or the settings of one of lsnet's."""


class TorchDenoiser(Denoiser):
    """A denoiser whose network is run by torch."""

    network: nn.Module
    architecture: Architecture
    """With every default written out, so that a later change of a default cannot change a saved model."""

    @property
    def channel_axis(self) -> bool:
        """Whether the network takes (batch, 1, samples)."""
        return bool(self.architecture.network.get(CHANNEL_AXIS))

    def run_network(self, batch: Array) -> Array:
        inputs = torch.from_numpy(batch).to(device_of(self.network))
        with torch.inference_mode():
            return applied(self.network, inputs, self.channel_axis).float().cpu().numpy()

    @property
    def builtin(self) -> bool:
        return not (self.architecture.custom_network or self.architecture.custom_features)

    def fingerprint(self) -> str:
        weights = (tensor.cpu().numpy() for tensor in self.network.state_dict().values())
        return digest(self.architecture.model_dump(), *weights)


class WaveformModel(TorchDenoiser, WaveformDenoiser):
    """A torch network from noisy to clean audio."""

    def __init__(self, network: nn.Module, spec: dict[str, Any], rate: int) -> None:
        self.network, self.architecture = network, Architecture(network=spec, sample_rate=rate)


class SampleModel(TorchDenoiser, SampleDenoiser):
    """A torch network from the features of a sample to its clean value."""

    def __init__(
        self, network: nn.Module, spec: dict[str, Any], rate: int, transform: RowTransform, scaling: Scaling
    ) -> None:
        self.network, self.transform, self.scaling = network, transform, scaling
        self.architecture = Architecture(network=spec, features=transform.spec(), scaling=scaling, sample_rate=rate)


def as_model(
    network: Network,
    transform: RowTransform | None = None,
    scaling: Scaling | None = None,
    length_multiple: int = 1,
    rate: int = RATE,
) -> TorchDenoiser:
    """The one door for every network. With a transform it works on the rows of each sample, or else on waveforms."""
    if isinstance(network, WaveformNetworkConfig):
        return WaveformModel(network.build(rate), member_spec(network), rate)
    spec = {"type": CUSTOM, "name": qualified_name(network), "length_multiple": length_multiple}
    if isinstance(network, nn.Module) and transform is None:
        return WaveformModel(network, spec, rate)
    if transform is None or scaling is None:
        raise LsnetError(f"{qualified_name(network)} needs features and a scaling")
    if isinstance(network, SampleNetworkConfig):
        return SampleModel(network.build(transform), member_spec(network), rate, transform, scaling)
    return SampleModel(network, spec, rate, transform, scaling)


def from_architecture(
    architecture: Architecture, network: nn.Module | None = None, features: Any = None, section: str = "network"
) -> TorchDenoiser:
    """A model with fresh weights. `network` and `features` stand in where the architecture has a user's own."""
    transform = build_transform(architecture.features, features) if architecture.features else None
    network_config = build_network_config(architecture.network, section) if network is None else network
    multiple = int(architecture.network.get("length_multiple", 1))
    model = as_model(network_config, transform, architecture.scaling, multiple, architecture.sample_rate)
    model.architecture = model.architecture.model_copy(
        update={key: getattr(architecture, key) for key in AROUND_NETWORK}
    )
    if architecture.network.get(CHANNEL_AXIS):
        model.architecture.network[CHANNEL_AXIS] = True
    return model


def extended(start: TorchDenoiser, changes: Mapping[str, Any], section: str = "network") -> TorchDenoiser:
    """`start` with other settings for its network. It keeps the weights that still have a place."""
    stored = start.architecture
    model = from_architecture(stored.model_copy(update={"network": {**stored.network, **changes}}), section=section)
    try:
        model.network.load_state_dict(start.network.state_dict(), strict=False)
    except RuntimeError:
        raise LsnetError(f"{section}: it may add weights, but not change the size of those that there are") from None
    model.provenance = start.provenance
    return model


def interpolated(start: TorchDenoiser, end: TorchDenoiser, share: float) -> TorchDenoiser:
    """A copy of `end` whose weights lie `share` of the way from those of `start`, from which it was trained."""
    model, old, new = copy.deepcopy(end), start.network.state_dict(), end.network.state_dict()
    model.network.load_state_dict({name: old[name].lerp(new[name], share) for name in new})
    return model


def check_shapes(model: TorchDenoiser, option: str) -> None:
    """Find the layout of a user's network, and try a few shapes, so that a wrong one is named before any work."""
    network = model.network
    if isinstance(model, SampleModel):
        if problem := shape_problem(network, (64, model.transform.size), (64,)):
            raise LsnetError(f"{option}: the network must map (samples, rows) to (samples,), but {problem}")
        return
    assert isinstance(model, WaveformModel)
    rate = model.architecture.sample_rate
    length, other_length = model.padded_length(rate), model.padded_length(rate + 1)
    if needs_channel_axis(network, length):
        model.architecture.network[CHANNEL_AXIS] = True
    wanted = "the network must map (batch, samples) or (batch, 1, samples) to either of these shapes"
    length_hint = "; if it needs lengths that N divides, set model.length_multiple=N"
    if problem := shape_problem(network, (2, length), (2, length), model.channel_axis):
        problem += f", and {shape_problem(network, (2, length), (2, length), True)}"
        raise LsnetError(f"{option}: {wanted}, but {problem}{length_hint if 'size' in problem else ''}")
    trials = {(2, other_length): length_hint, (1, length): "; a squeeze() with no axis drops a batch of one"}
    for shape, hint in trials.items():
        if problem := shape_problem(network, shape, shape, model.channel_axis):
            raise LsnetError(f"{option}: {wanted}, but {problem}{hint}")
