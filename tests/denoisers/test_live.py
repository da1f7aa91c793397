import re
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
import soxr
import torch

import lsnet
from lsnet.denoisers.model_file import load_model
from lsnet.dsp.stream_resampler import Resampler
from lsnet.evaluation.metrics import snr_db
from lsnet.utils.config import WEIGHTS
from tests.conftest import ROOT, make_breath, with_noise

RATES = [1000, 4000, 8000, 11025, 44100, 48000]


def in_blocks(process, audio, seed=0, longest=900):
    edges = np.cumsum(np.random.default_rng(seed).integers(longest, size=len(audio)))
    return np.concatenate([process(audio[a:b]) for a, b in pairwise([0, *edges[edges < len(audio)], len(audio)])])


@pytest.mark.parametrize("rate", RATES)
def test_the_result_does_not_depend_on_the_blocks_and_is_that_of_the_whole_file(rate):
    noisy, live = soxr.resample(with_noise(make_breath(1)), 4000, rate), lsnet.live(rate)
    assert live.latency <= 0.05 * rate
    streamed = in_blocks(live, np.r_[noisy, np.zeros(live.latency)])
    assert len(streamed) == len(noisy) + live.latency
    assert snr_db(lsnet.load("live")(noisy, rate), streamed[live.latency :]) > 90


@pytest.mark.parametrize("rate", RATES)
def test_every_single_sample_is_answered_at_once(rate):
    live = lsnet.live(rate)
    assert all(len(live(np.array([sample]))) == 1 for sample in np.random.default_rng(0).normal(size=rate // 6))


@pytest.mark.parametrize("rate", [4000, 44100])
def test_no_output_depends_on_later_input(rate):
    noisy = soxr.resample(with_noise(make_breath(1)), 4000, rate)
    for place in (rate // 2, rate + 31):
        changed = np.r_[noisy[:place], 9 * noisy[place:][::-1]]
        np.testing.assert_allclose(lsnet.live(rate)(changed)[:place], lsnet.live(rate)(noisy)[:place], atol=1e-7)


def test_the_graph_with_its_state_is_the_network_that_was_trained(breath):
    noisy = with_noise(breath)
    trained = load_model(WEIGHTS / "live.safetensors").network(torch.tensor(noisy[None], dtype=torch.float32))[0]
    assert snr_db(trained.detach().numpy(), lsnet.denoise(noisy, 4000, "live")) > 70


@pytest.mark.parametrize(("rate", "new_rate"), [(44100, 4000), (4000, 44100), (4001, 4000), (4000, 6000)])
def test_the_resampler_gives_a_tone_at_its_true_times(rate, new_rate):
    result = in_blocks(Resampler(rate, new_rate), np.sin(2 * np.pi * 1300 * np.arange(rate) / rate)[:, None])[:, 0]
    assert snr_db(np.sin(2 * np.pi * 1300 * np.arange(len(result)) / new_rate)[500:], result[500:]) > 50


@pytest.mark.parametrize(
    "before",
    [
        np.zeros(400_000),
        np.full(4000, np.nan),
        np.full(40, np.inf),
        100 * make_breath(),
        make_breath() / 100,
        with_noise(make_breath(150)),
    ],
    ids=["silence", "NaN", "infinity", "louder", "quieter", "five minutes"],
)
def test_it_recovers(before):
    clean = make_breath(16)
    noisy, late = with_noise(clean), slice(-24000, None)
    fresh = snr_db(clean[late], lsnet.denoise(noisy, 4000, "live")[late])
    live = lsnet.live(4000)
    result = live(np.r_[before, noisy, np.zeros(live.latency)])
    assert np.isfinite(result).all()
    assert snr_db(clean[late], result[late]) > max(4, fresh - 0.6)


def test_the_command_filters_pcm(breath):
    samples = np.round(with_noise(breath) * 30000).astype("<i2")
    command = [sys.executable, "-m", "lsnet", "live", "--rate", "4000"]
    output = np.frombuffer(
        subprocess.run(command, input=samples.tobytes(), capture_output=True, check=True).stdout, "<i2"
    )
    np.testing.assert_allclose(output, lsnet.live(4000)(samples), atol=0.51)


def test_the_example_in_the_docs_runs_the_exported_graph(cli, tmp_path, monkeypatch, breath):
    monkeypatch.chdir(tmp_path)
    assert cli("export", "live", "-o", "live.onnx")[0] == 0
    (example,) = (
        own
        for own in re.findall(r"```python\n(.*?)```", (ROOT / "docs/tools.md").read_text(), re.S)
        if "onnxruntime" in own
    )
    exec(example, names := {})
    assert "lsnet" not in example
    assert snr_db(lsnet.denoise(names["audio"], 4000, "live")[:-64], np.concatenate(names["output"])[64:]) > 70


def test_a_model_that_looks_ahead_is_refused():
    with pytest.raises(lsnet.LsnetError, match="looks ahead"):
        lsnet.live(4000, "default")
