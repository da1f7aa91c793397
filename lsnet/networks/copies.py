"""Copies of a user's network, and its training and evaluation modes."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager

from torch import Tensor, nn


def deep_copy(network: nn.Module) -> nn.Module:
    """A copy with weights of its own. torch refuses to copy tensors that weights give, as `weight_norm` keeps."""
    values = (value for module in network.modules() for value in vars(module).values())
    derived = {id(value): value.detach().clone() for value in values if isinstance(value, Tensor) and not value.is_leaf}
    return copy.deepcopy(network, derived)


def _sharing_weights(network: nn.Module) -> nn.Module:
    twin = object.__new__(type(network))
    vars(twin).update(vars(network))
    twin._modules = {
        name: None if child is None else _sharing_weights(child) for name, child in network._modules.items()
    }
    return twin


def for_scoring(network: nn.Module) -> nn.Module:
    """A copy in evaluation mode, so that the user's own stays as it is."""
    try:
        return deep_copy(network).eval()
    except (RuntimeError, TypeError):  # it holds a lock or an open file, say
        return _sharing_weights(network).eval()


@contextmanager
def evaluating(network: nn.Module) -> Iterator[None]:
    """Evaluation mode for a while. Each part then goes back to its own mode."""
    modes = [(module, module.training) for module in network.modules()]
    network.eval()
    try:
        yield
    finally:
        for module, training in modes:
            module.training = training


def prepare_to_train(network: nn.Module) -> None:
    """Training mode for a network that is wholly in evaluation mode, but for its frozen layers.

    A network with parts in each mode was set up so on purpose, and is left alone.
    """
    if any(module.training for module in network.modules()):
        return
    network.train()
    for module in network.modules():
        parameters = list(module.parameters())
        if parameters and not any(parameter.requires_grad for parameter in parameters):
            module.eval()
