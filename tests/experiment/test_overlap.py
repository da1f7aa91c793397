"""Test data that a method has seen is refused, dropped for all methods, or noted."""

import json
import shutil

import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly

import lsnet
from lsnet import LsnetError
from lsnet.data.seen import Seen
from lsnet.denoisers.model_file import load_model, read_provenance, save_model
from lsnet.runs.folder import read_run
from lsnet.runs.record import Record
from lsnet.utils.seeding import digest
from tests.conftest import make_breath, plan_of
from tests.parts import OWN_NETWORK, SIMULATED, SMALL, STEPS, Filter, write_patients

TRAINING = [*SMALL, *OWN_NETWORK, "optimizer.epochs=1"]
OWN = ["data=folder", "data.root=own"]
SENT = (".wandb", ".json", ".yaml", ".safetensors")


def write_option(group, name, root):
    split = "split: all\n" if group == "data" else ""
    with open(f"conf/{group}/{name}.yaml", "w") as file:
        file.write(f"defaults: [folder, _self_]\nroot: {root}\n{split}")


def write_noise(folder, seeds):
    folder.mkdir()
    for seed in seeds:
        soundfile.write(folder / f"n{seed}.wav", 0.1 * np.random.default_rng(seed).standard_normal(20000), 4000)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """`other` has altered copies of all subjects of `own`, under other names, and two new subjects."""
    folder = tmp_path_factory.mktemp("lab")
    write_patients(folder / "own", range(701, 707))
    write_patients(folder / "other", [1, 2])
    for index, number in enumerate(range(701, 707)):
        (subject := folder / f"other/q{index}").mkdir()
        soundfile.write(subject / "b.wav", 0.9 * resample_poly(make_breath(subject=number), 2, 1), 8000)
    write_noise(folder / "noise", range(8))
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for group in ("data", "noise"):
            (folder / "conf" / group).mkdir(parents=True)
        write_option("data", "other", "other")
        yield folder


@pytest.fixture(scope="module")
def model(lab):
    return lsnet.train(*TRAINING, *OWN, "export=true", folder=lab / "run").folder


def test_altered_copies_in_test_data_are_refused(lab):
    with pytest.raises(LsnetError, match="custom was trained or tuned on 5 of the 8 test subjects"):
        plan_of(*TRAINING, *OWN, "test_data=[other]")


def test_a_tuned_method_has_seen_the_validation_subjects(lab):
    with pytest.raises(LsnetError, match="savgol was trained or tuned on 1 of the 8"):
        plan_of(*SMALL, *OWN, "model=savgol", "test_data=[other]")


def test_an_untuned_method_has_seen_nothing(lab):
    assert not plan_of(*SMALL, *OWN, "model=savgol", "tune=false", "test_data=[other]").record.warnings


def test_drop_leaves_the_overlap_out_for_all_methods(lab, cli, tmp_path):
    options = [*TRAINING, *OWN, "test_data=[other]", "baselines=[wiener]", "tune=false", "overlap=drop"]
    results = lsnet.train(*options, folder=tmp_path / "run").results
    assert results.groupby("method")["subject"].nunique().to_dict() == {"custom": 3, "wiener": 3}
    cli("report", tmp_path / "run", "-o", tmp_path / "table.md")
    assert "5 of the 8 test subjects were left out" in (tmp_path / "table.md").read_text("utf-8")
    cli("mixtures", f"resume={tmp_path / 'run'}", "-o", tmp_path / "mix")
    assert json.loads((tmp_path / "mix/mixtures.json").read_text())["digest"] == read_run(tmp_path / "run").mixtures


def test_allow_keeps_the_overlap_and_says_so(lab):
    plan = plan_of(*TRAINING, *OWN, "test_data=[other]", "overlap=allow")
    assert len({clip.subject for clip in plan.evaluator.clips}) == 8
    assert "5 of the 8 test subjects" in plan.record.warnings["custom"][0]


@pytest.mark.parametrize("name", ["model.safetensors", "model.onnx"])
def test_a_model_file_alone_knows_its_audio(model, tmp_path, name):
    shutil.copy(model / name, tmp_path / name)
    network = Filter() if name.endswith("safetensors") else None
    method = lsnet.load(tmp_path / name, network=network)
    with pytest.raises(LsnetError, match="5 of the 8 test subjects"):
        lsnet.evaluate({"shared": method}, "data=other")


def test_a_fine_tuned_model_has_seen_what_its_parent_has(model):
    with pytest.raises(LsnetError, match="5 of the 8 test subjects"):
        plan_of(*TRAINING, "data.subjects=4", f"model.init_from={model}", "test_data=[other]")


def test_a_patient_number_means_one_person_in_two_folders(model, tmp_path):
    for number in (*range(701, 707), 801):
        (tmp_path / f"P{number}").mkdir()
        soundfile.write(tmp_path / f"P{number}/later.wav", make_breath(subject=number + 1000), 4000)
    with pytest.raises(LsnetError, match="5 of the 7 test subjects"):
        lsnet.evaluate(str(model), "data=folder", f"data.root={tmp_path}", "data.split=all")


def test_two_collections_may_both_count_from_one(lab):
    write_patients(lab / "first", range(5))
    for number in range(5):
        (lab / f"second/p{number}").mkdir(parents=True)
        soundfile.write(lab / f"second/p{number}/a.wav", make_breath(subject=number + 50), 4000)
    write_option("data", "second", "second")
    record = plan_of(*TRAINING, "data=folder", "data.root=first", "test_data=[second]").record
    assert record.unseen["custom"]["corpus"] == ["second"]


def test_training_noise_among_the_test_noise_is_refused(lab):
    shutil.copytree(lab / "noise", lab / "noise_again/test")
    write_noise(lab / "noise_again/train", range(20, 24))
    write_option("noise", "again", "noise_again")
    options = [*TRAINING, *SIMULATED, "noise=folder", "noise.root=noise", "test_noise=[again]"]
    with pytest.raises(LsnetError, match="recordings of test noise"):
        plan_of(*options)
    plan = plan_of(*options, "overlap=drop")
    (source,) = {id(one.source): one.source for one in plan.evaluator.test.mixtures}.values()
    assert not any(plan.methods[0].tasks[0].seen.holds(one, as_noise=True) for one in source.recordings("test"))
    assert len(source.pieces()["test"]) == len(source.recordings("test")) > 0


def test_a_network_object_cannot_serve_a_second_fold(tmp_path):
    options, network = [*SMALL, *SIMULATED, *STEPS, "optimizer.epochs=1", "data.folds=3"], Filter()
    lsnet.train(*options, "data.fold=0", network=network, folder=tmp_path / "0")
    with pytest.raises(LsnetError, match="pass a function that makes it"):
        lsnet.train(*options, "data.fold=1", network=network, folder=tmp_path / "1")


@pytest.mark.parametrize("name", ["default", "default_v1"])
def test_a_pretrained_model_is_refused_on_its_own_subjects(real_data, name):
    with pytest.raises(LsnetError, match=f"{name} was trained or tuned on"):
        plan_of(*SMALL, f"model={name}", "data=kauh", "data.folds=7", "data.fold=1")


def test_a_pretrained_model_knows_its_audio_in_a_users_folder(real_data):
    options = ["data=folder", f"data.root={real_data / 'hls_cmds/LS'}", "data.labels=none", "data.split=all"]
    with pytest.raises(LsnetError, match="default was trained or tuned on"):
        plan_of(*SMALL, "model=default", *options)


def test_a_pretrained_model_runs_on_its_test_subjects(real_data):
    assert not plan_of(*SMALL, "model=default", "data=kauh", "noise=ward").record.warnings


def name_digests(root, numbers):
    return [digest(str(root.resolve()), f"p{number}")[:12] for number in numbers]


def test_digests_of_names_stay_in_the_record(lab, model):
    guesses = name_digests(lab / "own", range(701, 707))
    assert set(guesses) & set(Record.read(model).private_subjects)
    for file in ("model.safetensors", "model.onnx"):
        assert not any(guess.encode() in (model / file).read_bytes() for guess in guesses)


def test_nothing_that_goes_to_wandb_names_a_subject_or_a_folder(lab, tmp_path, monkeypatch):
    shutil.copytree(lab / "own", lab / "wardseven")
    private = ["data.root=wardseven", "data.test_subjects=[p701]", "data.subject_pattern=p701|p70[2-6]"]
    monkeypatch.setattr("sys.argv", ["train.py", *private])
    lsnet.train(*TRAINING, "data=folder", *private, "logger=wandb", folder=tmp_path)
    sent = b"".join(path.read_bytes() for path in tmp_path.glob("wandb/offline*/**/*") if path.suffix in SENT)
    guesses = ["wardseven", "p701", digest(["p701"])[:6], *name_digests(lab / "wardseven", range(701, 707))]
    assert b"test/gain_db" in sent
    assert [guess for guess in guesses if guess.encode() in sent] == []


@pytest.fixture
def earlier_model(lab, model, tmp_path):
    """A run whose model file has the provenance of version 0.4."""
    shutil.copytree(model, folder := tmp_path / "earlier")
    loaded = load_model(folder / "model.safetensors", Filter())
    trained = [int(name[1:]) for name in Record.read(folder).splits["train"]]
    del loaded.provenance["fingerprints"]
    loaded.provenance["subjects"] = name_digests(lab / "own", trained)
    save_model(loaded, folder / "model.safetensors")
    (folder / "model.onnx").unlink()
    return folder


def test_an_earlier_model_is_known_by_its_digests_and_its_record(earlier_model):
    options = [*SMALL, *OWN, "data.split=all", "model=saved", "+model.network._target_=tests.parts.Filter"]
    with pytest.raises(LsnetError, match="5 of the 6 test subjects"):
        plan_of(*options, f"model.path={earlier_model}")


def test_an_earlier_models_digests_are_not_handed_on(earlier_model):
    assert not Seen.from_provenance(read_provenance(earlier_model / "model.safetensors")).shareable()["subjects"]
    lsnet.train(f"resume={earlier_model}", "export=false")
    assert read_provenance(earlier_model / "model.safetensors")["subjects"] == []
