"""A run resumes with the network that it began with, even if the model that it started from has changed since."""

from pathlib import Path
from typing import Any

from lightning import Callback

from lsnet import compat
from lsnet.denoisers.architecture import Architecture, stored_architecture
from lsnet.denoisers.torch_model import TorchDenoiser, from_architecture
from lsnet.training.checkpoints import SafeCheckpoints
from lsnet.training.tasks.settings import ModelSettings
from lsnet.utils.config import validated


class StoreArchitecture(Callback):
    """Writes the model's architecture into each checkpoint."""

    def __init__(self, model: TorchDenoiser) -> None:
        self._architecture = model.architecture.model_dump(mode="json")

    @property
    def state_key(self) -> str:
        return compat.ARCHITECTURE_KEY

    def state_dict(self) -> dict[str, Any]:
        return self._architecture


def as_begun(model: TorchDenoiser, settings: ModelSettings, checkpoint: Path) -> TorchDenoiser:
    """`model`, or a fresh one of the shape that the weights in `checkpoint` have."""
    if not (settings.init_from and model.builtin and checkpoint.exists()):
        return model
    if noted := SafeCheckpoints().load_checkpoint(checkpoint).get("callbacks", {}).get(compat.ARCHITECTURE_KEY):
        architecture = stored_architecture(noted, model.provenance)
    elif settings.init_from in ("default", "strong"):
        architecture = validated(
            Architecture, {"network": compat.UNSTORED_NETWORK | (settings.grow or {})}, "model.grow"
        )
    else:
        return model
    begun = from_architecture(architecture, section=str(checkpoint))
    begun.provenance = model.provenance
    return begun
