"""A user's waveform network may take and give (batch, samples) or (batch, 1, samples)."""

from collections.abc import Callable

import torch
from torch import Tensor, nn

from lsnet.networks.copies import evaluating
from lsnet.utils.errors import first_line


def device_of(network: nn.Module) -> torch.device:
    """Where the network's weights are."""
    return next((parameter.device for parameter in network.parameters()), torch.device("cpu"))


def applied(network: Callable[[Tensor], Tensor], inputs: Tensor, channel_axis: bool) -> Tensor:
    """The network's output without a channel axis. `channel_axis` says whether its input needs one."""
    outputs = network(inputs[:, None] if channel_axis else inputs)
    if isinstance(outputs, Tensor) and outputs.ndim == 3 and outputs.shape[1] == 1:
        return outputs[:, 0]
    return outputs


def shape_problem(
    network: nn.Module, shape: tuple[int, int], wanted: tuple[int, ...], channel_axis: bool = False
) -> str | None:
    """What goes wrong when the network is given noise of this shape, if anything does."""
    noise = torch.randn(shape, generator=torch.Generator().manual_seed(0))
    given = (shape[0], 1, shape[1]) if channel_axis else shape
    try:
        # Not inference_mode, in which lazy layers would make weights that cannot be trained.
        with evaluating(network), torch.no_grad():
            output = applied(network, noise.to(device_of(network)), channel_axis)
    except Exception as error:  # libraries refuse a layout with many kinds of error
        return f"for {given} it failed: {first_line(error)}"
    got = tuple(output.shape) if isinstance(output, Tensor) else type(output).__name__
    return None if got == wanted else f"for {given} it gave {got}"


def needs_channel_axis(network: nn.Module, length: int) -> bool:
    """Whether the network works with a channel axis, and not without one."""
    shape = (2, length)
    return bool(shape_problem(network, shape, shape)) and not shape_problem(network, shape, shape, True)
