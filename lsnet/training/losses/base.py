"""The form of a loss, and a user's function in that form."""

import inspect
from collections.abc import Callable

from torch import Tensor, nn

from lsnet.utils.errors import LsnetError
from lsnet.utils.instantiate import qualified_name


def _has_argument(function: Callable[..., Tensor], name: str) -> bool:
    try:
        return name in inspect.signature(function.forward if isinstance(function, nn.Module) else function).parameters
    except (TypeError, ValueError):  # torch's compiled functions have no signature
        return False


class BatchLoss(nn.Module):
    """Takes a batch's inputs, the network's outputs, the targets, and the rest of the batch."""


class FunctionLoss(BatchLoss):
    """A user's `function(estimate, clean)`, which may also take `noisy`. All are multiplied by the samples' weights."""

    def __init__(self, function: Callable[..., Tensor]) -> None:
        super().__init__()
        self.function = function
        self.takes_noisy = _has_argument(function, "noisy")

    def forward(self, inputs: Tensor, outputs: Tensor, targets: Tensor, *extra: Tensor) -> Tensor:
        weights = extra[-1] if extra else 1
        further = {"noisy": inputs * weights} if self.takes_noisy else {}
        loss = self.function(outputs * weights, targets * weights, **further)
        if not isinstance(loss, Tensor) or loss.numel() != 1 or outputs.requires_grad > loss.requires_grad:
            got = f"the shape {tuple(loss.shape)}" if isinstance(loss, Tensor) else type(loss).__name__
            name = qualified_name(self.function)
            raise LsnetError(f"loss: {name} must give a scalar tensor with a gradient, not {got}")
        return loss.reshape(())

    def blame(self, what: str, when: str) -> LsnetError:
        return LsnetError(
            f"loss: {qualified_name(self.function)} gave {what} {when}, though the network's output was finite. "
            "Some examples are clean, so an error can be exactly 0, and so can a stretch of the audio: "
            "add a small number inside each logarithm, root and division"
        )
