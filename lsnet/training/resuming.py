"""A run goes on with the network that it began with, even if the model that it started from has changed since."""

from pathlib import Path
from typing import Any

from lightning import Callback

from lsnet.core.settings import check
from lsnet.denoisers.architecture import Architecture
from lsnet.denoisers.learned import Learned, WaveformModel, from_architecture
from lsnet.training.callbacks import SafeCheckpoints
from lsnet.training.settings import TrainedModel

UNNOTED_DEFAULT: dict[str, Any] = {"strides": []}
"""How `default` differed from today's in the releases whose checkpoints have no `NoteNetwork`."""


class NoteNetwork(Callback):
    """Writes the network's settings into each checkpoint."""

    def __init__(self, model: Learned) -> None:
        self._network = model.architecture.network

    def state_dict(self) -> dict[str, Any]:
        return {"network": self._network}


def as_begun(model: Learned, settings: TrainedModel, checkpoint: Path) -> Learned:
    """`model`, or a fresh one of the shape that the weights in `checkpoint` have."""
    if not (settings.init_from and isinstance(model, WaveformModel) and model.ours and checkpoint.exists()):
        return model
    today = network = model.architecture.network
    if noted := SafeCheckpoints().load_checkpoint(checkpoint).get("callbacks", {}).get(NoteNetwork.__qualname__):
        network = noted.get("network")
    elif settings.init_from == "default":
        network = today | UNNOTED_DEFAULT | (settings.grow or {})
    if network == today:
        return model
    begun = from_architecture(
        check(Architecture, model.architecture.model_dump() | {"network": network}, str(checkpoint)),
        section=str(checkpoint),
    )
    begun.provenance = model.provenance
    return begun
