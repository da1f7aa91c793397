"""From a name or a file to a denoiser. The names are the files of `conf/model`."""

import functools
import os
from pathlib import Path
from typing import Any

import yaml

from lsnet.core.errors import LsnetError
from lsnet.core.settings import CONF, WEIGHTS, build
from lsnet.denoisers.base import Denoiser

NOT_SETTINGS = ("name", "search")
SHIPPED = ("default", "strong", "default_v1")


@functools.cache
def _configs() -> dict[str, dict[str, Any]]:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return {path.stem: yaml.load(path.read_bytes(), loader) for path in sorted((CONF / "model").glob("*.yaml"))}


def classical_configs() -> dict[str, dict[str, Any]]:
    return {name: config for name, config in _configs().items() if "_target_" in config}


def build_classical(config: dict[str, Any], section: str) -> Denoiser:
    denoiser = build({key: value for key, value in config.items() if key not in NOT_SETTINGS}, section)
    if not isinstance(denoiser, Denoiser):
        raise LsnetError(f"{section}._target_={config['_target_']!r}: not a denoiser")
    return denoiser


def model_path(model: str | os.PathLike[str]) -> Path:
    """The model file that `model` means: a shipped one, a file, or a run's folder."""
    if model in SHIPPED:
        return WEIGHTS / f"{model}.safetensors"
    path = Path(model).expanduser()
    if os.path.isfile(path) or os.path.isfile(path := path / "model.safetensors"):
        return path
    if os.path.isdir(model):
        raise LsnetError(f"{model}: a folder without a model.safetensors; name the model file itself")
    if model in classical_configs():
        raise LsnetError(f"{model} is a classical method, and has no weights")
    if model in _configs():
        raise LsnetError(f"{model} has to be trained first: run `lsnet train model={model}` and use its model file")
    raise LsnetError(
        f"{model}: no such model file or method; the methods are {', '.join([*SHIPPED, *classical_configs()])}"
    )


def load(model: str | os.PathLike[str] = "default", **settings: Any) -> Denoiser:
    """Open the shipped model, a classical method by its name, a model file, or a run's folder.

    Keyword arguments change a classical method's settings: `load("savgol", order=2, frame=11)`.
    """
    if not isinstance(model, str | os.PathLike):
        raise LsnetError(f"model is {model!r}; it must be a method's name or a path")
    if isinstance(model, str) and model in classical_configs():
        return build_classical(classical_configs()[model] | settings, model)
    path = model_path(model)
    if settings:
        raise LsnetError(f"{model}: a trained model has no settings, but got {', '.join(settings)}")
    if model in SHIPPED:
        from lsnet.denoisers.shipped import ShippedDenoiser

        return ShippedDenoiser(str(model))
    from lsnet.denoisers.model_file import load_model

    return load_model(path)
