"""Layers that a LightningModule builds in `setup` or `configure_model`, and not in its constructor."""

from collections.abc import Callable
from contextlib import suppress

from torch import nn


def weight_restorer(network: nn.Module) -> Callable[[], None]:
    """A function that gives rebuilt layers the weights that the network has now, and freezes them as they are now."""
    before = network.state_dict(keep_vars=True)

    def restore() -> None:
        for name, weight in network.state_dict(keep_vars=True).items():
            earlier = before.get(name, weight)
            if earlier is not weight and earlier.shape == weight.shape:
                weight.requires_grad_(earlier.requires_grad).data.copy_(earlier.data)

    return restore


def build_late_layers(network: nn.Module) -> None:
    """Call both hooks before Lightning does, since the layers are needed to check, load and freeze the network."""
    if not hasattr(network, "configure_model"):
        return
    restore = weight_restorer(network)
    with suppress(RuntimeError, AttributeError):  # it may need its Trainer; Lightning calls it again with one
        network.setup("fit")  # type: ignore[operator]
    with suppress(RuntimeError, AttributeError):
        network.configure_model()  # type: ignore[operator]
    restore()
