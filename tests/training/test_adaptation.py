import copy

import numpy as np
import pandas as pd
import pytest
import soundfile
import torch

import lsnet
from lsnet.evaluation.metrics import snr_db
from lsnet.training.module import TaskModule
from lsnet.training.tasks import adaptation
from lsnet.utils.config import WEIGHTS
from tests.conftest import make_breath, plan_of


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setenv("LSNET_DATA", str(tmp_path / "none"))
    monkeypatch.setattr("lsnet.training.tasks.adaptation.MIXTURES", 3)
    monkeypatch.setattr("lsnet.training.tasks.adaptation.FINDINGS", 6)
    for folder in ("my site (1)", "noise"):
        (tmp_path / folder).mkdir()
    drone = np.tile(make_breath(subject=9)[2000:2400], 150)
    for index in range(4):
        soundfile.write(tmp_path / f"my site (1)/{index}.wav", make_breath(subject=index) + drone[:16000] / 5, 4000)
    soundfile.write(tmp_path / "noise/a.wav", drone, 4000)
    return tmp_path


def test_weights_that_are_no_better_are_not_kept_and_the_command_resumes(cli, site):
    arguments = ("adapt", site / "my site (1)", "--noise", site / "noise", "--minutes", 1e-9, "-o", site / "run")
    code, printed = cli(*arguments)
    assert code == 0
    assert "The old weights are kept" in printed
    assert "has finished its training" in cli(*arguments)[1]
    assert list(pd.read_csv(site / "run/adapt.csv")) == ["measure", "before", "after"]
    assert lsnet.load(site / "run").fingerprint() == lsnet.load(WEIGHTS / "default.safetensors").fingerprint()


def test_weights_that_erase_are_refused_whatever_they_gain(site):
    (task,) = plan_of("experiment=adapt", f"data.root={site / 'my site (1)'}", f"adapt.noise={site / 'noise'}").tasks
    subjects = [{cycle.subject for cycle in cycles} for cycles in task.training_data.cycles.values()]
    assert not subjects[0] & subjects[1]
    task.model.network.register_forward_hook(lambda module, inputs, output: output / 10)
    task.save(site)
    assert "attenuate wheezes and crackles more" in task.validate(site).attrs["verdict"]
    assert snr_db(lsnet.denoise(make_breath(), 4000), task.model(make_breath(), 4000)) > 60


@pytest.mark.parametrize(
    ("options", "cause"), [(["--minutes", "0"], "--minutes"), (["--noise", "absent"], "absent: no such folder")]
)
def test_wrong_options_are_named(cli, site, options, cause):
    code, printed = cli("adapt", site / "my site (1)", *options, "-o", site / "run")
    assert code == 1
    assert cause in printed
    assert not (site / "run").exists()


def test_weights_that_gain_on_added_noise_are_accepted(site):
    """The old network is made to leave half of the noise in, and the new one is `default`."""
    soundfile.write(site / "noise/a.wav", 0.1 * np.random.default_rng(0).standard_normal(60000), 4000)
    (task,) = plan_of("experiment=adapt", f"data.root={site / 'my site (1)'}", f"adapt.noise={site / 'noise'}").tasks

    next(task._start.network.parameters()).data += 1e-6  # scores are cached by the weights
    task._start.network.register_forward_hook(lambda module, inputs, output: (inputs[0] + output) / 2)
    task.save(site)
    measures = task.validate(site)
    assert "are saved" in measures.attrs["verdict"]
    assert (measures["after"] - measures["before"]).iloc[0] > 0.3


@pytest.mark.parametrize(
    ("whole", "halfway", "verdict"),
    [
        ([6, 4.5], [6.1, 3.5], "are saved"),
        ([5.1, 3.8], [5, 3], "are saved"),
        ([5.2, 3.2], [5, 3], "are no better"),
        ([4.8, 6], [5, 3], "worse on the site's recordings"),
        ([7, 2.8], [5, 3], "worse where the noise is faint"),
    ],
)
def test_the_mean_of_the_two_gains_decides_and_neither_may_fall(site, monkeypatch, whole, halfway, verdict):
    (task,) = plan_of("experiment=adapt", f"data.root={site / 'my site (1)'}", f"adapt.noise={site / 'noise'}").tasks
    names = ["gain", adaptation.ON_SIMULATED, adaptation.ON_OTHER, adaptation.DAMAGED, adaptation.MEAN]
    measures = iter([*gains, 0, 0, 0] for gains in ([5, 3], whole, halfway))
    monkeypatch.setattr(task, "_measure", lambda model: pd.Series(next(measures), names))
    task.save(site)
    table = task.validate(site)
    assert list(table["after"][:2]) == whole
    assert verdict in table.attrs["verdict"]


def test_the_last_weights_are_judged_though_the_validation_loss_rose(cli, site, monkeypatch):
    judged = {}

    def rising(module, batch, index):
        module.log("val/loss", float(module.current_epoch), batch_size=1)
        return batch[0]

    def save(task, folder, save=adaptation.AdaptationTask.save):
        judged.update(copy.deepcopy(task.network.state_dict()))
        return save(task, folder)

    monkeypatch.setattr(TaskModule, "validation_step", rising)
    monkeypatch.setattr(adaptation.AdaptationTask, "save", save)
    short = ["optimizer.epochs=2", *(f"model.mixing.{key}=1" for key in ("steps_per_epoch", "val_steps", "batch_s"))]
    cli("train", "experiment=adapt", f"data.root='{site / 'my site (1)'}'", *short, f"hydra.run.dir={site / 'run'}")
    last = torch.load(site / "run/checkpoints/last.ckpt", weights_only=True)["state_dict"]
    assert judged
    assert all(torch.equal(weights, last[f"network.{name}"]) for name, weights in judged.items())


def test_a_damaged_or_silent_recording_is_named_and_the_rest_are_used(cli, site):
    (site / "my site (1)/broken.wav").write_text("junk")
    (site / "noise/broken.wav").write_text("junk")
    soundfile.write(site / "my site (1)/mute.wav", np.zeros(40000), 4000)
    code, printed = cli("adapt", site / "my site (1)", "--noise", site / "noise", "--minutes", 1e-9, "-o", site / "run")
    assert code == 0
    assert printed.count("broken.wav: damaged") == 2
    assert "mute.wav: is silent" in printed
