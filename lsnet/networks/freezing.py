"""Parts of a network that are held still in training."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from torch import nn

from lsnet.utils.errors import LsnetError, nearest


def _is_within(name: str, part: str) -> bool:
    return fnmatchcase(name, part) or fnmatchcase(name, f"{part}.*")


def freeze(network: nn.Module, parts: Sequence[str]) -> None:
    """Hold the weights of `parts` still. A name may have a `*`."""
    for part in parts:
        weights = [weight for name, weight in network.named_parameters() if _is_within(name, part)]
        if not weights:
            children = [name for name, child in network.named_children() if list(child.parameters())]
            known = children + [name for name, _ in network.named_parameters(recurse=False)]
            hint = nearest(part, known) or f"; its parts are {', '.join(known)}"
            raise LsnetError(f"model.freeze: the network has no weights in {part}{hint}")
        for weight in weights:
            weight.requires_grad_(False)
    if parts and not any(weight.requires_grad for weight in network.parameters()):
        raise LsnetError("model.freeze: leaves no weights to train")


def hold_statistics(network: nn.Module, parts: Sequence[str]) -> None:
    """Evaluation mode for `parts`, in which batch normalisation stops learning."""
    for name, module in network.named_modules():
        if name and any(_is_within(name, part) for part in parts):
            module.eval()
