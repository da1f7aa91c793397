"""The layouts of a user's network. A waveform network may take and give (batch, samples) or (batch, 1, samples)."""

from collections.abc import Callable

import torch
from torch import Tensor, nn

from lsnet.networks.copies import evaluating, for_scoring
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
    network: nn.Module, shape: tuple[int, ...], wanted: tuple[int, ...], channel_axis: bool = False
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


def mixes_samples(network: nn.Module, rows: int) -> bool:
    """Whether a sample-wise network's output for one sample depends on the other samples, or on their order."""
    generator, probed = torch.Generator().manual_seed(0), for_scoring(network)
    inputs, drawn = torch.randn(64, rows, generator=generator), torch.randint(64, (64,), generator=generator)
    # Other weights, since a layer that starts at zero would hide all that lies before it.
    moved = {
        name: weight + 0.1 * torch.randn(weight.shape, generator=generator).to(weight)
        for name, weight in probed.named_parameters()
    }
    with torch.no_grad(), torch.random.fork_rng(devices=[]):
        first, again, other = (
            torch.func.functional_call(probed, moved, batch.to(device_of(probed))).cpu()
            for batch in (inputs, inputs, inputs[drawn])
        )
    tolerance = 1e-3 * float(first.std()) + 1e-5 * float(first.abs().max())
    return bool((first - again).abs().max() <= tolerance < (first[drawn] - other).abs().max())
