"""The model that a run starts to train."""

import logging
from typing import Any

import torch
from lightning import LightningModule
from torch import nn

from lsnet.denoisers.model_file import load_model, read_architecture
from lsnet.denoisers.registry import model_path
from lsnet.denoisers.torch_model import TorchDenoiser, WaveformModel, as_model, check_shapes, extended
from lsnet.experiment.components import Components
from lsnet.features.building import Selection
from lsnet.networks.base import FeatureNetworkConfig, SampleNetworkConfig, WaveformNetworkConfig
from lsnet.networks.freezing import freeze
from lsnet.networks.late_layers import build_late_layers
from lsnet.training.tasks.settings import TrainedModel
from lsnet.training.trainer_config import TrainerConfig, device_of_run
from lsnet.utils.errors import LsnetError
from lsnet.utils.instantiate import qualified_name

log = logging.getLogger(__name__)


def temporal_features(components: Components, settings: TrainedModel) -> Selection | None:
    """The features that a user's waveform network gets in place of the waveform, if any."""
    return components.features if settings.temporal and components.features.spec() != {"type": "waveform"} else None


def _fresh(components: Components, settings: TrainedModel) -> TorchDenoiser:
    if components.new_network is None:
        if settings.module is not None:
            raise LsnetError("model.module._target_: needs a value, such as mine.Gan for the class Gan in mine.py")
        if "_target_" in (settings.network or {}):
            raise LsnetError("model.network._target_: needs a value, such as mine.Net for the class Net in mine.py")
        raise LsnetError("model.network: needs a value, unless model.init_from names a model")
    if not isinstance(network := components.new_network(), nn.Module | FeatureNetworkConfig | WaveformNetworkConfig):
        option = "model.network" if settings.module is None else "model.module"
        raise LsnetError(f"{option}: {qualified_name(network)} is not an nn.Module")
    features: Selection | None = components.features
    if isinstance(network, nn.Module):
        build_late_layers(network)
        is_sample_wise = settings.mixing is None
        features = features if is_sample_wise else temporal_features(components, settings)
    else:
        is_sample_wise = isinstance(network, SampleNetworkConfig)
        if isinstance(network, FeatureNetworkConfig) and network.has_skip and settings.skip_adds_signal:
            features = components.features.for_skip_connection()
    scaling = settings.scaling if is_sample_wise else None
    model = as_model(network, features, scaling, settings.length_multiple, components.config.sample_rate)
    if scaling == "noise":
        model.architecture = model.architecture.model_copy(update={"fixed_noise_band": settings.fixed_noise_band})
    return model


def own_features(components: Components) -> Any:
    """The user's function or transform among the components, if there is one."""
    base = components.features.base
    return getattr(base, "function", base) if base.spec()["type"] == "own" else None


def _continued(components: Components, settings: TrainedModel, start: str) -> TorchDenoiser:
    stored, option = read_architecture(path := model_path(start)), f"model.init_from={start}"
    network = components.new_network() if components.new_network else None
    users = network if isinstance(network, nn.Module) else None
    if users is not None and not stored.custom_network:
        raise LsnetError(f"{option}: holds one of lsnet's networks, and not yours")
    if stored.sample_rate != components.config.sample_rate:
        raise LsnetError(f"{option}: works at {stored.sample_rate} Hz, so it needs sample_rate={stored.sample_rate}")
    model = load_model(path, users, own_features(components) if stored.custom_features else None)
    return extended(model, settings.grow, "model.grow") if settings.grow else model


def _check_steps(network: nn.Module, *, is_module: bool) -> None:
    """A LightningModule's own steps run only if it was given as a module."""
    name = qualified_name(network)
    if not is_module:
        if hasattr(network, "training_step"):
            log.warning(
                "%s is trained as a plain network, so its training_step and optimizers are not used. "
                "To use them, pass it as module=, or with model=lightning",
                name,
            )
        return
    if not isinstance(network, LightningModule):
        if hasattr(network, "training_step"):
            raise LsnetError(
                f"model.module: {name} must derive from lightning.LightningModule, not pytorch_lightning's"
            )
        raise LsnetError(f"model.module: {name} is not a LightningModule; pass it as network=, or with model=custom")
    for method in ("forward", "training_step", "configure_optimizers"):
        if getattr(type(network), method) is getattr(LightningModule, method):
            raise LsnetError(f"model.module: {name} needs a method {method}")


def _check_on_device(model: TorchDenoiser, option: str, trainer_config: TrainerConfig) -> None:
    """The CPU is tried first, since processes that DDP forks cannot use CUDA once their parent has."""
    try:
        check_shapes(model, option)
    except LsnetError:
        if (device := device_of_run(trainer_config)).type == "cpu":
            raise
        model.network.to(device)
        check_shapes(model, option)


def first_model(components: Components, settings: TrainedModel) -> TorchDenoiser:
    """The model at the start of training: a fresh one, or that of `model.init_from`."""
    torch.manual_seed(components.config.seed)
    model = _continued(components, settings, settings.init_from) if settings.init_from else _fresh(components, settings)
    if isinstance(model, WaveformModel) and settings.mixing is None:
        raise LsnetError("model.mixing: a waveform network needs it; start from model=spectral or model=custom")
    _check_steps(model.network, is_module=settings.module is not None)
    if settings.keep_mean is not None and not isinstance(model, WaveformModel):
        model.architecture = model.architecture.model_copy(update={"keep_mean": settings.keep_mean})
    if model.architecture.custom_network:
        option = "model.network" if settings.module is None else "model.module"
        _check_on_device(model, option, components.trainer_config)
        if not any(parameter.requires_grad for parameter in model.network.parameters()):
            raise LsnetError(f"{option}: has no weights to train; score it with lsnet.evaluate")
    freeze(model.network, settings.freeze)
    return model
