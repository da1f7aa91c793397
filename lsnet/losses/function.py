"""A user's or a library's function as a term of a loss."""

import inspect
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn

from lsnet.losses.signals import Signals
from lsnet.utils.errors import LsnetError, first_line
from lsnet.utils.instantiate import qualified_name

MAXIMISED = "is a score for which higher is better, but a loss is minimised; negate it, or its weight"


def _has_argument(function: Callable[..., Tensor], name: str) -> bool:
    try:
        return name in inspect.signature(function.forward if isinstance(function, nn.Module) else function).parameters
    except (TypeError, ValueError):  # torch's compiled functions have no signature
        return False


def _problem(loss: Any, estimate: Tensor) -> str | None:
    if not isinstance(loss, Tensor):
        return f"it gave a {type(loss).__name__}"
    if loss.numel() != 1 and not loss.numel() == len(loss) == len(estimate):
        return f"it gave the shape {tuple(loss.shape)}"
    if not estimate.requires_grad:
        return None
    if not loss.requires_grad:
        return "its result has no gradient"
    (gradient,) = torch.autograd.grad(loss.sum(), estimate, retain_graph=True, materialize_grads=True)
    if gradient.ndim == 2 and gradient[:, 0].any() and not gradient[:, 1:].any():
        return "it used only the first sample, as if that were a channel"
    return None


class FunctionTerm(nn.Module):
    """`function(estimate, clean)`, which may also take `noisy`. All are multiplied by the samples' weights.

    The first call finds out whether the function needs a channel axis. `option` names the term in messages.
    """

    def __init__(self, function: Callable[..., Tensor], option: str) -> None:
        super().__init__()
        self.function, self._option = function, option
        self.takes_noisy = _has_argument(function, "noisy")
        self._channel_axis: bool | None = None

    def _called(self, signals: Signals, channel_axis: bool) -> Any:
        def prepared(audio: Tensor) -> Tensor:
            weighted = audio if signals.weights is None else audio * signals.weights
            return weighted[:, None] if channel_axis else weighted

        further = {"noisy": prepared(signals.noisy)} if self.takes_noisy else {}
        return self.function(prepared(signals.estimate), prepared(signals.clean), **further)

    def _first_call(self, signals: Signals) -> Tensor:
        layouts = {False: "(batch, samples)", True: "(batch, 1, samples)"}
        problems = []
        for channel_axis, layout in layouts.items() if signals.estimate.ndim == 2 else [(False, "(samples,)")]:
            try:
                loss = self._called(signals, channel_axis)
                problem = _problem(loss, signals.estimate)
            except Exception as error:  # libraries refuse a layout with many kinds of error
                problem = f"it failed ({first_line(error)})"
            if problem is None:
                self._channel_axis = channel_axis
                return loss
            problems.append(f"for {layout} {problem}")
        raise LsnetError(
            f"{self._option}: {qualified_name(self.function)} must give a scalar tensor with a gradient, "
            f"or one value for each example, but {', and '.join(problems)}"
        )

    def forward(self, signals: Signals) -> Tensor:
        if self._channel_axis is None:
            return self._first_call(signals).mean()
        return self._called(signals, self._channel_axis).mean()

    def check_direction(self, noisy: Tensor, clean: Tensor, weight: float, sample_rate: int) -> None:
        """Refuse a term that prefers both a noisy and an attenuated estimate to a good one. A regulariser does not."""
        noise = clean.std() * torch.randn_like(clean)
        estimates = (clean + 0.05 * noise, clean + noise, 0.3 * clean + 0.1 * noise)
        signals = (Signals(noisy, one.requires_grad_(), clean, sample_rate) for one in estimates)
        good, *worse = (weight * self(one).item() for one in signals)
        if good > max(worse):
            raise LsnetError(f"{self._option}: {qualified_name(self.function)} {MAXIMISED}")

    def blame(self, what: str, when: str) -> LsnetError:
        """The error for a value or a gradient that is not finite."""
        return LsnetError(
            f"{self._option}: {qualified_name(self.function)} gave {what} {when}, though the network's output was "
            "finite. Some examples are clean, so an error can be exactly 0, and so can a stretch of the audio: "
            "add a small number inside each logarithm, root and division"
        )
