"""Which subjects the weights of a user's network were trained on, as far as this process has seen.

Weights are known by their values. A copy, or a part that another network shares, is therefore recognised, and a
network whose weights were reset is not.
"""

from collections.abc import Collection

from torch import nn
from torch.nn.parameter import is_lazy

from lsnet.utils.seeding import digest

_subjects: dict[str, frozenset[str]] = {}


def weight_digests(network: nn.Module) -> set[str]:
    """A digest of each parameter."""
    weights = (weight.detach().cpu() for weight in network.parameters() if not is_lazy(weight))
    return {digest((weight if weight.is_complex() else weight.float()).numpy()) for weight in weights}


def note_training(network: nn.Module, first_digests: Collection[str], subjects: Collection[str]) -> None:
    """Remember that the parameters which no longer have one of `first_digests` were trained on `subjects`."""
    for key in weight_digests(network).difference(first_digests):
        _subjects[key] = frozenset(subjects)


def trained_subjects(network: nn.Module) -> list[str]:
    """The digests of the subjects that any of the network's parameters were trained on."""
    return sorted(set().union(*(_subjects.get(key, ()) for key in weight_digests(network))))
