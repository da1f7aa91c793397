"""Schedulers that do not fit the run, and callbacks that serve several runs."""

from functools import partial

import pandas as pd
import pytest
from lightning.pytorch.callbacks import EarlyStopping
from torch.optim import lr_scheduler

import lsnet
from tests.parts import SIMULATED, SMALL, STEPS, Filter, Rates

FOUR_EPOCHS = [*SMALL, *SIMULATED, *STEPS, "optimizer.epochs=4"]


def rates(folder, scheduler, interval):
    seen = Rates()
    options = [*FOUR_EPOCHS, f"scheduler.interval={interval}"]
    lsnet.train(*options, network=Filter, scheduler=scheduler, callbacks=[seen], folder=folder)
    return seen.rates


@pytest.mark.parametrize(
    ("scheduler", "interval", "named"),
    [
        (partial(lr_scheduler.OneCycleLR, max_lr=0.01, total_steps=12), "epoch", "total_steps=12"),
        (partial(lr_scheduler.OneCycleLR, max_lr=0.01, total_steps=8), "step", "total_steps=8"),
        (partial(lr_scheduler.CosineAnnealingLR, T_max=4), "step", "T_max=4"),
        (partial(lr_scheduler.StepLR, step_size=30), "epoch", "step_size=30"),
        (partial(lr_scheduler.OneCycleLR, max_lr=0.01, total_steps=12), "step", None),
        (partial(lr_scheduler.CosineAnnealingLR, T_max=4), "epoch", None),
    ],
)
def test_only_a_misfit_is_named(tmp_path, said, scheduler, interval, named):
    assert len(rates(tmp_path, scheduler, interval)) == 12
    assert named in said.text if named else "scheduler" not in said.text


def test_a_plateau_of_a_rising_score_watches_the_gain(tmp_path):
    assert len(set(rates(tmp_path, partial(lr_scheduler.ReduceLROnPlateau, mode="max", patience=0), "epoch"))) == 1


def test_early_stopping_starts_each_run_afresh(tmp_path):
    stop = EarlyStopping("val/loss", patience=1)
    for name in "ab":
        lsnet.train(*FOUR_EPOCHS, network=Filter, callbacks=[stop], folder=tmp_path / name)
    assert len(pd.read_csv(tmp_path / "b/history.csv")) == 4
