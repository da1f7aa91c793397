import pytest
import torch
from torch.func import functional_call, jacrev

from lsnet.networks.mlp import MLP
from lsnet.training.optim.levenberg_marquardt import LevenbergMarquardt
from lsnet.training.optim.muon import Muon


def problem(count=50):
    torch.manual_seed(0)
    inputs = torch.rand(count, 13).double() * 2 - 1
    return inputs, inputs[:, 0] * inputs[:, 1], torch.rand(count).double() + 0.5


def autograd_jacobian(network, inputs):
    parts = jacrev(lambda weights: functional_call(network, weights, inputs))(dict(network.named_parameters()))
    return torch.cat([part.flatten(1) for part in parts.values()], dim=1).detach()


def optimizer_for(network, block=16, mu=1e-3):
    return LevenbergMarquardt(network, mu, 0.1, 10, 1e10, block)


def test_the_papers_network_has_891_parameters():
    assert sum(parameter.numel() for parameter in MLP(13, (25, 20)).parameters()) == 891


@pytest.mark.parametrize(("hidden", "skip"), [((25, 20), None), ((7,), slice(13)), ((4, 5, 3), None)])
def test_the_jacobian_is_autograds(hidden, skip):
    (inputs, _, scale), network = problem(), MLP(13, hidden, skip).double()
    expected = scale[:, None] * autograd_jacobian(network, inputs)
    found = torch.empty_like(expected.T).contiguous()
    torch.testing.assert_close(network.jacobian(inputs, scale, found), network(inputs))
    torch.testing.assert_close(found.T, expected)


@pytest.mark.parametrize("block", [7, 1000])
def test_a_step_solves_the_damped_normal_equations_whatever_the_block(block):
    (inputs, targets, scale), network = problem(), MLP(13, (5,)).double()
    jacobian, start = (
        scale[:, None] * autograd_jacobian(network, inputs),
        torch.cat([*map(torch.flatten, network.parameters())]),
    )
    gradient = jacobian.T @ (scale * (targets - network(inputs)))
    expected = start + torch.linalg.solve(jacobian.T @ jacobian + 10 * torch.eye(len(start)), gradient)
    optimizer = optimizer_for(network, block, mu=10)
    optimizer.step(problem=(inputs, targets, scale))
    torch.testing.assert_close(torch.cat([*map(torch.flatten, network.parameters())]), expected)
    assert optimizer.state_dict()["param_groups"][0]["mu"] == 1


def test_the_error_never_rises_and_at_a_minimum_the_damping_runs_out():
    data, optimizer = problem(20), optimizer_for(MLP(13, (6,)).double())
    errors = [optimizer.step(problem=data) for _ in range(60)]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 1e-20
    assert optimizer.exhausted


@pytest.mark.skipif(not hasattr(torch.optim, "Muon"), reason="this torch has no Muon to compare with")
def test_muon_moves_a_matrix_as_torchs_does():
    torch.manual_seed(0)
    ours, theirs = (torch.zeros(32, 48, requires_grad=True) for _ in range(2))
    optimizers = Muon([ours], 0.01, 0.1), torch.optim.Muon([theirs], 0.01, 0.1, adjust_lr_fn="match_rms_adamw")
    for _ in range(3):
        ours.grad = torch.randn(32, 48)
        theirs.grad = ours.grad.clone()
        for optimizer in optimizers:
            optimizer.step()
    assert (ours - theirs).norm() < 0.05 * theirs.norm()
