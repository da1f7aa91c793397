"""A loss as a weighted sum of named terms."""

import numpy as np
import pandas as pd
import pytest
import torch
import yaml
from torch import nn

import lsnet
from lsnet.losses.terms import BY_NAME
from lsnet.losses.weighted_sum import WeightedSum, given_terms
from tests.conftest import task_of
from tests.parts import OWN_NETWORK, SIMULATED, SMALL, STEPS, Filter

QUICK = [*SMALL, *SIMULATED, "optimizer.epochs=2"]
L1 = "loss._target_=torch.nn.functional.l1_loss"
RELEASED = {"gain": 6.341379, "band": 6.453785, "magnitude": 7.058187, "harm": 6.481855, "findings": 4.655024}
RELEASED |= {"peaks": 10.961515, "faint_crackles": 4.694229, "breath": 5.342317, "pauses": 0, "musical_noise": 0.248782}
"""The terms' values in version 0.3.0 on `example`, so that its runs resume with the same loss."""


def example():
    rng, times = np.random.default_rng(0), np.arange(8000) / 4000
    clean = rng.standard_normal((3, 8000)) * (0.05 + np.sin(np.pi * times) ** 2)
    clean += 2 * np.sin(2 * np.pi * 400 * times) * (times > 1.5)
    clean[:, 500::700] += 12
    noisy = clean + 0.3 * rng.standard_normal(clean.shape)
    estimate = clean * (0.4 + 0.3 * (times % 0.2 < 0.05)) + 1.2 * (noisy - clean) * (times % 0.1 < 0.02)
    scored = np.tile(1.0 * (times > 0.2), (3, 1))
    return [torch.tensor(part) for part in (noisy, estimate, clean, np.full(3, 1e-3), scored)]


def history(folder):
    return pd.read_csv(folder / "history.csv")


def weights_of(*overrides):
    return task_of(*QUICK, *OWN_NETWORK, *overrides).loss().weights


def test_the_terms_have_their_released_values():
    loss = WeightedSum(given_terms({name: (term, 2) for name, term in BY_NAME.items()}))
    assert loss(*example()).item() == pytest.approx(2 * sum(RELEASED.values()), abs=1e-4)
    assert {name: value.item() for name, value in loss.values.items()} == pytest.approx(RELEASED, abs=1e-5)


def test_halving_the_noise_gains_six_decibels():
    clean, noise = torch.randn(2, 4, 1, 8000, generator=torch.Generator().manual_seed(0))
    assert lsnet.losses.NegativeGain()(clean + noise / 2, clean, clean + noise) == pytest.approx(-6.02, abs=0.01)


@pytest.mark.parametrize(
    ("overrides", "weights"),
    [
        (["+loss.terms.harm.weight=0.3"], {"gain": 1, "harm": 0.3}),
        (["+loss.terms.harm.weight=0.3", L1], {"custom": 1, "harm": 0.3}),
        (["++loss.terms={harm:{weight:0.3}}", "+loss.terms.harm.weight=2"], {"gain": 1, "harm": 2}),
        (["+loss.terms.a._target_=torch.nn.L1Loss", "+loss.terms.gain.weight=0"], {"gain": 0, "a": 1}),
    ],
)
def test_the_config_sets_the_weights(overrides, weights):
    assert weights_of(*overrides) == weights


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["+loss.terms.harn.weight=1"], "loss.terms.harn._target_: needs a value.*harm"),
        (["+loss.terms.harm.weight=much"], "loss.terms.harm.weight='much'"),
        (["+loss.terms.harm=1"], "each term is a section"),
        (["+loss.terms.gain.weight=0"], "weight is not 0"),
        (["+loss.terms.a._target_=torch.sub"], r"loss.terms.a: .*\(batch, samples\).*\(batch, 1, samples\)"),
    ],
)
def test_a_wrong_term_is_named_before_training(overrides, message):
    with pytest.raises(lsnet.LsnetError, match=message):
        weights_of(*overrides)


def test_the_logged_terms_add_up_to_the_loss(tmp_path):
    def with_channel(estimate, clean):
        return (estimate - clean).square().mean(dim=(1, 2))

    loss = {"l1": nn.L1Loss, "mse": (with_channel, 0.5), "harm": (lsnet.losses.Harm(), 0.1), "idle": (nn.MSELoss(), 0)}
    lsnet.train(*QUICK, *STEPS, "report=true", network=Filter, loss=loss, folder=tmp_path)
    for split in ("train", "val"):
        terms = history(tmp_path).filter(like=f"{split}/loss/").to_numpy()
        np.testing.assert_allclose(terms @ [1, 0.5, 0.1, 0], history(tmp_path)[f"{split}/loss"], rtol=1e-5)
        np.testing.assert_allclose(terms[:, 1], terms[:, 3], rtol=1e-5)
    assert (tmp_path / "figures/loss_terms.png").exists()


def test_a_loss_that_picks_its_channel_gets_one():
    loss = WeightedSum(given_terms(lambda estimate, clean: (estimate[:, 0] - clean[:, 0]).square().mean()))
    noisy, estimate, clean = example()[:3]
    assert loss(noisy, estimate.requires_grad_(), clean) == (estimate - clean).square().mean()


def test_the_term_that_is_not_finite_is_named(tmp_path):
    loss = {"fine": nn.L1Loss(), "root": lambda estimate, clean: (estimate - estimate.detach()).abs().sqrt().mean()}
    with pytest.raises(lsnet.LsnetError, match=r"loss\.terms\.root: .* gradient that is not finite"):
        lsnet.train(*QUICK, *STEPS, network=Filter, loss=loss, folder=tmp_path)


def test_an_earlier_run_with_its_own_loss_gains_no_terms(tmp_path):
    lsnet.train(*QUICK, *OWN_NETWORK, L1, folder=tmp_path)
    config = yaml.safe_load((tmp_path / "config.yaml").read_text())
    config["model"]["harm_weight"] = 1
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    (tmp_path / "record.json").unlink()
    for epochs in (3, 4):
        lsnet.train(f"resume={tmp_path}", f"optimizer.epochs={epochs}")
    assert "train/loss/harm" not in history(tmp_path)


def test_an_earlier_checkpoint_gives_a_loss_its_weights():
    module = lsnet.DenoiserModule(Filter(), nn.Bilinear(1, 1, 1))
    state = {name.replace("terms.0.", ""): torch.ones_like(value) for name, value in module.state_dict().items()}
    module.load_state_dict(state)
    assert all((weight == 1).all() for weight in module.loss.parameters())
