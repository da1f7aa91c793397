"""The loss of a denoiser: a weighted sum of named terms."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

from lsnet.losses.function import MAXIMISED, FunctionTerm
from lsnet.losses.signals import Signals
from lsnet.losses.terms import Term
from lsnet.utils.constants import RATE
from lsnet.utils.errors import LsnetError

CUSTOM = "custom"
"""The name of a loss that was given without one."""


class BatchLoss(nn.Module):
    """Takes a batch's inputs, the network's outputs, the targets, and the rest of the batch."""


class Weighted(NamedTuple):
    """A term with its weight."""

    term: nn.Module
    weight: float


def weighted(term: Any, weight: Any, option: str) -> Weighted:
    """`term` is one of lsnet's terms, a function, a module, or a class that makes one."""
    term = term() if isinstance(term, type) else term
    if not callable(term):
        raise LsnetError(f"{option}: should be function(estimate, clean), or a pair of such a function and its weight")
    if not isinstance(weight, Real) or not math.isfinite(weight):
        raise LsnetError(f"{option}.weight={weight!r}: should be a number")
    if getattr(term, "higher_is_better", None) and float(weight) > 0:
        raise LsnetError(f"{option}: {MAXIMISED}")
    return Weighted(term if isinstance(term, Term | FunctionTerm) else FunctionTerm(term, option), float(weight))


def given_terms(loss: Any) -> dict[str, Weighted]:
    """The terms of the Python argument `loss`: one function, or a dict of functions and (function, weight) pairs."""
    if not isinstance(loss, Mapping):
        return {CUSTOM: weighted(loss, 1, "loss")}
    terms = {}
    for name, entry in loss.items():
        term, weight = entry if isinstance(entry, tuple | list) and len(entry) == 2 else (entry, 1)
        terms[str(name)] = weighted(term, weight, f"loss.terms.{name}")
    return terms


def _rename_earlier_weights(module: nn.Module, state: dict[str, Tensor], prefix: str, *_: Any) -> None:
    """Checkpoints from before there were terms hold the weights of a user's loss under `function`."""
    for key in [key for key in state if key.startswith(f"{prefix}function.")]:
        state[f"{prefix}terms.0.{key.removeprefix(prefix)}"] = state.pop(key)


class WeightedSum(BatchLoss):
    """After each call, `values` has the terms' values without their weights. A term of weight 0 is only measured."""

    def __init__(self, terms: Mapping[str, Weighted], sample_rate: int = RATE) -> None:
        super().__init__()
        if not any(weight for _, weight in terms.values()):
            raise LsnetError("loss: needs a term whose weight is not 0")
        self.terms = nn.ModuleList(term for term, _ in terms.values())
        self.weights = {name: weight for name, (_, weight) in terms.items()}
        self.values: dict[str, Tensor] = {}
        self.penalty_share = 1.0
        """Multiplies the penalties in training."""
        self.users_terms = [term for term, weight in terms.values() if weight and isinstance(term, FunctionTerm)]
        self._sample_rate = sample_rate
        self.register_load_state_dict_pre_hook(_rename_earlier_weights)

    def __str__(self) -> str:
        return " + ".join(name if weight == 1 else f"{weight:g} {name}" for name, weight in self.weights.items())

    def _signals(self, inputs: Tensor, outputs: Tensor, targets: Tensor, *extra: Tensor) -> Signals:
        """A waveform batch ends with the error floor and the scored samples; a table, with the samples' weights."""
        floor = extra[0] if len(extra) == 2 else None
        return Signals(inputs, outputs, targets, self._sample_rate, floor, extra[-1] if extra else None)

    def forward(self, inputs: Tensor, outputs: Tensor, targets: Tensor, *extra: Tensor) -> Tensor:
        signals, parts = self._signals(inputs, outputs, targets, *extra), []
        for (name, weight), term in zip(self.weights.items(), self.terms, strict=True):
            value = term._values(signals).mean() if isinstance(term, Term) else term(signals)
            self.values[name] = value.detach()
            if self.training and getattr(term, "is_penalty", False):
                weight *= self.penalty_share
            if weight:
                parts.append(value if weight == 1 else weight * value)
        return sum(parts[1:], parts[0]) if parts else 0 * outputs.sum()

    def check_directions(self, noisy: Tensor, clean: Tensor) -> None:
        """Refuse a term of the user's that would train the network to make its output worse."""
        for weight, term in zip(self.weights.values(), self.terms, strict=True):
            if weight and isinstance(term, FunctionTerm):
                term.check_direction(noisy, clean, weight, self._sample_rate)

    def culprit(self, inputs: Tensor, outputs: Tensor, targets: Tensor, *extra: Tensor) -> FunctionTerm | None:
        """The first of the user's terms whose value or gradient is not finite on this batch."""
        for term in self.users_terms:
            with torch.inference_mode(False), torch.enable_grad():
                estimate = outputs.detach().clone().requires_grad_()
                value = term(self._signals(inputs.clone(), estimate, *(part.clone() for part in (targets, *extra))))
                if not (value.isfinite() and torch.autograd.grad(value, estimate)[0].isfinite().all()):
                    return term
        return None
