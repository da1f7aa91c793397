"""A user's LightningModule, frozen parts, and what callbacks can watch."""

import importlib
import logging
import re
import sys

import lightning
import numpy as np
import pandas as pd
import pytest
import torch
from lightning.pytorch.callbacks import EarlyStopping, ModelCheckpoint
from torch import nn

import lsnet
from tests.conftest import PLAIN, QUICK_MLP, ROOT, TINY, launch, make_breath, with_noise
from tests.parts import Interrupt

SHORT = [*TINY, *PLAIN, "model.mixing.steps_per_epoch=3", "model.mixing.val_steps=2", "model.mixing.batch_s=4"]
QUICK = [*SHORT, "export=false"]


@pytest.fixture
def mine(tmp_path, monkeypatch):
    """The tutorial's modules."""
    text = (ROOT / "docs/tutorials/lightning.md").read_text("utf-8")
    (tmp_path / "tutorial.py").write_text("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)))
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("tutorial")
    del sys.modules["tutorial"]


def seeded(make):
    torch.manual_seed(0)
    return make()


def copy_of(module):
    return {name: value.clone() for name, value in module.state_dict().items()}


def changed(module, before):
    return {name.split(".")[0] for name, value in module.state_dict().items() if not value.equal(before[name])}


def test_both_optimizers_of_a_gan_step_and_its_generator_is_scored_and_exported(mine, tmp_path):
    gan = seeded(mine.Gan)
    before = copy_of(gan)
    run = lsnet.train(*SHORT, "optimizer.epochs=2", module=gan, folder=tmp_path / "run")
    assert changed(gan, before) == {"generator", "discriminator"}
    history = pd.read_csv(run.folder / "history.csv")
    assert history[["train/loss", "train/discriminator_loss", "val/gain_db"]].notna().all(axis=None)
    noisy = with_noise(make_breath())
    assert (run.folder / "model.onnx").exists()
    np.testing.assert_allclose(lsnet.denoise(noisy, 4000, run.folder), run.model(noisy, 4000), atol=1e-5)
    costs = pd.read_json(run.folder / "run.json", typ="series")["costs"]["lightning"]
    assert costs["parameters"] == sum(weight.numel() for weight in gan.generator.parameters())
    assert costs["macs_per_s"] == 2 * 8 * 33 * 4000


def test_a_resumed_gan_ends_as_an_unbroken_one(mine, tmp_path):
    def train(name, *callbacks):
        lsnet.train(*QUICK, "optimizer.epochs=2", module=seeded(mine.Gan), callbacks=callbacks, folder=tmp_path / name)

    train("whole")
    with pytest.raises(KeyboardInterrupt):
        train("broken", Interrupt(1))
    train("broken")
    whole, broken = (
        torch.load(tmp_path / name / "checkpoints/last.ckpt")["state_dict"] for name in ("whole", "broken")
    )
    assert all(whole[name].equal(broken[name]) for name in whole)


def test_a_gan_trains_in_two_processes(mine, tmp_path):
    options = ["model=lightning", "model.module._target_=tutorial.Gan", "trainer=ddp", "trainer.accelerator=cpu"]
    launch(tmp_path, *QUICK[len(TINY) :], *options, "optimizer.epochs=1", "hydra.run.dir=run")
    assert np.isfinite(pd.read_csv(tmp_path / "run/history.csv")["val/gain_db"]).all()


def test_the_epoch_with_the_best_gain_is_kept_and_objects_among_the_hyperparameters_do_no_harm(tmp_path):
    class Worsening(lightning.LightningModule):
        def __init__(self, where):
            super().__init__()
            self.save_hyperparameters()
            self.gain = nn.Parameter(torch.ones(()))

        def forward(self, noisy):
            return self.gain * noisy

        def training_step(self, batch, batch_idx):
            assert len(batch) == 2
            return -self.gain

        def configure_optimizers(self):
            return torch.optim.SGD(self.parameters(), lr=1)

    for _ in range(2):  # the second reads the checkpoint
        module = Worsening(tmp_path)
        lsnet.train(*QUICK, "optimizer.epochs=3", module=module, folder=tmp_path / "run")
        assert module.gain.item() == 4


def test_a_module_given_as_a_network_draws_a_warning(mine, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("lsnet"), "propagate", True)
    lsnet.train(*QUICK, "optimizer.epochs=1", network=mine.TwoOutputs(), folder=tmp_path / "run")
    assert "its training_step and optimizers are not used" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"module": nn.Identity()}, "not a LightningModule"),
        ({"module": lightning.LightningModule()}, "needs a method forward"),
        ({"module": lightning.LightningModule(), "loss": nn.L1Loss()}, "has its own loss"),
        ({"module": lightning.LightningModule(), "network": nn.Identity()}, "would not be used"),
    ],
)
def test_what_cannot_be_trained_as_a_module_is_named(tmp_path, options, message):
    with pytest.raises(lsnet.LsnetError, match=message):
        lsnet.train(*QUICK, folder=tmp_path, **options)


class Normalised(nn.Module):
    def __init__(self):
        super().__init__()
        self.encoder = nn.Sequential(nn.Conv1d(1, 4, 3, padding=1), nn.BatchNorm1d(4))
        self.encoder2 = nn.Conv1d(4, 1, 1)

    def forward(self, noisy):
        return self.encoder2(self.encoder(noisy[:, None]))[:, 0]


def test_a_frozen_part_keeps_its_weights_and_its_statistics(tmp_path):
    network = Normalised()
    before = copy_of(network)
    lsnet.train(*QUICK, "optimizer.epochs=2", "model.freeze=[encoder]", network=network, folder=tmp_path)
    assert changed(network, before) == {"encoder2"}


@pytest.mark.parametrize(
    ("parts", "message"), [("encodr", "did you mean"), ("[encoder,encoder2]", "leaves no weights")]
)
def test_a_wrong_freeze_is_named(tmp_path, parts, message):
    with pytest.raises(lsnet.LsnetError, match=message):
        lsnet.train(*QUICK, f"model.freeze={parts}", network=Normalised(), folder=tmp_path)


def test_a_loss_may_take_the_input(tmp_path):
    seen, network = [], Normalised()
    network.register_forward_pre_hook(lambda module, inputs: seen.append(inputs[0]))

    def loss(estimate, clean, noisy):
        assert noisy.equal(seen[-1])
        return (estimate - noisy).square().mean()

    run = lsnet.train(*QUICK, "optimizer.epochs=1", network=network, loss=loss, folder=tmp_path)
    assert len(run.results)


def test_the_validation_gain_is_that_of_a_closed_form(tmp_path):
    """Halving a mixture at 0 dB halves its error's power, whatever the loss is."""

    class Half(nn.Module):
        def __init__(self):
            super().__init__()
            self.unused = nn.Parameter(torch.zeros(()))

        def forward(self, noisy):
            return noisy / 2 + 0 * self.unused

    options = ["noise=white", "noise.snrs_db=[0]", "model.mixing.snr_jitter_db=0", "model.mixing.narrowband=0"]
    lsnet.train(*QUICK, *options, "optimizer.epochs=1", network=Half(), folder=tmp_path)
    assert pd.read_csv(tmp_path / "history.csv")["val/gain_db"][0] == pytest.approx(3.01, abs=0.3)


def test_lightnings_callbacks_can_watch_the_validation_gain(tmp_path):
    stop = EarlyStopping("val/gain_db", mode="max", min_delta=100, patience=1)
    keep = ModelCheckpoint(tmp_path / "best", monitor="val/gain_db", mode="max")
    lsnet.train(*TINY, *QUICK_MLP, *PLAIN, callbacks=[stop, keep], folder=tmp_path / "run")
    gains_db = pd.read_csv(tmp_path / "run/history.csv")["val/gain_db"]
    assert len(gains_db) == 2
    assert keep.best_model_score.item() == pytest.approx(gains_db.max())
