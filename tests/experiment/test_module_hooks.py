"""A user's LightningModule behaves as it does in their own Trainer."""

import json

import lightning
import pandas as pd
import pytest
import torch
from lightning.pytorch.callbacks import LearningRateMonitor
from torch import nn

import lsnet
from tests.cli.test_train import wandb_runs
from tests.parts import SIMULATED, SMALL, STEPS, Filter

QUICK = [*SMALL, *SIMULATED, *STEPS, "optimizer.epochs=2"]


class Base(lightning.LightningModule):
    def forward(self, noisy):
        return self.second(self.first(noisy))

    def training_step(self, batch, batch_idx):
        return nn.functional.mse_loss(self(batch[0]), batch[1])

    def configure_optimizers(self):
        return torch.optim.Adam(self.parameters(), lr=0.01)


class InSetup(Base):
    def setup(self, stage):
        self.first, self.second = Filter(), Filter()


class InConfigureModel(Base):
    def configure_model(self):
        if not hasattr(self, "first"):
            self.first, self.second = Filter(), Filter()


class Talking(InSetup):
    def __init__(self, width=3):
        super().__init__()
        self.save_hyperparameters()

    def training_step(self, batch, batch_idx):
        self.log("train/loss", float(batch_idx))
        self.logger.log_metrics({"direct": 2 * batch_idx})
        return super().training_step(batch, batch_idx)

    def on_train_epoch_end(self):
        self.log("ended", self.current_epoch + 1.0)
        self.logger.experiment.log({"through_experiment": 5})
        self.logger.log_text("notes", columns=["text"], data=[["hello"]])


class Diverging(InSetup):
    def training_step(self, batch, batch_idx):
        return super().training_step(batch, batch_idx) * (torch.nan if batch_idx else 1)


@pytest.mark.parametrize("module", [InSetup, InConfigureModel])
def test_late_layers_train_load_and_freeze(tmp_path, module):
    first = lsnet.train(*QUICK, module=module, folder=tmp_path / "a").model.network
    assert torch.equal(lsnet.load(tmp_path / "a", network=module()).network.first.weight, first.first.weight)
    options = [*QUICK, f"model.init_from={tmp_path / 'a'}", "model.freeze=[first]"]
    tuned = lsnet.train(*options, module=module, folder=tmp_path / "b").model.network
    assert torch.equal(tuned.first.weight, first.first.weight)
    assert not torch.equal(tuned.second.weight, first.second.weight)


def test_what_a_module_logs_is_in_its_epoch(tmp_path, said):
    lsnet.train(*QUICK, module=Talking, callbacks=[LearningRateMonitor("epoch")], folder=tmp_path)
    table = pd.read_csv(tmp_path / "history.csv")
    columns = ["train/loss", "direct", "ended", "through_experiment", "lr-Adam"]
    assert table[columns].to_numpy().tolist() == [pytest.approx([1, 2, epoch, 5, 0.01]) for epoch in (1, 2)]
    assert json.loads((tmp_path / "hparams.json").read_text()) == {"width": 3}
    assert "log_text is not stored" in said.text


def test_the_logger_reaches_wandb(tmp_path):
    lsnet.train(*QUICK, "logger=wandb", module=Talking, folder=tmp_path)
    (run,) = wandb_runs(tmp_path)
    assert {"notes", "direct", "ended"} <= run["summary"].keys()
    assert run["config"]["hparams"] == {"width": 3}


def test_a_nan_loss_ends_the_run(tmp_path):
    with pytest.raises(lsnet.LsnetError, match="loss nan in step 2 of epoch 1"):
        lsnet.train(*QUICK, module=Diverging, folder=tmp_path)
