"""What ordinary research code meets."""

import multiprocessing
import os
import subprocess
import sys

import lightning
import numpy as np
import pandas as pd
import pytest
import torch
from torch import nn

import lsnet
from lsnet.training.callbacks import TrainingHistory
from lsnet.training.checkpoints import SafeCheckpoints
from lsnet.training.trainer_config import TrainerConfig, is_first_process, launched_by_slurm, trainer_arguments
from tests.conftest import PLAIN, QUICK_SPECTRAL, ROOT, TINY, make_breath, train

SHORT = ["model.mixing.steps_per_epoch=3", "model.mixing.val_steps=1", "model.mixing.batch_s=4", "optimizer.epochs=3"]
QUICK = [*TINY, *PLAIN, *SHORT, "noise=white", "export=false"]
TWO = TrainerConfig(accelerator="cpu", devices=2, num_nodes=1, precision="32-true", max_epochs=1)


def network():
    return nn.Sequential(nn.Unflatten(1, (1, -1)), nn.Dropout(0.1), nn.Conv1d(1, 1, 5, padding=2), nn.Flatten())


def test_workers_give_the_same_weights_and_resume_exactly(tmp_path, monkeypatch):
    def stop(self, trainer, module):
        if trainer.current_epoch == 1:
            raise KeyboardInterrupt
        begin(self, trainer, module)

    alone, begin = lsnet.train(*QUICK, network=network, folder=tmp_path / "a"), TrainingHistory.on_train_epoch_start
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(TrainingHistory, "on_train_epoch_start", stop)
        lsnet.train(*QUICK, "data.workers=2", network=network, folder=tmp_path / "b")
    resumed = lsnet.train(*QUICK, "data.workers=1", network=network, folder=tmp_path / "b")
    assert resumed.model.fingerprint() == alone.model.fingerprint()


def test_spawned_workers_make_the_same_batches():
    options, before = ["data.subjects=3", *SHORT[:3]], multiprocessing.get_start_method(allow_none=True)
    multiprocessing.set_start_method("spawn", force=True)
    try:
        alone, spawned = (lsnet.LungSoundModule(*options, f"data.workers={n}").train_dataloader() for n in (0, 1))
        assert all(torch.equal(a[0], b[0]) for a, b in zip(alone, spawned, strict=True))
        with pytest.raises(lsnet.LsnetError, match=r"data\.workers=0"):
            lsnet.LungSoundModule(*options, "data.workers=1", noise=lambda n, rng: rng.random(n)).train_dataloader()
    finally:
        multiprocessing.set_start_method(before, force=True)


def test_a_schedulers_numpy_float_leaves_a_plain_checkpoint(tmp_path):
    def scheduler(optimizer):
        return torch.optim.lr_scheduler.LambdaLR(optimizer, lambda epoch: np.cos(epoch / 4))

    first, again = (lsnet.train(*QUICK, network=network, scheduler=scheduler, folder=tmp_path) for _ in range(2))
    assert first.model.fingerprint() == again.model.fingerprint()
    assert torch.load(tmp_path / "checkpoints/last.ckpt", weights_only=True)["epoch"] == 2
    torch.save({"lr": np.float64(0.5)}, tmp_path / "earlier.ckpt")
    assert SafeCheckpoints().load_checkpoint(tmp_path / "earlier.ckpt") == {"lr": 0.5}


@pytest.mark.parametrize("precision", ["64-true", "bf16-true"])
def test_true_precisions_end_in_a_model_that_scores_as_its_file_does(tmp_path, precision):
    run = train(tmp_path, *PLAIN, *QUICK_SPECTRAL, f"trainer.precision={precision}", "trainer.max_epochs=1")
    np.testing.assert_allclose(run.model(make_breath(), 4000), lsnet.load(tmp_path)(make_breath(), 4000), atol=1e-7)


@pytest.mark.parametrize(
    ("loss", "what"),
    [
        (lambda estimate, clean: (0 * estimate).mean().log(), "-inf"),
        (lambda estimate, clean: (0 * estimate).square().mean().sqrt(), "a gradient that is not finite"),
    ],
)
def test_a_users_loss_that_is_not_finite_is_named(tmp_path, loss, what):
    with pytest.raises(lsnet.LsnetError, match=f"loss: .*lambda.* gave {what} in step 1 of epoch 1.*are clean"):
        lsnet.train(*QUICK, network=network, loss=loss, folder=tmp_path)


def test_a_time_limit_ends_training_and_holds_over_a_resume(tmp_path):
    for _ in range(2):
        lsnet.train(*QUICK, "optimizer.minutes=1e-9", network=network, folder=tmp_path)
        assert len(pd.read_csv(tmp_path / "history.csv")) == 1


def test_forked_processes_do_not_wait_for_their_parents_threads(tmp_path):
    program = (
        "import lsnet, sys, torch; torch.set_num_threads(2); torch.randn(999, 999).exp() @ torch.randn(999, 999); "
        "lsnet.train(*sys.argv[1:], folder='run')"
    )
    options = [*TINY, *PLAIN, *QUICK_SPECTRAL, "model.mixing.batch_s=32", "trainer.max_epochs=1", "trainer.devices=2"]
    environment = os.environ | {"OMP_NUM_THREADS": "2", "PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, "-c", program, *options], cwd=tmp_path, env=environment, check=True, timeout=200)
    assert len(pd.read_csv(tmp_path / "run/history.csv")) == 1


def test_a_slurm_shell_is_no_launch_and_srun_needs_only_its_count_of_tasks(monkeypatch):
    slurm = {"NTASKS": "2", "PROCID": "1", "LOCALID": "1", "NODEID": "0", "JOB_ID": "7", "STEP_ID": "0"}
    monkeypatch.setattr(os, "environ", os.environ | {f"SLURM_{name}": value for name, value in slurm.items()})
    os.environ["SLURM_JOB_NAME"] = "bash"
    assert not launched_by_slurm(TWO)
    assert is_first_process(TWO)
    os.environ["SLURM_JOB_NAME"] = "python"
    trainer = lightning.Trainer(**trainer_arguments(TWO, relaunchable=True), logger=False)
    assert trainer.global_rank == 1
    assert trainer.world_size == 2
