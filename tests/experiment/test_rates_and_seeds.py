"""What a paper needs of a run: its own rate, seeds that can be pooled, and its own metric."""

import json

import numpy as np
import pandas as pd
import pytest
import soundfile
import yaml
from scipy.signal import welch
from torch import nn

import lsnet
from lsnet.data.noise.building import build_noise
from lsnet.runs.folder import read_run
from tests.conftest import PLAIN, QUICK_MLP, QUICK_SPECTRAL, TINY, configured, make_breath, plan_of, train

SHORT = [*TINY, *PLAIN, "model.mixing.steps_per_epoch=2", "model.mixing.val_steps=1", "model.mixing.batch_s=4"]


def wide_corpus(rate):
    """Each recording has a tone at 3 kHz, which 4 kHz cannot hold."""
    for subject in range(3):
        audio = np.random.default_rng(subject).normal(0, 0.01, 3 * rate) + np.sin(
            6000 * np.pi * np.arange(3 * rate) / rate
        )
        yield {"audio": audio, "sample_rate": rate, "subject": subject, "events": [(0, 2, "normal")]}


@pytest.mark.parametrize("rate", [8000, 16000])
def test_data_noise_network_scores_and_the_saved_model_are_at_the_rate(tmp_path, rate):
    lengths, rates = set(), set()

    class Net(nn.Conv1d):
        def forward(self, noisy):
            lengths.add(noisy.shape[1])
            return super().forward(noisy[:, None])[:, 0]

    def strongest_hz(estimate, clean, rate):
        rates.add(rate)
        return np.abs(np.fft.rfft(clean)).argmax() * rate / len(clean)

    options = [f"sample_rate={rate}", "noise=white", "optimizer.epochs=1", "model.mixing.durations_s=[1.5]"]
    parts = {"corpus": list(wide_corpus(16000)), "metrics": {"hz": strongest_hz}, "baselines": ["default"]}
    run = lsnet.train(*SHORT, *options, network=Net(1, 1, 1), folder=tmp_path, **parts)
    assert 1.5 * rate in lengths
    assert rates == {rate}
    assert (run.results["hz"] == 3000).all()
    assert set(run.results["method"]) == {"custom", "default"}
    assert run.results["snr_above_2000hz_db"].notna().all()
    tone = np.sin(6000 * np.pi * np.arange(44100) / 44100)
    assert lsnet.load(tmp_path / "model.onnx")(tone, 44100).std() == pytest.approx(
        abs(run.model.network.weight.item()) * tone.std(), rel=0.02
    )


@pytest.mark.parametrize("options", [QUICK_MLP, QUICK_SPECTRAL], ids=["samples", "waveforms"])
def test_our_networks_train_at_8_khz(tmp_path, options):
    run = train(tmp_path, *PLAIN, *options, "sample_rate=8000", "noise=white")
    example, model = run.examples[0], lsnet.load(tmp_path)
    assert model.architecture.sample_rate == 8000
    np.testing.assert_allclose(model(example.noisy, 8000), example.denoised[run.name], atol=1e-6)


def test_treatments_and_simulated_noise_keep_their_frequencies_at_any_rate():
    for name in ("hum", "heart"):
        peaks_hz = []
        for rate in (4000, 16000):
            source = build_noise(configured(f"noise={name}")["noise"], sample_rate=rate).sources[0]
            hz, power = welch(source.sample(4 * rate, np.random.default_rng(1), "test"), rate, nperseg=rate // 4)
            peaks_hz.append(np.average(hz, weights=power))
        assert peaks_hz[1] == pytest.approx(peaks_hz[0], rel=0.3)
    treatments = [f"model.mixing.{name}=0.5" for name in ("harsh", "speaking", "whistling", "tracheal", "wheezing")]
    every = lsnet.LungSoundModule("data.subjects=3", "sample_rate=8000", *treatments)
    assert all(np.isfinite(part).all() for step in range(4) for part in every.train[step])


def test_a_corpus_below_the_rate_is_named_and_mixtures_have_the_rate(cli, tmp_path):
    (tmp_path / "in").mkdir()
    soundfile.write(tmp_path / "in/a.wav", make_breath(), 4000)
    data = ["data=folder", f"data.root={tmp_path / 'in'}", "data.split=all", "noise=white", "sample_rate=8000"]
    assert "nothing above 2000 Hz" in cli("mixtures", *data, "-o", tmp_path / "mix")[1]
    assert soundfile.info(tmp_path / "mix/noisy/00000.wav").samplerate == 8000
    assert cli("score", tmp_path / "mix", tmp_path / "mix/noisy", "-o", tmp_path / "run")[0] == 0
    assert np.abs(read_run(tmp_path / "run").results["gain_db"]).max() < 1e-3


@pytest.mark.parametrize("option", ["experiment=pouyani_table3", "model=finetune", "model=causal"])
def test_what_is_fixed_at_4_khz_says_so(option):
    with pytest.raises(lsnet.LsnetError, match="4000"):
        plan_of(option, "sample_rate=8000")


def test_seeds_share_their_mixtures_and_are_pooled_under_the_settings_that_differ(cli, tmp_path):
    means = {}
    for scaling in ("rms", "noise"):
        for seed in (0, 1):
            options = [f"seed={seed}", f"model.scaling={scaling}", "model.name=a_b%", "model.network.hidden=[3]"]
            run = train(tmp_path / f"{scaling}{seed}", *PLAIN, *QUICK_MLP, "features=dwt", *options)
            means.setdefault(scaling, []).append(run.results["gain_db"].mean())
    assert set(pd.read_csv(tmp_path / "rms1/results.csv")["seed"]) == {1}
    for suffix in ("csv", "tex", "md", "html"):
        assert "warning" not in cli("report", tmp_path, "-o", tmp_path / f"table.{suffix}", "--no-media")[1]
    table = pd.read_csv(tmp_path / "table.csv", index_col="method")
    for scaling, values in means.items():
        found = table.loc[f"a_b% (model.scaling={scaling})", ["seeds", "SNR gain (dB)", "SD"]].tolist()
        assert found == pytest.approx([2, np.mean(values), np.std(values, ddof=1)], abs=1e-3)
    assert r"a\_b\% (model.scaling=rms) & 2 &" in (tmp_path / "table.tex").read_text()
    assert r"a\_b%" in (tmp_path / "table.md").read_text("utf-8")
    assert "run's own table" in cli("report", tmp_path, "-o", tmp_path / "rms0/results.csv", "--overwrite")[1]


def test_a_run_from_before_test_seed_keeps_its_mixtures_and_its_metric(tmp_path):
    options = [*TINY, *PLAIN, "model=savgol", "tune=false", "seed=3", "noise.snrs_db=[-5]"]
    lsnet.train(*options, "test_seed=3", "metric=gain_db", folder=tmp_path)
    digest = json.loads((tmp_path / "run.json").read_text())["mixtures"]
    for again in ([f"resume={tmp_path}"], options):
        stored = yaml.safe_load((tmp_path / "config.yaml").read_text())
        (tmp_path / "config.yaml").write_text(
            yaml.safe_dump({k: v for k, v in stored.items() if k not in ("test_seed", "given")})
        )
        (tmp_path / "overrides.yaml").write_text(yaml.safe_dump({"overrides": options}))
        lsnet.train(*again, folder=tmp_path)
        assert (read_run(tmp_path).mixtures, read_run(tmp_path).metric) == (digest, "gain_db")


def test_under_0_db_silence_wins_nothing(cli, tmp_path):
    methods = {"quiet": lambda audio, rate: audio * 1e-3, "bandpass": "bandpass"}
    lsnet.evaluate(methods, *TINY, "logger=csv", "tune=false", "noise.snrs_db=[-10]", folder=tmp_path / "run")
    cli("report", tmp_path, "-o", tmp_path / "table.csv")
    gains = pd.read_csv(tmp_path / "table.csv", index_col="method")["SI-SDR gain (dB)"]
    assert gains["quiet"] == pytest.approx(0, abs=1e-3)
    assert gains.index[0] == "bandpass"


def test_a_users_metric_is_a_column_that_tunes_and_ranks(cli, tmp_path):
    metrics = {"=smooth": lambda estimate, clean, rate: -np.diff(estimate).std() / clean.std()}
    options = [*TINY, *PLAIN, "model=savgol", "model.search.order=[2]", "model.search.frame=[5,51]"]
    run = lsnet.train(*options, "metric='=smooth'", metrics=metrics, baselines=["bandpass_paper"], folder=tmp_path)
    stored = read_run(tmp_path)
    assert stored.settings["savgol"]["frame"] == 51
    assert stored.metric == "=smooth"
    np.testing.assert_allclose(stored.results["=smooth"], run.results["=smooth"], rtol=1e-5)
    assert "'=smooth" in (tmp_path / "results.csv").read_text()
    assert cli("report", tmp_path, "-o", tmp_path / "a.html")[0] == 0
    assert ">=smooth<" in (tmp_path / "a.html").read_text("utf-8")
    for wrong, message in (({"gain_db": min}, "choose another"), ({"a": lambda *_: [1, 2]}, "one number")):
        with pytest.raises(lsnet.LsnetError, match=message):
            lsnet.evaluate("savgol", *TINY, "tune=false", metrics=wrong)
