"""Muon (Jordan et al., 2024) for weight matrices, with AdamW for the other parameters.

`torch.optim.Muon` takes matrices only and works in bfloat16, which most CPUs emulate slowly.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

MOMENTUM = 0.95
NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)
SMALLEST_MATRIX = 32


def orthogonalised(matrix: Tensor) -> Tensor:
    """`matrix` with its singular values pushed close to 1."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    a, b, c = NEWTON_SCHULZ
    x = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=b, alpha=c), x, beta=a)
    return x


class Muon(torch.optim.AdamW):
    """With `kernels`, a convolution's weights count as a matrix too."""

    def __init__(self, parameters: Iterable[Tensor], lr: float, weight_decay: float, kernels: bool = False) -> None:
        matrices: list[Tensor] = []
        others: list[Tensor] = []
        for parameter in parameters:
            is_matrix = parameter.ndim == 2 or (kernels and parameter.ndim > 2)
            is_large = is_matrix and min(parameter.flatten(1).shape) >= SMALLEST_MATRIX
            (matrices if is_large else others).append(parameter)
        groups: list[dict[str, Any]] = [{"params": others, "weight_decay": 0}, {"params": matrices}]
        super().__init__(groups, lr, weight_decay=weight_decay)

    def step(self, closure: Any = None) -> Any:
        loss = closure() if closure else None
        group = self.param_groups[1]
        with torch.no_grad():
            for matrix in group["params"]:
                if matrix.grad is not None:
                    velocity = self.state[matrix].setdefault("velocity", torch.zeros_like(matrix))
                    self.state[matrix].setdefault("step", torch.zeros(()))  # AdamW looks for it when it loads
                    ahead = matrix.grad.lerp(velocity.lerp_(matrix.grad, 1 - MOMENTUM), MOMENTUM)
                    update = orthogonalised(ahead.flatten(1))
                    matrix.mul_(1 - group["lr"] * group["weight_decay"])
                    # This scale gives the update the size of Adam's, so both take the same rate.
                    matrix.add_(update.reshape(matrix.shape), alpha=-0.2 * group["lr"] * max(update.shape) ** 0.5)
                    matrix.grad = None  # so that AdamW passes over it
        super().step()
        return loss
