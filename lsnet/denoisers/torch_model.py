"""Torch networks as denoisers."""

import copy
from collections.abc import Mapping
from typing import Any

import torch
from torch import nn

from lsnet.denoisers.architecture import AROUND_NETWORK, CUSTOM, Architecture, SampleDenoiser
from lsnet.denoisers.base import Denoiser
from lsnet.denoisers.waveform import WaveformDenoiser
from lsnet.features.building import Selection, build_transform
from lsnet.features.scaling import Scaling
from lsnet.networks.base import FeatureNetworkConfig, SampleNetworkConfig, WaveformNetworkConfig, build_network_config
from lsnet.networks.channel_axis import applied, device_of, mixes_samples, needs_channel_axis, shape_problem
from lsnet.utils.config import member_spec
from lsnet.utils.constants import RATE, Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.instantiate import qualified_name
from lsnet.utils.seeding import digest

CHANNEL_AXIS = "channel_axis"
TEMPORAL_ADVICE = "with model=custom, a network gets the features over time, as (batch, rows, samples)"
Network = nn.Module | FeatureNetworkConfig | WaveformNetworkConfig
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
    """A torch network from noisy audio, or from its features over time, to clean audio."""

    def __init__(self, network: nn.Module, spec: dict[str, Any], rate: int, transform: Selection | None = None) -> None:
        self.network, self.transform = network, transform
        self.architecture = Architecture(network=spec, features=transform and transform.spec(), sample_rate=rate)

    def input_shape(self, batch: int, length: int) -> tuple[int, ...]:
        """The shape of the network's input for so many clips of that length."""
        length = self.padded_length(length)
        return (batch, self.transform.all_rows, length) if self.transform else (batch, length)


class SampleModel(TorchDenoiser, SampleDenoiser):
    """A torch network from the features of a sample to its clean value."""

    def __init__(
        self, network: nn.Module, spec: dict[str, Any], rate: int, transform: Selection, scaling: Scaling
    ) -> None:
        self.network, self.transform = network, transform
        self.architecture = Architecture(network=spec, features=transform.spec(), scaling=scaling, sample_rate=rate)


def as_model(
    network: Network,
    transform: Selection | None = None,
    scaling: Scaling | None = None,
    length_multiple: int = 1,
    rate: int = RATE,
) -> TorchDenoiser:
    """The one door for every network. With a scaling it is sample-wise, and with a transform alone it is temporal."""
    if isinstance(network, WaveformNetworkConfig):
        return WaveformModel(network.build(rate), member_spec(network), rate)
    if isinstance(network, nn.Module):
        module, spec = network, {"type": CUSTOM, "name": qualified_name(network), "length_multiple": length_multiple}
    elif transform is None or isinstance(network, SampleNetworkConfig) != bool(scaling):
        raise LsnetError(f"{qualified_name(network)} needs features, and a scaling only if it is sample-wise")
    else:
        module, spec = network.build(transform), member_spec(network)
    if transform and scaling:
        return SampleModel(module, spec, rate, transform, scaling)
    return WaveformModel(module, spec, rate, transform)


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


def _check_sample_wise(model: SampleModel, option: str) -> None:
    network, rows = model.network, model.transform.all_rows
    if problem := shape_problem(network, (64, rows), (64,)):
        is_temporal = not shape_problem(network, (2, rows, 1024), (2, 1024))
        problem += f"; {TEMPORAL_ADVICE}" if is_temporal else ""
        raise LsnetError(f"{option}: the network must map (samples, rows) to (samples,), but {problem}")
    if mixes_samples(network, rows):
        raise LsnetError(
            f"{option}: its output for one sample depends on other samples, but a sample-wise network is trained on "
            f"shuffled ones; {TEMPORAL_ADVICE}"
        )


def check_shapes(model: TorchDenoiser, option: str) -> None:
    """Find the layout of a user's network, and try a few shapes, so that a wrong one is named before any work."""
    if isinstance(model, SampleModel):
        return _check_sample_wise(model, option)
    assert isinstance(model, WaveformModel)
    network, rate = model.network, model.architecture.sample_rate
    wanted = "the network must map (batch, rows, samples) to (batch, samples) or (batch, 1, samples)"
    if model.transform is None:
        wanted = "the network must map (batch, samples) or (batch, 1, samples) to either of these shapes"
        if needs_channel_axis(network, model.padded_length(rate)):
            model.architecture.network[CHANNEL_AXIS] = True
    length_hint = "; if it needs lengths that N divides, set model.length_multiple=N"
    hints = {(2, rate): "", (2, rate + 1): length_hint, (1, rate): "; a squeeze() with no axis drops a batch of one"}
    for size, hint in hints.items():
        shape = model.input_shape(*size)
        if problem := shape_problem(network, shape, (shape[0], shape[-1]), model.channel_axis):
            if not hint and model.transform is None:
                problem += f", and {shape_problem(network, shape, shape, True)}"
            raise LsnetError(f"{option}: {wanted}, but {problem}{hint or length_hint * ('size' in problem)}")
