"""Recurrent layers for torch's newer exporter, which would otherwise unroll them step by step, for minutes."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import torch
from torch import Tensor, nn

GATE_ORDER = {"GRU": (1, 0, 2), "LSTM": (0, 3, 1, 2), "RNN_TANH": (0,), "RNN_RELU": (0,)}
"""Where torch keeps each of ONNX's gates."""


def _stacked(layer: nn.RNNBase, name: str, depth: int) -> Tensor:
    """(directions, gates * hidden, ...)."""
    order = GATE_ORDER[layer.mode]
    both = [getattr(layer, f"{name}_l{depth}{ending}") for ending in ("", "_reverse")[: 1 + layer.bidirectional]]
    return torch.stack([torch.cat([weights.chunk(len(order))[gate] for gate in order]) for weights in both])


def _node(layer: nn.RNNBase, depth: int, steps: Tensor, states: list[Tensor]) -> list[Tensor]:
    """One layer's outputs, (steps, directions, batch, hidden), and its last states."""
    directions = 1 + layer.bidirectional
    attributes: dict[str, Any] = {"hidden_size": layer.hidden_size}
    attributes["direction"] = "bidirectional" if layer.bidirectional else "forward"
    if layer.mode == "GRU":
        attributes["linear_before_reset"] = 1
    elif layer.mode == "RNN_RELU":
        attributes["activations"] = ["Relu"] * directions
    biases = torch.cat([_stacked(layer, name, depth) for name in ("bias_ih", "bias_hh")], 1) if layer.bias else None
    inputs = [steps, _stacked(layer, "weight_ih", depth), _stacked(layer, "weight_hh", depth), biases, None, *states]
    shapes = [(steps.shape[0], directions, steps.shape[1], layer.hidden_size), *(state.shape for state in states)]
    kind, dtypes = layer.mode.partition("_")[0], [steps.dtype] * len(shapes)
    return list(torch.onnx.ops.symbolic_multi_out(kind, inputs, attributes, dtypes=dtypes, shapes=shapes))


def _forward(layer: nn.RNNBase, input: Tensor, hx: Any = None) -> tuple[Tensor, Any]:
    steps, directions = input.transpose(0, 1) if layer.batch_first else input, 1 + layer.bidirectional
    if hx is None:
        zeros = steps.new_zeros(layer.num_layers * directions, steps.shape[1], layer.hidden_size)
        hx = (zeros, zeros) if layer.mode == "LSTM" else zeros
    first, last = hx if layer.mode == "LSTM" else (hx,), []
    for depth in range(layer.num_layers):
        outputs, *states = _node(layer, depth, steps, [s[depth * directions : (depth + 1) * directions] for s in first])
        steps = torch.cat(outputs.unbind(1), dim=2)
        last.append(states)
    final = tuple(torch.cat(states) for states in zip(*last, strict=True))
    return steps.transpose(0, 1) if layer.batch_first else steps, final if layer.mode == "LSTM" else final[0]


@contextmanager
def recurrence_as_one_node(network: nn.Module) -> Iterator[None]:
    """Within this block, each recurrent layer of `network` exports as one ONNX node."""
    layers = [m for m in network.modules() if type(m) in (nn.GRU, nn.LSTM, nn.RNN) and not m.proj_size]
    for layer in layers:
        layer.forward = partial(_forward, layer)  # type: ignore[arg-type]
    try:
        yield
    finally:
        for layer in layers:
            del layer.forward
