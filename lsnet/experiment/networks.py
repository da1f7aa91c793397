"""The model that a run starts to train."""

import torch
from torch import nn

from lsnet.denoisers.model_file import load_model, read_architecture
from lsnet.denoisers.registry import model_path
from lsnet.denoisers.torch_model import TorchDenoiser, WaveformModel, as_model, check_shapes, extended
from lsnet.experiment.components import Components
from lsnet.networks.base import SampleNetworkConfig, WaveformNetworkConfig
from lsnet.training.tasks.settings import TrainedModel
from lsnet.utils.errors import LsnetError
from lsnet.utils.instantiate import qualified_name


def _fresh(components: Components, settings: TrainedModel) -> TorchDenoiser:
    if components.new_network is None:
        if "_target_" in (settings.network or {}):
            raise LsnetError("model.network._target_: needs a value, such as mine.Net for the class Net in mine.py")
        raise LsnetError("model.network: needs a value, unless model.init_from names a model")
    if not isinstance(network := components.new_network(), nn.Module | SampleNetworkConfig | WaveformNetworkConfig):
        raise LsnetError(f"model.network: {qualified_name(network)} is not an nn.Module")
    features = components.features if isinstance(network, SampleNetworkConfig) or settings.mixing is None else None
    return as_model(network, features, settings.scaling, settings.length_multiple, components.config.sample_rate)


def _continued(components: Components, settings: TrainedModel, start: str) -> TorchDenoiser:
    stored, option = read_architecture(path := model_path(start)), f"model.init_from={start}"
    network = components.new_network() if components.new_network else None
    users = network if isinstance(network, nn.Module) else None
    if users is not None and not stored.custom_network:
        raise LsnetError(f"{option}: holds one of lsnet's networks, and not yours")
    if stored.sample_rate != components.config.sample_rate:
        raise LsnetError(f"{option}: works at {stored.sample_rate} Hz, so it needs sample_rate={stored.sample_rate}")
    model = load_model(path, users, components.features if stored.custom_features else None)
    return extended(model, settings.grow, "model.grow") if settings.grow else model


def first_model(components: Components, settings: TrainedModel) -> TorchDenoiser:
    """The model at the start of training: a fresh one, or that of `model.init_from`."""
    torch.manual_seed(components.config.seed)
    model = _continued(components, settings, settings.init_from) if settings.init_from else _fresh(components, settings)
    if isinstance(model, WaveformModel) and settings.mixing is None:
        raise LsnetError("model.mixing: a waveform network needs it; start from model=spectral or model=custom")
    if model.architecture.custom_network:
        check_shapes(model, "model.network")
        if not any(parameter.requires_grad for parameter in model.network.parameters()):
            raise LsnetError("model.network: has no weights to train; score it with lsnet.evaluate")
    return model
