"""The methods of a run that need no training, however they are named."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import torch
import yaml
from torch import nn

from lsnet.denoisers.base import Denoiser
from lsnet.denoisers.function import FunctionDenoiser
from lsnet.denoisers.registry import PRETRAINED, classical_configs, load
from lsnet.denoisers.torch_model import as_model, check_shapes
from lsnet.evaluation.tuning import Method, variants
from lsnet.experiment.arguments import key_of
from lsnet.networks.copies import for_scoring
from lsnet.networks.lineage import trained_on
from lsnet.utils.conf_folders import users_folders
from lsnet.utils.config import Settings, validated
from lsnet.utils.errors import LsnetError
from lsnet.utils.instantiate import qualified_name


def _known(overrides: Collection[str]) -> dict[str, dict[str, Any]]:
    """lsnet's classical methods, and those in the user's config folders."""
    paths = [path for folder in reversed(users_folders(overrides)) for path in folder.glob("model/*.yaml")]
    specs = {path.stem: yaml.safe_load(path.read_bytes()) for path in paths}
    named = {
        name: {"name": name} | spec for name, spec in specs.items() if isinstance(spec, dict) and "_target_" in spec
    }
    return named | classical_configs()


def classical(
    spec: dict[str, Any], tune: bool, overrides: Collection[str] = (), section: str = "model"
) -> list[Method]:
    """Its settings to choose from. One that the user gave, on the command line or in a config, is not searched."""
    same = [
        one
        for one in _known(overrides).values()
        if (one["_target_"], one["name"]) == (spec["_target_"], spec.get("name"))
    ]
    defaults, given = same[0] if same else spec, set(map(key_of, overrides))
    pinned = {key for key in spec if not tune or f"model.{key}" in given or spec[key] != defaults.get(key)}
    return variants(spec, pinned, section)


UNNAMED = "saved"


class _Saved(Settings):
    name: str
    path: str
    network: dict[str, Any] | None = None


def saved(spec: dict[str, Any], network: nn.Module | None, taken: Collection[str]) -> Method:
    """The method of a config that names a model file. `network` is the user's, which is given the weights.

    Unless the config names it, it is named as in its training, or by its path if that name is `taken`.
    """
    settings = validated(_Saved, spec, "model")
    denoiser = load(settings.path) if network is None else load(settings.path, network=network)
    name = settings.name
    if name == UNNAMED:
        trained_as = settings.path if settings.path in PRETRAINED else denoiser.provenance.get("name")
        name = next(one for one in (trained_as, default_name(settings.path), UNNAMED) if one and one not in taken)
    return Method(name, {"name": name} | settings.model_dump(exclude={"name"}, exclude_none=True), denoiser)


def _is_target(name: str) -> bool:
    """Whether a name such as mine.Median means code, and not a file."""
    dotted = "." in name and all(map(str.isidentifier, name.split(".")))
    return dotted and not os.path.exists(name) and not name.endswith((".safetensors", ".onnx"))


def default_name(method: Any) -> str:
    """The name in the results of a method that was given none."""
    if isinstance(method, Mapping):
        return str(method.get("name") or str(method.get("_target_")).rpartition(".")[2])
    if isinstance(method, str | os.PathLike):
        path = Path(method)
        return f"{path.parent.name}/{path.stem}" if path.suffix and path.parent.name else str(method)
    return qualified_name(method).rpartition(".")[2]


def resolve(
    name: str, method: Any, tune: bool, rate: int, overrides: Collection[str] = (), device: torch.device | None = None
) -> list[Method]:
    """`method` is a name, a file, a config, a Denoiser, function(audio, rate), or a network, which runs on `device`."""
    if isinstance(method, str) and (method in _known(overrides) or _is_target(method)):
        method = _known(overrides).get(method, {"_target_": method})
    if isinstance(method, Mapping) and "_target_" in method:
        pinned = method.keys() if not tune else ()
        return variants({**method, "name": name}, pinned, name)
    if isinstance(method, str | os.PathLike):
        return [Method(name, {"name": name, "path": os.fspath(method)}, load(method))]
    settings = {"name": name, "object": qualified_name(method)}
    if isinstance(method, nn.Module):
        check_shapes(model := as_model(for_scoring(method).to(device), rate=rate), name)
        model.provenance = trained_on(method).shareable()
        return [Method(name, settings, model)]
    if not callable(method) or isinstance(method, type):
        raise LsnetError(f"{name}: should be a method's name, a file, a Denoiser, a network or function(audio, rate)")
    return [Method(name, settings, method if isinstance(method, Denoiser) else FunctionDenoiser(method, name))]


def by_name(methods: Any) -> dict[str, Any]:
    """Methods given as a mapping, as a list, or alone."""
    if isinstance(methods, Mapping) and "_target_" not in methods:
        return {str(name): method for name, method in methods.items()}
    listed = list(methods) if isinstance(methods, list | tuple) else [methods]
    named: dict[str, Any] = {}
    for method in listed:
        if named.setdefault(default_name(method), method) != method:
            raise LsnetError(f"two methods are called {default_name(method)}; give each a name of its own")
    return named
