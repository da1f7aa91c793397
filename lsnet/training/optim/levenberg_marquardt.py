"""Levenberg-Marquardt with MATLAB's `trainlm` schedule, in memory that does not grow with the data."""

from typing import Any

import torch
from torch import Tensor
from torch.nn.utils import parameters_to_vector

from lsnet.networks.mlp import MLP
from lsnet.utils.threads import one_thread_each, thread_map

Problem = tuple[Tensor, Tensor, Tensor]
"""Inputs, targets, and the factor on each residual."""


def _gram(matrix: Tensor) -> Tensor:
    if matrix.device.type != "cpu":
        return matrix @ matrix.T
    # NumPy sees that the product is symmetric and computes half of it; torch does not.
    array = matrix.numpy()
    return torch.from_numpy(array @ array.T)


class LevenbergMarquardt(torch.optim.Optimizer):
    """The damping `mu` lives in the parameter group, so checkpoints hold it."""

    def __init__(
        self, network: MLP, mu: float, mu_decrease: float, mu_increase: float, mu_max: float, block: int
    ) -> None:
        super().__init__(network.parameters(), {"mu": mu})
        self._network, self._block = network, block
        self._decrease, self._increase, self._mu_max = mu_decrease, mu_increase, mu_max
        self._reached: tuple[Problem, Tensor, float] | None = None

    @property
    def exhausted(self) -> bool:
        """No step, however short, lowers the error."""
        return bool(self.param_groups[0]["mu"] > self._mu_max)

    def normal_equations(self, problem: Problem) -> tuple[Tensor, Tensor]:
        """J'J and J'r. Each block is multiplied in the network's precision, and the blocks are summed in double."""
        size = sum(parameter.numel() for parameter in self._network.parameters())

        def block_gram(block: tuple[Tensor, ...]) -> Tensor:
            inputs, targets, scale = block
            # With the residuals as one more row, one product gives both results.
            stacked = inputs.new_empty(size + 1, len(inputs))
            stacked[size] = scale * (targets - self._network.jacobian(inputs, scale, stacked[:size]))
            return _gram(stacked)

        total = problem[0].new_zeros(size + 1, size + 1, dtype=torch.float64)
        for gram in thread_map(block_gram, zip(*(part.split(self._block) for part in problem), strict=True)):
            total += gram
        return total[:size, :size], total[:size, size]

    def _error(self, problem: Problem) -> float:
        def block_error(block: tuple[Tensor, ...]) -> float:
            inputs, targets, scale = block
            with torch.no_grad():
                return float((scale * (targets - self._network(inputs))).double().square().sum())

        return sum(thread_map(block_error, zip(*(part.split(4 * self._block) for part in problem), strict=True)))

    def _error_at_start(self, problem: Problem, weights: Tensor) -> float:
        """The last step has worked it out, unless the problem or the weights have been changed since."""
        if self._reached:
            last_problem, last_weights, error = self._reached
            if torch.equal(weights, last_weights) and all(map(torch.equal, problem, last_problem)):
                return error
        return self._error(problem)

    def _assign(self, vector: Tensor) -> None:
        parameters = list(self._network.parameters())
        for parameter, values in zip(parameters, vector.split([p.numel() for p in parameters]), strict=True):
            parameter.copy_(values.view_as(parameter))

    def step(self, closure: Any = None, *, problem: Problem) -> float:  # type: ignore[override]
        """One iteration: raise the damping until a step lowers the error. Returns the mean squared error."""
        if closure:
            closure()
        group = self.param_groups[0]
        with torch.no_grad(), one_thread_each():
            hessian, gradient = self.normal_equations(problem)
            start = parameters_to_vector(self._network.parameters())
            error = self._error_at_start(problem, start)
            while not self.exhausted:
                damped = hessian.clone()
                damped.diagonal().add_(group["mu"])
                factor, failed = torch.linalg.cholesky_ex(damped)
                if not failed:
                    self._assign(start + torch.cholesky_solve(gradient[:, None], factor)[:, 0])
                    if (new_error := self._error(problem)) < error:
                        group["mu"] = max(group["mu"] * self._decrease, 1e-20)
                        self._reached = problem, parameters_to_vector(self._network.parameters()), new_error
                        return new_error / len(problem[1])
                group["mu"] *= self._increase
            self._assign(start)
        return error / len(problem[1])
