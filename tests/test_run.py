import os
import shutil

import numpy as np
import pandas as pd
import pytest
import torch
import yaml

import lsnet
from lsnet.config.load import load
from lsnet.data.mixtures import all_mixtures
from lsnet.data.noise.ambient import Ambient
from lsnet.data.noise.base import Noise
from lsnet.data.noise.building import build_noise
from lsnet.data.noise.clinic import Clinic
from lsnet.data.noise.heart import Heart
from lsnet.data.noise.stethoscope import Recorded
from lsnet.data.noise.voices import Babble, Voices
from lsnet.data.selection import Corpora, Data
from lsnet.denoisers.architecture import CAUTIOUS, Architecture
from lsnet.denoisers.model_file import save_model
from lsnet.denoisers.torch_model import from_architecture
from lsnet.evaluation.metrics import snr_db
from lsnet.reporting.papers.experiments import write_experiment_outputs
from lsnet.runs.folder import read_run
from lsnet.training.callbacks import TrainingHistory
from lsnet.training.tasks.waveforms import UNSTORED_NETWORK
from lsnet.utils.config import CONF, WEIGHTS
from tests.conftest import PLAIN, QUICK_MLP, QUICK_SPECTRAL, make_breath, plan_of, task_of, train, with_noise

NEEDED = {
    "experiment=default_finetune": ["model.init_from=default_v1"],
    "experiment=friction_finetune": ["model.init_from=default"],
    "experiment=shipped_default_finetune": ["model.init_from=default"],
    "experiment=shipped_live_careful": ["model.init_from=live"],
    "experiment=shipped_default_low_band": ["model.init_from=default"],
    "experiment=shipped_default_pauses": ["model.init_from=default"],
    "experiment=shipped_default_crackles": ["model.init_from=default"],
    "experiment=shipped_live_ward": ["model.init_from=live"],
    "experiment=shipped_lung_finetune": ["model.init_from=lung"],
    "experiment=shipped_live_finetune": ["model.init_from=live"],
    "model=saved": ["model.path=default"],
    "noise=clinic": ["noise.recorded=false"],
    "noise=inherited": ["model=finetune"],
}
NOISY = with_noise(make_breath(1))[:2000]
SPLIT = Data(corpora=("synthetic",), subjects=3, simulator="fitted").load()
TESTED_ELSEWHERE = (
    "custom",
    "custom_rows",
    "method",
    "folder",
    "paired",
    "benchmark_v1",
    "benchmark_v2",
    "findings",
)
TESTED_ELSEWHERE += ("check_model", "shipped_check", "lightning", "module")
PATHS = sorted(
    [
        *CONF.glob("*/*.yaml"),
        *CONF.glob("papers/*/*.yaml"),
        *CONF.glob("recipes/*/*.yaml"),
    ]
)
PATHS.remove(CONF / "recipes/friction_svm.yaml")
OPTIONS = [f"{path.parent.name}={path.stem}" for path in PATHS if path.stem not in TESTED_ELSEWHERE]
DENOISER_RECIPES = [
    path.stem for path in PATHS if path.stem.startswith(("shipped_", "recipe_")) and path.stem != "shipped_check"
]


@pytest.mark.parametrize("option", OPTIONS)
def test_every_config_gives_the_plan_of_a_run(option, monkeypatch):
    """The recordings are not read here, which the tests of the corpora do."""
    monkeypatch.setattr(Data, "read", lambda *_: Corpora())
    monkeypatch.setattr(Data, "divide", lambda *_: SPLIT)
    monkeypatch.setattr(Noise, "files", lambda _: {})
    for source in (Ambient, Clinic, Heart, Recorded, Voices, Babble):
        monkeypatch.setattr(source, "prepare", lambda _: None)
        monkeypatch.setattr(source, "recordings", lambda *_: [])
    on_cpu = ["trainer.accelerator=cpu", "optimizer=adam"] if option.startswith("trainer") else []
    plan = plan_of(option, *NEEDED.get(option, ()), *on_cpu)
    own = plan.methods[0]
    output = (own.tasks[0].model if own.name in plan.trained else own.variants[0].denoiser)(NOISY, 4000)
    assert output.shape == NOISY.shape
    assert np.isfinite(output).all()
    assert output.any()


@pytest.mark.parametrize("recipe", DENOISER_RECIPES)
def test_a_shipped_recipe_takes_another_noise(recipe):
    """Its shares name the sources of its own noise, so they must leave with that noise."""
    config = load([f"experiment={recipe}", "noise=real", "model.init_from=default"])
    assert [source.name for source in build_noise(config.noise).sources] == ["ward", "handling", "muffled"]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("model.scaling=zscore", "model.scaling='zscore'"),
        ("model.network.hidden=[0]", "model.network.hidden=0"),
        ("+model.depth=3", "model.depth: there is no such setting"),
        ("features.backend=fast", "features.backend='fast'"),
        ("noise.snrs_db=[]", "noise.snrs_db"),
        ("noise=colored noise.alpha=pink", "noise.alpha='pink'"),
        ("trainer.max_epochs=0", "trainer.max_epochs=0"),
        ("trainer.accelerator=abacus", "trainer.accelerator=abacus"),
        ("data.split=random", "data.split='random'"),
        ("seed=-1", "seed=-1"),
        ("data.root=mine", "data.root=mine is not read by data=synthetic.*data=folder"),
        ("data.split_sed=1", "did you mean data.split_seed"),
        ("+data.split_sed=1", "did you mean data.split_seed"),
        ("trainer.epochs=3", "did you mean trainer.max_epochs"),
        ("+trainer.fast_dev_ran=true", "did you mean trainer.fast_dev_run"),
        ("model=emd_mpl", "did you mean model=emd_mlp"),
        ("model=custom", "model.network._target_: needs a value"),
        ("model=custom model.network._target_=absent.Net", "there is no absent.py"),
        ("model=custom model.network._target_=torch.nn.Identiy", "did you mean Identity"),
        ("model=custom model.network._target_=torch.nn.Flatten +model.network.start_dim=0", "must map .batch, samples"),
        ("data.split=all", "nothing to train"),
        ("data.only_labels=[stridor]", "no test cycle has one"),
        ("logger.project=a/b", "logger.project='a/b'"),
        ("baselines=[savgoll]", "baselines: savgoll"),
        ("model=savgol model.frame=8", "frame=8 must be odd"),
        ("trainer.devices=2", "optimizer=lm runs on one device"),
        ("model=spectral optimizer=lm", "optimizer=lm trains only"),
        ("regime=individual noise.test_snrs_db=[3]", "noise.test_snrs_db"),
    ],
)
def test_a_wrong_value_names_itself_before_any_work(overrides, message):
    with pytest.raises(lsnet.LsnetError, match=message):
        plan_of("data.subjects=3", *overrides.split())


def test_the_saved_model_has_the_best_weights_and_gives_the_scores_of_the_run(tmp_path):
    overfit = ["model.train_samples=300", "model.train_clips=12"]
    run = train(tmp_path / "a", *PLAIN, *overfit)
    losses = run.history["val/loss"]
    assert len(losses) - 1 - losses.argmin() == 6
    stopped_at_best = train(tmp_path / "b", *PLAIN, *overfit, f"trainer.max_epochs={losses.argmin() + 1}")
    pd.testing.assert_series_equal(run.results["gain_db"], stopped_at_best.results["gain_db"])

    cycles, model = Data(**run.config["data"]).load()["test"], lsnet.load(tmp_path / "a" / "model.safetensors")
    pairs = (mixture.render() for mixture in all_mixtures(cycles, build_noise(run.config["noise"]), "test", 0))
    stored = pd.read_csv(tmp_path / "a" / "results.csv")
    np.testing.assert_allclose(stored["output_snr_db"], [snr_db(c, model(n, 4000)) for c, n in pairs], atol=1e-3)
    assert stored["synthetic"].all()
    scored = train(tmp_path / "c", *PLAIN, "model=saved", f"model.path={tmp_path / 'a'}")
    pd.testing.assert_series_equal(run.results["gain_db"], scored.results["gain_db"])


def test_the_seed_decides_the_results_and_the_thread_count_does_not(tmp_path, monkeypatch):
    tables = []
    for name, threads, seed in (("a", "1", 0), ("b", "3", 0), ("c", "1", 1)):
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        monkeypatch.setenv("LSNET_CACHE", str(tmp_path / f"cache_{name}"))
        train(tmp_path / name, *PLAIN, *QUICK_MLP, f"seed={seed}", "optimizer.block=300")
        tables.append((tmp_path / name / "results.csv").read_text())
    assert tables[0] == tables[1] != tables[2]


class Killed(BaseException):
    pass


@pytest.mark.parametrize("options", [QUICK_MLP, ["model=emd_context", *QUICK_MLP], QUICK_SPECTRAL], ids=str)
def test_a_run_that_dies_in_a_checkpoint_write_resumes_to_the_same_result(tmp_path, monkeypatch, options):
    whole = train(tmp_path / "whole", *PLAIN, *options)
    replace, epochs = os.replace, []

    def die_at_the_second(source, target):
        if str(target).endswith(".ckpt") and os.path.exists(target):
            raise Killed
        replace(source, target)

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(os, "replace", die_at_the_second)
        train(tmp_path / "broken", *PLAIN, *options)
    assert torch.load(tmp_path / "broken/checkpoints/last.ckpt", weights_only=True)["epoch"] == 0
    monkeypatch.setattr(
        TrainingHistory, "on_train_epoch_start", lambda _, trainer, __: epochs.append(trainer.current_epoch)
    )
    resumed = train(tmp_path / "broken", *PLAIN, *options)
    assert epochs == [1, 2]
    pd.testing.assert_frame_equal(whole.history, resumed.history, check_exact=True, check_like=True)
    assert lsnet.load(tmp_path / "whole").fingerprint() == lsnet.load(tmp_path / "broken").fingerprint()


FINETUNE = [*PLAIN, "model=finetune", "noise=white", *QUICK_SPECTRAL[3:-1], "optimizer.epochs=2"]


def stopped_finetune(folder, start, monkeypatch):
    def die(_, trainer, __):
        if trainer.current_epoch:
            raise Killed

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(TrainingHistory, "on_train_epoch_start", die)
        train(folder, *FINETUNE, f"model.init_from={start}")


def test_fine_tuning_resumes_alike_after_its_starting_model_has_changed(tmp_path, monkeypatch):
    start = tmp_path / "start.safetensors"
    shutil.copy(WEIGHTS / "lung.safetensors", start)
    whole = train(tmp_path / "whole", *FINETUNE, f"model.init_from={start}")
    stopped_finetune(tmp_path / "broken", start, monkeypatch)
    shutil.copy(WEIGHTS / "default.safetensors", start)
    assert lsnet.train(f"resume={tmp_path / 'broken'}").model.fingerprint() == whole.model.fingerprint()


@pytest.mark.parametrize("name", ["default", "strong"])
def test_fine_tuning_resumes_from_a_checkpoint_that_did_not_note_its_network(tmp_path, monkeypatch, name):
    save_model(earlier := from_architecture(Architecture(network=UNSTORED_NETWORK)), start := tmp_path / "start")
    stopped_finetune(folder := tmp_path / "run", start, monkeypatch)
    checkpoint = torch.load(path := folder / "checkpoints/last.ckpt", weights_only=True)
    del checkpoint["callbacks"]["NoteNetwork"]
    torch.save(checkpoint, path)
    for stored in (folder / "config.yaml", folder / "overrides.yaml"):
        stored.write_text(stored.read_text().replace(str(start), name))
    assert lsnet.train(f"resume={folder}").model.architecture == earlier.architecture.model_copy(update=CAUTIOUS)


def test_a_new_model_restores_what_it_suspects_and_a_run_of_version_0_4_goes_on_as_it_began(tmp_path):
    assert train(tmp_path / "new", *PLAIN, *QUICK_SPECTRAL, "model.guard=true").model.restores_suspected
    train(folder := tmp_path / "old", *PLAIN, *QUICK_SPECTRAL, "model.guard=true", "+model.cautious=false")
    config = yaml.safe_load((folder / "config.yaml").read_text())
    del config["model"]["cautious"], config["given"]
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    assert not lsnet.train(f"resume={folder}").model.restores_suspected


def test_a_folder_with_another_run_or_a_damaged_checkpoint_is_refused(tmp_path):
    train(tmp_path, *PLAIN, *QUICK_MLP)
    before = (tmp_path / "results.csv").read_bytes()
    with pytest.raises(lsnet.LsnetError, match="holds another run, with seed=0"):
        train(tmp_path, *PLAIN, *QUICK_MLP, "seed=1")
    (tmp_path / "checkpoints/last.ckpt").write_bytes(b"junk")
    with pytest.raises(lsnet.LsnetError, match=r"last\.ckpt: the checkpoint is damaged"):
        train(tmp_path, *PLAIN, *QUICK_MLP, "trainer.max_epochs=4")
    assert (tmp_path / "results.csv").read_bytes() == before


def test_the_tuned_recipe_spares_quiet_input_that_the_papers_harms(tmp_path):
    options = [*PLAIN, "noise=white", "noise.snrs_db=[0,10,20]", "model.train_clips=60", "model.train_samples=6000"]
    runs = (
        train(tmp_path / own, *options, f"model={own}", "optimizer.epochs=15") for own in ("emd_mlp", "emd_mlp_tuned")
    )
    papers, tuned = (run.results.groupby("input_snr_db")["gain_db"].mean() for run in runs)
    assert tuned[20] > papers[20] + 5
    assert tuned.mean() > max(0, papers.mean())


def test_individual_models_are_one_file_for_each_snr(tmp_path):
    run = train(tmp_path, *PLAIN, *QUICK_MLP, "model=dwt_mlp", "regime=individual")
    assert sorted(path.name for path in tmp_path.glob("*.safetensors")) == [
        f"model_snr{s}.safetensors" for s in (0, 10)
    ]
    assert run.results.groupby("input_snr_db").size().to_dict() == {0: 8, 10: 8}
    example = run.examples[0]
    expected = lsnet.load(tmp_path / "model_snr0.safetensors")(example.noisy, 4000)
    np.testing.assert_allclose(example.denoised["dwt_mlp"], expected)


def test_settings_are_chosen_on_validation_data_but_never_those_that_the_user_gave(tmp_path):
    run = train(tmp_path, *PLAIN, "model=savgol", "model.order=2")
    search = pd.read_csv(tmp_path / "search_savgol.csv")
    assert "order" not in search
    assert run.settings["savgol"]["order"] == 2
    assert run.settings["savgol"]["frame"] == search["frame"][search["val_gain_db"].argmax()]
    assert run.val_gain_db["savgol"] == pytest.approx(search["val_gain_db"].max())


def test_fine_tuning_is_refused_without_the_models_own_noise(tmp_path, monkeypatch):
    monkeypatch.setenv("LSNET_DATA", str(tmp_path / "none"))
    with pytest.raises(lsnet.LsnetError, match=r"default was trained on recorded noise.*esc10.*noise=clinic"):
        plan_of("model=finetune")


def test_fine_tuning_inherits_the_noise(tmp_path):
    train(tmp_path / "parent", *PLAIN, *QUICK_SPECTRAL, "noise=pink")
    task = task_of(*PLAIN, "model=finetune", f"model.init_from={tmp_path / 'parent'}", "data.subjects=4")
    assert (task.noise.name, task.noise.snrs_db) == ("pink", (0, 10))


def test_fine_tuning_compares_with_where_it_started(tmp_path):
    short = [*(option for option in QUICK_SPECTRAL if "mixing" in option), "noise=clinic", "noise.recorded=false"]
    run = train(tmp_path, "logger=csv", "model=finetune", "tune=false", *short, "trainer.max_epochs=1")
    gains = run.results.groupby("method")["gain_db"].mean()
    assert 0 < abs(gains["finetuned"] - gains["default"]) < 0.3


def test_a_fit_that_several_experiments_need_is_trained_once(tmp_path, monkeypatch):
    first = train(tmp_path / "a", *PLAIN, *QUICK_MLP, "reuse_fits=true", "seed=5")
    monkeypatch.setattr(TrainingHistory, "on_train_epoch_start", lambda *_: pytest.fail("trained again"))
    second = train(tmp_path / "b", *PLAIN, *QUICK_MLP, "reuse_fits=true", "seed=5", "noise.test_snrs_db=[3]")
    assert first.model.fingerprint() == second.model.fingerprint()
    assert len(second.history) == 3


@pytest.mark.parametrize("rank", ["0", "2"])
def test_slurms_variables_and_stray_checkpoints_leave_a_single_process_alone(tmp_path, monkeypatch, rank):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hpc_ckpt_1.ckpt").write_text("of another run")
    slurm = {"NTASKS": "4", "PROCID": rank, "LOCALID": rank, "NODEID": "0", "JOB_ID": "7", "JOB_NAME": "job"}
    for name, value in slurm.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert len(train(tmp_path / "run", *PLAIN, *QUICK_MLP).history) == 3
    assert (tmp_path / "run/model.safetensors").exists()
    assert (tmp_path / "run/checkpoints/last.ckpt").exists()


def test_levenberg_marquardt_leaves_apples_gpu_for_the_cpu(monkeypatch):
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: True)
    own = plan_of("data.subjects=3", "trainer=gpu").methods[0]
    assert own.fitter.optimizer_config.suited(own.tasks[0].network, own.fitter.trainer_config).accelerator == "cpu"


def test_mixed_precision_trains(tmp_path):
    run = train(tmp_path, *PLAIN, *QUICK_SPECTRAL, "trainer.precision=bf16-mixed", "trainer.max_epochs=2")
    assert run.history["val/loss"].iloc[1] < run.history["val/loss"].iloc[0]


GRID = ["model.search.order=[2,8]", "model.search.frame=[9,15]"]


@pytest.mark.parametrize(
    ("name", "jobs"),
    [
        ("pouyani_table2", [["model.network.hidden=[3]"], ["model.network.hidden=[3,2]"]]),
        ("pouyani_table3", [["regime=individual"], ["regime=combined"]]),
        ("pouyani_fig13", [["noise.test_snrs_db=[-2,3]"]]),
        ("pouyani_table4", [["tune=false"]]),
        ("pouyani_figures", [["baselines=[]"]]),
        ("leaderboard", [["data=synthetic", "baselines=[default]"]]),
        ("haider", [GRID]),
        ("birle", [GRID]),
        ("molaie", [["tune=false"]]),
        ("artifacts", [["noise=clipping"]]),
        ("leaderboard_real", [["data=synthetic", "baselines=[default]"]]),
        ("separation", [["data=synthetic", "tune=false"]]),
        ("pouyani_recipes", [["model.scaling=noise"], ["model.network.skip=true"]]),
        ("pouyani_gap", [["gap=as_paper"], ["gap=breath_band", "noise=half_pink"]]),
    ],
)
def test_each_experiment_writes_its_tables_and_figures(tmp_path, name, jobs):
    quick = QUICK_MLP if name.startswith(("pouyani", "leaderboard")) else []
    for index, job in enumerate(jobs):
        run = train(tmp_path / str(index), f"experiment={name}", "logger=csv", "noise=white", *quick, *job)
    write_experiment_outputs(tmp_path)
    made = {path.stem: path for path in tmp_path.glob("[tf]*/*")}
    assert made.keys() == set(run.config["experiment"]["outputs"])
    if "savgol_grid" in made:
        grid = pd.read_csv(made["savgol_grid"], index_col=["order", "frame"])["val_gain_db"]
        assert grid[8, 9] == pytest.approx(0, abs=1e-3)
        assert grid.max() > 1


def test_a_run_folder_opens_from_its_results_alone(tmp_path):
    run = train(tmp_path / "run", *PLAIN, "model=savgol", "tune=false")
    # As version 1 wrote it, before the gain in SI-SDR.
    pd.read_csv(tmp_path / "run/results.csv").iloc[:, :16].to_csv(tmp_path / "results.csv", index=False)
    assert read_run(tmp_path).results["si_sdr_gain_db"].isna().all()
    np.testing.assert_allclose(read_run(tmp_path).results["gain_db"], run.results["gain_db"], rtol=1e-5)
