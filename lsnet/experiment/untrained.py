"""The methods of a run that need no training, however they are named."""

import logging
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from torch import nn

from lsnet.config.objects import default_name
from lsnet.config.schema import Config, Section, kind_of
from lsnet.denoisers.base import Denoiser
from lsnet.denoisers.function import FunctionDenoiser
from lsnet.denoisers.registry import PRETRAINED, classical_configs, load
from lsnet.denoisers.torch_model import TorchDenoiser, as_model, check_shapes
from lsnet.evaluation.tuning import Variant, choose, untuned, variants
from lsnet.experiment.evaluator import Evaluator, Fitted
from lsnet.networks.copies import for_scoring
from lsnet.networks.lineage import trained_on
from lsnet.utils.config import Settings, validated
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import write_file
from lsnet.utils.instantiate import qualified_name

log = logging.getLogger(__name__)

UNNAMED = "saved"


@dataclass
class Untrained:
    """A classical method with the settings to choose from, or a network or a function that is scored as it is."""

    name: str
    variants: list[Variant]

    @property
    def is_searched(self) -> bool:
        return len(self.variants) > 1

    def tune(self, evaluator: Evaluator, folder: Path) -> Fitted:
        """The denoiser that does best on validation mixtures, and its settings. Without any, it has its defaults."""
        options = self.variants if evaluator.validation.mixtures else [untuned(self.variants)]
        best, search = choose(options, evaluator.validation, evaluator.metric)
        if best.varied:
            write_file(folder / f"search_{self.name.replace('/', '_')}.csv", search.to_csv(index=False))
            chosen = ", ".join(f"{key}={value}" for key, value in best.varied.items())
            log.info("%s: chose %s on validation data", self.name, chosen)
        return Fitted({None: best.denoiser}, best.settings)


class _Saved(Settings):
    name: str
    path: str
    network: dict[str, Any] | None = None


def classical(spec: Section, section: str, *, tune: bool) -> Untrained:
    """The method of a section that names code."""
    return Untrained(str(spec.get("name")), variants(spec, () if tune else spec.keys(), section))


def saved(spec: Section, network: nn.Module | None, device: torch.device, taken: Collection[str] = ()) -> Untrained:
    """The method of a section that names a model file. `network` is the user's, which is given the weights.

    Unless the section names it, it is named as in its training, or by its path if that name is `taken`.
    """
    settings = validated(_Saved, spec, "model")
    denoiser = load(settings.path) if network is None else load(settings.path, network=network)
    if isinstance(denoiser, TorchDenoiser) and denoiser.architecture.custom_network:
        denoiser.network.to(device)
    name = settings.name
    if name == UNNAMED:
        trained_as = settings.path if settings.path in PRETRAINED else denoiser.provenance.get("name")
        name = next(one for one in (trained_as, default_name(settings.path), UNNAMED) if one and one not in taken)
    shown = {"name": name} | settings.model_dump(exclude={"name"}, exclude_none=True)
    return Untrained(name, [Variant(name, shown, denoiser)])


def _is_target(name: str) -> bool:
    """Whether a name such as mine.Median means code, and not a file."""
    dotted = "." in name and all(map(str.isidentifier, name.split(".")))
    return dotted and not os.path.exists(name) and not name.endswith((".safetensors", ".onnx"))


def untrained(name: str, method: Any, config: Config, device: torch.device) -> Untrained:
    """`method` is a name, a file, a section, a Denoiser, function(audio, rate), or a network to run on `device`."""
    if section := config.baseline_configs.get(name, {}).get("model"):
        if kind_of(section) == "saved":
            return saved(section, None, device)
        method = section if kind_of(section) == "classical" else method
    if isinstance(method, str) and (method in classical_configs() or _is_target(method)):
        method = classical_configs().get(method, {"_target_": method})
    if isinstance(method, Mapping) and "_target_" in method:
        return classical({**method, "name": name}, name, tune=config.tune)
    if isinstance(method, str | os.PathLike):
        return Untrained(name, [Variant(name, {"name": name, "path": os.fspath(method)}, load(method))])
    if isinstance(method, nn.Module):
        network = for_scoring(method).to(None if device.type == "cpu" else device)  # or it stays where the user put it
        check_shapes(denoiser := as_model(network, rate=config.sample_rate), name)
        denoiser.provenance = trained_on(method).shareable()
    elif not callable(method) or isinstance(method, type):
        raise LsnetError(f"{name}: should be a method's name, a file, a Denoiser, a network or function(audio, rate)")
    else:
        denoiser = method if isinstance(method, Denoiser) else FunctionDenoiser(method, name)  # type: ignore[assignment]
    return Untrained(name, [Variant(name, {"name": name, "object": qualified_name(method)}, denoiser)])
