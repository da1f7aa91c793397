"""Each key of the config changes a run's numbers, or draws a warning that names it."""

import json

import pytest

import lsnet
from lsnet.config.load import load
from lsnet.runs.record import INCIDENTAL, Record
from lsnet.runs.upgrade import AS_BEGUN
from lsnet.training.tasks.settings import TrainedModel
from lsnet.utils.config import flattened, is_within
from lsnet.utils.seeding import digest
from tests.parts import OWN_NETWORK, SMALL, STEPS

BASE = [*SMALL, "data.subjects=6", "data.max_test_clips=1", "data.max_train_clips=4", "optimizer.epochs=2"]
MLP = ["model.train_samples=300", "features.siftings=2", "data.max_val_clips=2"]
SPECTRAL = ["model=spectral", "model.network.width=32", "model.network.dilations=[1]", "model.network.context_s=2"]
KINDS = {
    "sample-wise": [*MLP, "data.max_train_clips=3"],
    "sample-wise by gradient": [*MLP, "optimizer=adam"],
    "waveform": [*SPECTRAL, *STEPS],
    "own network and loss": [*OWN_NETWORK, "loss._target_=torch.nn.L1Loss"],
    "from a model": ["model=spectral", "model.init_from=default_v1", *STEPS],
    "classical": ["model=savgol", "tune=false"],
}
ON_ONE_KIND = {"model.mixing": "waveform", "data": "sample-wise"}
"""These sections have many keys, and do not depend on the model, unless the run says that they are unused."""
CHOICES = ("name", "type", "_target_", "corpora", "sources", "module", "init_from", "task", "fold", "folds")
"""They choose a group or a part, which the tests of each part cover."""
OF_MACHINE = ("trainer", "optimizer.block", "features.backend")
IN_RARE_RUNS = (
    "optimizer.patience",
    "optimizer.keep",
    "optimizer.mu_increase",
    "optimizer.mu_decrease",
    "optimizer.mu_max",
)
IN_RARE_RUNS += ("model.mixing.peak",)
"""They need an epoch or a step that fails to improve, or a level-dependent network."""
OTHER_VALUES = {
    "sample_rate": 8000,
    "val_mixtures": 1,
    "metric": "si_sdr_gain_db",
    "data.root": "somewhere",
    "data.manifest": "corpora_v1",
    "data.highpass_hz": 100,
    "data.min_duration_s": 2.5,
    "data.split": "within_subject",
    "data.test_subjects": ["synthetic001", "synthetic002"],
    "data.releases": [2023],
    "data.weights": [1],
    "data.labels": "none",
    "data.signals": ["a"],
    "data.subject_pattern": "a",
    "data.clean": "somewhere",
    "data.reader": {"_target_": "builtins.dict"},
    "data.draw": "subject",
    "data.only_labels": ["normal"],
    "data.max_subjects": 4,
    "data.max_crest_db": 16,
    "data.val_share": 0.4,
    "data.test_share": 0.4,
    "data.max_val_clips": 1,
    "data.simulator": "varied",
    "noise.snrs_db": [0],
    "noise.test_snrs_db": [0],
    "optimizer.mu": 300,
    "optimizer.minutes": 1e-9,
    "optimizer.clip_norm": 1e-9,
    "optimizer.batch_size": 64,
    "optimizer.weight_decay": 0.5,
    "scheduler.interval": "step",
    "features.rows": 5,
    "features.drop": [1],
    "model.temporal": False,
    "model.network.hidden": [4],
    "model.network.windows": [256, 64, 32],
    "model.network.dilations": [2],
    "model.network.later_dilations": [1],
    "model.network.strides": [2],
    "model.network.width": 12,
    "model.length_multiple": 4096,
    "model.scaling": "rms",
    "model.carefree": 0.5,
    "model.loss_weighting": "noise",
    "model.train_clips": 2,
    "model.train_samples": 200,
    "model.freeze": ["*bias"],
    "model.grow": {"gate": True},
    "model.upper_band": "keep",
    "model.guard": True,
    "model.notch": True,
    "model.keep_long_sounds": True,
    "model.keep_mean": False,
    "model.order": 2,
    "model.frame": 21,
    "model.search.order": [2],
    "model.search.frame": [21],
    "model.mixing.durations_s": [1],
    "model.mixing.low_background_db": 3,
    "model.mixing.background_db": 12,
    "model.mixing.narrowband": 1,
    "model.mixing.ceiling_db": 3,
}


def other_value(key, value):
    if key in OTHER_VALUES:
        return OTHER_VALUES[key]
    if isinstance(value, bool):
        return not value
    if value is None or (isinstance(value, int | float) and value < 1):
        return 1 if not value else value / 10
    return value + 1


def override(key, value):
    return f"++{key}={json.dumps(value).replace(chr(34), chr(39) if key == 'model.freeze' else '')}"


def outcome(folder, overrides):
    """The scores, the curve, and how the saved model treats other input."""
    run = lsnet.train(*overrides, folder=folder)
    history = (folder / "history.csv").read_text() if (folder / "history.csv").exists() else ""
    losses = [line.split(",")[2:4] for line in history.splitlines()]
    stored = json.loads((folder / "run.json").read_text())
    scores = run.results.drop(columns="seed").to_csv()
    return digest(scores, losses, stored["val_gain_db"], getattr(run.model, "architecture", None))


def settings_to_try(kind):
    settings = flattened(load([*BASE, *KINDS[kind]]).stored())
    if kind != "classical":
        settings = {f"model.{key}": None for key in TrainedModel.model_fields.keys() - {"network", "mixing"}} | settings
    skipped = (
        *INCIDENTAL,
        *OF_MACHINE,
        *IN_RARE_RUNS,
        *(key for key in AS_BEGUN if key.startswith("model.")),
        "check",
        "findings",
        "benchmark",
    )
    if settings.get("features.type") == "waveform":
        del settings["features.drop"]  # its one row cannot be dropped
    return {
        key: other_value(key, value)
        for key, value in settings.items()
        if key.rpartition(".")[2] not in CHOICES and not is_within(key, skipped)
    }


def is_silent(folder, base, key, value, usual):
    try:
        return outcome(folder, [*base, override(key, value)]) == usual
    except lsnet.LsnetError as refusal:
        return key.rpartition(".")[2] not in str(refusal)


@pytest.mark.parametrize("kind", KINDS)
def test_every_key_has_an_effect_or_a_warning(kind, tmp_path, said):
    base, settings = [*BASE, *KINDS[kind]], settings_to_try(kind)
    usual = outcome(tmp_path / "base", base)
    unused = [key for key in settings if is_within(key, Record.read(tmp_path / "base").unused)]
    said.clear()
    assert outcome(tmp_path / "unused", [*base, *(override(key, settings[key]) for key in unused)]) == usual
    assert [key for key in unused if key not in said.text] == []
    assert Record.read(tmp_path / "unused").differences(Record.read(tmp_path / "base")) == {}
    of_kind = [key for key in settings.keys() - set(unused) if ON_ONE_KIND.get(key.rpartition(".")[0], kind) == kind]
    assert [key for key in of_kind if is_silent(tmp_path / key, base, key, settings[key], usual)] == []
