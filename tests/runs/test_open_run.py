"""A finished run as one object, and lsnet's data for a Trainer of the user's own."""

import shutil

import lightning
import numpy as np
import pandas as pd
import pytest
import torch
from torch import nn

import lsnet
from lsnet.evaluation.metrics import snr_db
from tests.parts import OWN_NETWORK, SIMULATED, SMALL, STEPS, Filter, write_patients

QUICK = [*SMALL, *SIMULATED, "optimizer.epochs=2"]
MLP = ["model=emd_mlp", "model.train_clips=6", "model.train_samples=600"]


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    return lsnet.train(*QUICK, *MLP, "noise.snrs_db=[0,10]", folder=tmp_path_factory.mktemp("open") / "it's a run")


@pytest.mark.parametrize("table", ["results", "history"])
def test_it_has_the_tables_that_training_returned(trained, table):
    pd.testing.assert_frame_equal(getattr(lsnet.open_run(trained.folder), table), getattr(trained, table))


def test_its_model_gives_its_scores_on_its_mixtures(trained):
    run = lsnet.open_run(trained.folder)
    rows = [(m.subject, m.label, m.snr_db, snr_db(m.clean, run.model(m.noisy, 4000))) for m in run.test_mixtures()]
    expected = run.results[["subject", "label", "input_snr_db", "output_snr_db"]]
    pd.testing.assert_frame_equal(pd.DataFrame(rows, columns=expected.columns), expected, atol=1e-3, check_dtype=False)


def test_its_network_takes_its_features(trained):
    run = lsnet.open_run(trained.folder)
    rows = run.features(next(run.test_mixtures()).noisy)
    assert run.network(torch.tensor(rows.T, dtype=torch.float32)).shape == rows[0].shape


def test_a_classical_method_opens_with_its_chosen_settings(tmp_path):
    tuned = lsnet.train(*QUICK[:-1], "model=savgol", folder=tmp_path)
    assert lsnet.open_run(tmp_path).model == tuned.model
    assert lsnet.open_run(tmp_path).network is None


def test_an_own_network_is_asked_for(tmp_path):
    weight = lsnet.train(*QUICK, *OWN_NETWORK, "export=true", folder=tmp_path).network.weight
    with pytest.raises(lsnet.LsnetError, match="network="):
        _ = lsnet.open_run(tmp_path).network
    assert torch.equal(lsnet.open_run(tmp_path, network=Filter()).network.weight, weight)


def test_changed_recordings_are_refused(tmp_path):
    corpus = write_patients(tmp_path / "corpus", range(6))
    run = lsnet.train(
        *SMALL, "model=savgol", "tune=false", "data=folder", f"data.root={corpus}", folder=tmp_path / "run"
    )
    other = write_patients(tmp_path / "other", [20]) / "p20/a.wav"
    shutil.copy(other, corpus / run.results["subject"][0] / "a.wav")
    with pytest.raises(lsnet.LsnetError, match="has changed"):
        lsnet.open_run(run.folder).test_mixtures()


NETWORKS = {
    "waveform": (STEPS, Filter),
    "temporal": ([*STEPS, "features=dwt"], lambda: nn.Conv1d(9, 1, 1)),
    "sample-wise": (MLP, lambda: nn.Sequential(nn.Linear(13, 1), nn.Flatten(0))),
}


@pytest.mark.parametrize("kind", NETWORKS)
def test_a_users_trainer_fits_and_tests(tmp_path, kind):
    options, network = NETWORKS[kind]
    data, module = lsnet.LungSoundModule(*SIMULATED, *options), lsnet.DenoiserModule(network(), nn.MSELoss())
    trainer = lightning.Trainer(max_epochs=1, logger=False, enable_checkpointing=False, default_root_dir=tmp_path)
    trainer.fit(module, data)
    errors = [(module(inputs).detach() - clean).square().mean() for inputs, clean in data.test_dataloader()]
    assert len(errors) == 2 * 2 * 5
    assert trainer.test(module, data)[0]["test/loss"] == pytest.approx(np.mean(errors), rel=1e-4)
