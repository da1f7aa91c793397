"""From a name or a file to a denoiser. The names are the options of the config group `model`."""

import functools
import os
from pathlib import Path
from typing import Any

import yaml

from lsnet.denoisers.base import Denoiser
from lsnet.denoisers.function import FunctionDenoiser
from lsnet.utils.conf_folders import options_of
from lsnet.utils.config import WEIGHTS
from lsnet.utils.errors import LsnetError, nearest, requires_full_install
from lsnet.utils.instantiate import build

NOT_SETTINGS = ("name", "search")
PRETRAINED = ("default", "strong", "live", "lung", "default_v1", "default_v2")


@functools.cache
def _configs() -> dict[str, dict[str, Any]]:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return {name: yaml.load(path.read_bytes(), loader) for name, path in options_of("model").items()}


def classical_configs() -> dict[str, dict[str, Any]]:
    """The config of each classical method, by its name."""
    return {name: config for name, config in _configs().items() if config.get("_target_", "???") != "???"}


def build_classical(config: dict[str, Any], section: str) -> Denoiser:
    """The denoiser that a config's `_target_` names."""
    denoiser = build({key: value for key, value in config.items() if key not in NOT_SETTINGS}, section)
    if not callable(denoiser):
        raise LsnetError(f"{section}._target_={config['_target_']!r}: not a Denoiser, nor a function(audio, rate)")
    return denoiser if isinstance(denoiser, Denoiser) else FunctionDenoiser(denoiser, config["_target_"])


def model_path(model: str | os.PathLike[str]) -> Path:
    """The model file that `model` means: a pretrained one, a file, or a run's folder."""
    if model in PRETRAINED:
        return WEIGHTS / f"{model}.safetensors"
    path = Path(model).expanduser()
    for candidate in (path, path / "model.safetensors", path / "model.onnx"):
        if os.path.isfile(candidate):
            return candidate
    if os.path.isdir(model):
        raise LsnetError(f"{model}: a folder without a model.safetensors; name the model file itself")
    if model in classical_configs():
        raise LsnetError(f"{model} is a classical method, and has no weights")
    if model in _configs():
        raise LsnetError(f"{model} has to be trained first: run `lsnet train model={model}` and use its model file")
    names = [*PRETRAINED, *classical_configs()]
    hint = nearest(str(model), names) or f"; the methods are {', '.join(names)}"
    raise LsnetError(f"{model}: no such model file or method{hint}")


def onnx_file_of(path: Path) -> Path | None:
    """The graph that stands for a model file: the file itself, or the one beside the weights of a user's network."""
    with path.open("rb") as file:
        head = file.read(9)
    if path.suffix.lower() == ".onnx" or (head[:1] == b"\x08" and head[8:] != b"{"):
        return path
    from lsnet.denoisers.model_file import read_architecture

    return (
        path.with_suffix(".onnx")
        if read_architecture(path).custom_network and path.with_suffix(".onnx").is_file()
        else None
    )


def _trained(model: str | os.PathLike[str], path: Path, network: Any, features: Any) -> Denoiser:
    from lsnet.denoisers.onnx_model import OnnxModel, as_denoiser, load_onnx, pretrained

    if network is None and model in PRETRAINED:
        return pretrained(str(model))
    if network is None and (graph := onnx_file_of(path)):
        return load_onnx(graph, features)
    from lsnet.denoisers.model_file import load_model

    loaded = load_model(path, network, features)
    if loaded.architecture.network["type"] == "causal":  # its graph carries the state from block to block
        from lsnet.denoisers.export.to_onnx import to_onnx

        return as_denoiser(OnnxModel(to_onnx(loaded)[0]))
    return loaded


@requires_full_install()
def load(model: str | os.PathLike[str] = "default", **settings: Any) -> Denoiser:
    """Open a method as a Denoiser.

    Args:
        model: The name of a pretrained model or a classical method, a model file, an ONNX file that lsnet wrote, or a
            run's folder.
        **settings: A classical method's settings, as in `load("savgol", order=2, frame=11)`. For a model with the
            user's own code: `network`, a module that is given the weights, and `features`, the function that it
            was trained with. That gets the arguments that it had then, and any other function is refused.

    Examples:
        >>> savgol = lsnet.load("savgol", order=2, frame=9)
        >>> savgol(np.ones((8000, 2)), 4000).shape
        (8000, 2)
    """
    if not isinstance(model, str | os.PathLike):
        raise LsnetError(f"model is {model!r}; it must be a method's name or a path")
    if isinstance(model, str) and model in classical_configs():
        return build_classical(classical_configs()[model] | settings, model)
    path, network, features = model_path(model), settings.pop("network", None), settings.pop("features", None)
    if settings:
        raise LsnetError(f"{model}: a trained model has no settings, but got {', '.join(settings)}")
    loaded = _trained(model, path, network, features)
    if features is not None and not (hasattr(loaded, "architecture") and loaded.architecture.custom_features):
        raise LsnetError(f"features: {model} was not trained with features of your own, so they would not be used")
    return loaded
