"""What the weights of a user's network were trained on, as far as this process knows.

Weights are known by their values. A copy, or a part that another network shares, is therefore recognised, and a
network whose weights were reset is not.
"""

import functools
from collections.abc import Collection

from torch import nn
from torch.nn.parameter import is_lazy

from lsnet.data.seen import Seen
from lsnet.utils.seeding import digest

_seen: dict[str, Seen] = {}


def weight_digests(network: nn.Module) -> set[str]:
    """A digest of each parameter."""
    weights = (weight.detach().cpu() for weight in network.parameters() if not is_lazy(weight))
    return {digest((weight if weight.is_complex() else weight.float()).numpy()) for weight in weights}


def note_training(network: nn.Module, first_digests: Collection[str], seen: Seen) -> None:
    """Remember that the parameters which no longer have one of `first_digests` were trained on `seen`."""
    for key in weight_digests(network).difference(first_digests):
        _seen[key] = seen


def trained_on(network: nn.Module) -> Seen:
    """All that any of the network's parameters were trained on."""
    return functools.reduce(Seen.__or__, {_seen.get(key, Seen()) for key in weight_digests(network)}, Seen())
