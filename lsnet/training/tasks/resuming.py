"""A run goes on with the network that it began with, even if the model that it started from has changed since."""

from pathlib import Path
from typing import Any

from lightning import Callback

from lsnet.denoisers.architecture import Architecture, stored_architecture
from lsnet.denoisers.torch_model import Learned, from_architecture
from lsnet.training.checkpoints import SafeCheckpoints
from lsnet.training.tasks.settings import TrainedModel
from lsnet.utils.config import check

UNNOTED = {
    "type": "spectral",
    "windows": [256, 64],
    "width": 128,
    "dilations": [1, 2, 4, 8, 16, 1],
    "later_dilations": [32, 2, 8, 1],
    "strides": [],
    "context_s": 2.8,
    "gate": True,
}
"""The network of `default` and `strong` in the releases whose checkpoints have no `NoteNetwork`."""


class NoteNetwork(Callback):
    """Writes the model's architecture into each checkpoint."""

    def __init__(self, model: Learned) -> None:
        self._architecture = model.architecture.model_dump(mode="json")

    def state_dict(self) -> dict[str, Any]:
        return self._architecture


def as_begun(model: Learned, settings: TrainedModel, checkpoint: Path) -> Learned:
    """`model`, or a fresh one of the shape that the weights in `checkpoint` have."""
    if not (settings.init_from and model.ours and checkpoint.exists()):
        return model
    if noted := SafeCheckpoints().load_checkpoint(checkpoint).get("callbacks", {}).get(NoteNetwork.__qualname__):
        architecture = stored_architecture(noted, model.provenance)
    elif settings.init_from in ("default", "strong"):
        architecture = check(Architecture, {"network": UNNOTED | (settings.grow or {})}, "model.grow")
    else:
        return model
    begun = from_architecture(architecture, section=str(checkpoint))
    begun.provenance = model.provenance
    return begun
