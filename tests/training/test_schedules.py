"""Schedulers that do not fit the run, and callbacks that serve several runs."""

from functools import partial

import pandas as pd
import pytest
from lightning.pytorch.callbacks import EarlyStopping
from torch.optim import lr_scheduler

import lsnet
from tests.parts import SIMULATED, SMALL, STEPS, Filter, Interrupt, Rates

FOUR_EPOCHS = [*SMALL, *SIMULATED, *STEPS, "optimizer.epochs=4"]


def rates(folder, scheduler, interval, *options, callbacks=()):
    seen = Rates()
    options = [*FOUR_EPOCHS, f"scheduler.interval={interval}", *options]
    lsnet.train(*options, network=Filter, scheduler=scheduler, callbacks=[seen, *callbacks], folder=folder)
    return seen.rates


@pytest.mark.parametrize(
    ("scheduler", "interval", "named"),
    [
        (partial(lr_scheduler.OneCycleLR, max_lr=0.01, total_steps=12), "epoch", "total_steps=12"),
        (partial(lr_scheduler.OneCycleLR, max_lr=0.01, total_steps=8), "step", "total_steps=8"),
        (partial(lr_scheduler.CosineAnnealingLR, T_max=4), "step", "T_max=4"),
        (partial(lr_scheduler.StepLR, step_size=30), "epoch", "step_size=30"),
    ],
)
def test_a_misfit_is_refused_unless_it_is_asked_for(tmp_path, scheduler, interval, named):
    with pytest.raises(lsnet.LsnetError, match=named):
        rates(tmp_path, scheduler, interval)
    assert len(rates(tmp_path, scheduler, interval, "scheduler.any_length=true")) == 12


def test_a_refused_schedule_leaves_its_folder_to_the_corrected_one(tmp_path):
    cycle = partial(lr_scheduler.OneCycleLR, max_lr=0.01, total_steps=12)
    with pytest.raises(lsnet.LsnetError):
        rates(tmp_path, cycle, "epoch")
    assert len(rates(tmp_path, cycle, "step")) == 12


def test_a_schedule_by_epochs_may_fit_too(tmp_path):
    assert len(rates(tmp_path, partial(lr_scheduler.CosineAnnealingLR, T_max=4), "epoch")) == 12


def test_a_plateau_of_a_rising_score_watches_the_gain(tmp_path):
    assert len(set(rates(tmp_path, partial(lr_scheduler.ReduceLROnPlateau, mode="max", patience=0), "epoch"))) == 1


HALVING_ON_PLATEAU = partial(
    lr_scheduler.ReduceLROnPlateau, factor=0.5, patience=0, threshold=1e3, threshold_mode="abs"
)
"""No validation after the first counts as an improvement."""


@pytest.mark.parametrize(
    ("scheduler", "validated_every", "interrupted_after", "halvings"),
    [
        (HALVING_ON_PLATEAU, 1, [2], [1, 2, 3]),
        (HALVING_ON_PLATEAU, 1, [2, 2, 3], [2, 3]),
        (HALVING_ON_PLATEAU, 2, [2], [0, 0, 1]),
        (HALVING_ON_PLATEAU, 2, [3], [0, 1]),
        (partial(lr_scheduler.ExponentialLR, gamma=0.5), 1, [2], [2, 3, 4]),
    ],
)
def test_a_resumed_schedule_misses_no_epoch(tmp_path, scheduler, validated_every, interrupted_after, halvings):
    options = ["optimizer.epochs=5", "optimizer.lr=0.008", f"+trainer.check_val_every_n_epoch={validated_every}"]
    for epochs in interrupted_after:
        with pytest.raises(KeyboardInterrupt):
            rates(tmp_path, scheduler, "epoch", *options, callbacks=[Interrupt(epochs)])
    assert rates(tmp_path, scheduler, "epoch", *options)[::3] == [0.008 / 2**count for count in halvings]


def test_early_stopping_starts_each_run_afresh(tmp_path):
    stop = EarlyStopping("val/loss", patience=1)
    for name in "ab":
        lsnet.train(*FOUR_EPOCHS, network=Filter, callbacks=[stop], folder=tmp_path / name)
    assert len(pd.read_csv(tmp_path / "b/history.csv")) == 4
