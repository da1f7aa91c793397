import json
import shutil

import numpy as np
import pandas as pd
import pytest
import soundfile

import lsnet
from lsnet.cli.main import main
from lsnet.runs.folder import read_run
from lsnet.runs.record import Record
from lsnet.tracking.content import corpora_of
from tests.conftest import PLAIN, QUICK_MLP, TINY, make_breath

TEST_SETS = ["test_data=[synthetic,east,west]", "test_noise=[white,pink,steep]"]
TRAINING = [*TINY, *QUICK_MLP, "logger=csv", "baselines=[savgol]", "noise=white", "export=false"]


def write_site(folder, first_subject):
    for number in range(5):
        (folder / f"p{number}").mkdir(parents=True)
        audio = make_breath(subject=first_subject + number)
        soundfile.write(folder / f"p{number}/a.wav", 0.05 * audio / audio.std(), 4000)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A working folder with two corpora and one noise of the user's. The corpora have files of the same names."""
    folder = tmp_path_factory.mktemp("lab")
    for group in ("data", "noise"):
        (folder / "conf" / group).mkdir(parents=True)
    for name, first_subject in (("east", 100), ("west", 200)):
        write_site(folder / name, first_subject)
        (folder / f"conf/data/{name}.yaml").write_text(f"defaults: [folder, _self_]\nroot: {folder / name}\n")
    source = "{_target_: lsnet.data.noise.colored.Colored, alpha: 2}"
    (folder / "conf/noise/steep.yaml").write_text(f"name: steep\nsnrs_db: [-5]\nsources: [{source}]\n")
    return folder


@pytest.fixture(autouse=True)
def _in_lab(lab, monkeypatch):
    monkeypatch.chdir(lab)


@pytest.fixture(scope="module")
def run(lab):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(lab)
        return lsnet.train(*TRAINING, *TEST_SETS, folder=lab / "run")


def report(*arguments):
    main(["report", *map(str, arguments), "-o", "table.md", "--overwrite"])
    with open("table.md", encoding="utf-8") as file:
        return file.read().splitlines()


def test_every_method_is_scored_on_every_combination(run):
    assert len(run.results.groupby(["method", "corpus", "noise"])) == 2 * 3 * 3


def test_corpus_is_the_last_column(run):
    assert pd.read_csv(run.folder / "results.csv").columns[-1] == "corpus"


def test_a_combination_scores_as_it_does_alone(run):
    alone = lsnet.evaluate(str(run.folder), "data=west", "noise=pink", *TINY[1:])
    together = run.results.query("method == 'emd_mlp' and corpus == 'west' and noise == 'pink'")
    np.testing.assert_allclose(together["gain_db"], alone["gain_db"], atol=1e-4)


def test_training_and_tuning_do_not_depend_on_the_test_sets(run, tmp_path):
    plain = lsnet.train(*TRAINING, folder=tmp_path)
    own = run.results.query("corpus == 'synthetic' and noise == 'white'")
    np.testing.assert_array_equal(own["gain_db"], plain.results["gain_db"])


def test_negative_test_snrs_change_the_ranking_and_not_the_tuning(tmp_path):
    options = [
        "++data.subjects=4",
        "data.max_test_clips=1",
        "val_mixtures=4",
        "noise=white",
        "logger=csv",
        "report=false",
    ]
    lsnet.evaluate("savgol", *options, "test_noise=steep", folder=tmp_path / "steep")
    lsnet.evaluate("savgol", *options, folder=tmp_path / "plain")
    steep, plain = read_run(tmp_path / "steep"), read_run(tmp_path / "plain")
    assert steep.metric == "si_sdr_gain_db"
    assert steep.val_gain_db == plain.val_gain_db


def test_namesakes_in_two_corpora_are_two_subjects(run):
    assert run.results.groupby("subject")["corpus"].nunique().max() == 1


def test_unseen_corpora_are_marked(run):
    assert "| synthetic | east† | west† |" in report(run.folder, "--by", "corpus")[0]


def test_unseen_noises_are_marked(run):
    assert "| white | pink† | alpha" in report(run.folder, "--by", "noise")[0]


def test_a_saved_model_keeps_its_marks(run, tmp_path):
    options = [*TINY, *PLAIN, "noise=white", *TEST_SETS, "model=saved", f"model.path={run.folder}"]
    lsnet.train(*options, folder=tmp_path)
    assert Record.read(tmp_path).unseen == Record.read(run.folder).unseen


def test_rows_trained_on_other_noise_are_marked_cell_by_cell(run, tmp_path):
    lsnet.train(*TRAINING, *TEST_SETS, "noise=pink", "model.name=on_pink", "baselines=[]", folder=tmp_path)
    row = next(line for line in report(run.folder, tmp_path, "--by", "noise") if line.startswith("| on"))
    assert ["†" in cell for cell in row.split(" | ")[3:6]] == [True, False, False]


def test_the_record_lists_the_test_files(run):
    assert any(name.startswith("test_data/west/") for name in Record.read(run.folder).other_files)


def test_the_model_file_names_no_test_folder(run, lab):
    assert str(lab) not in json.dumps(lsnet.load(run.folder).provenance)


def test_real_test_audio_is_not_taken_for_synthetic(run):
    assert corpora_of(read_run(run.folder)) == {"synthetic", "folder"}


def test_a_run_resumes_with_its_test_sets(run, tmp_path):
    shutil.copytree(run.folder, tmp_path / "copy")
    pd.testing.assert_frame_equal(lsnet.train(f"resume={tmp_path / 'copy'}").results, run.results)


def test_a_folder_refuses_other_test_sets(run):
    with pytest.raises(lsnet.LsnetError, match="choose a new folder"):
        lsnet.train(*TRAINING, "test_data=[east]", folder=run.folder)


def test_folds_test_each_subject_of_a_test_corpus_once():
    options = ["test_data=[east]", "noise=white", "noise.snrs_db=[0]", "tune=false", "data.folds=2", "val_mixtures=1"]
    tested = [set(lsnet.evaluate("savgol", *options, f"data.fold={fold}")["subject"]) for fold in (0, 1)]
    assert sorted([*tested[0], *tested[1]]) == [f"p{number}" for number in range(5)]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("test_data=[kau]", "test_data=kau: .*did you mean"),
        ("test_noise=[nothing]", "test_noise=nothing: .*no such option"),
        ("test_data=[folder]", "test_data=folder: data.root: needs a value"),
        ("test_noise=[paired]", "no test corpus has noisy recordings"),
    ],
)
def test_a_bad_test_set_is_named(option, message):
    with pytest.raises(lsnet.LsnetError, match=message):
        lsnet.evaluate("savgol", *TINY, option)


def test_individual_models_need_every_test_snr():
    with pytest.raises(lsnet.LsnetError, match="regime=individual"):
        lsnet.train(*PLAIN, "++data.subjects=4", "regime=individual", "test_noise=[steep]")
