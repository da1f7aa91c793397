"""The frozen models give the outputs that they gave when they were released as `default`."""

from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

import lsnet
from lsnet.denoisers.guard import GuardThresholds
from lsnet.denoisers.model_file import load_model, save_model
from lsnet.denoisers.registry import model_path
from lsnet.dsp.tones import NotchThresholds

EXPECTED = Path(__file__).parents[1] / "fixtures" / "frozen_outputs.npz"
KEPT_EVERY = 97


def recording(rate):
    """Breaths under hum and hiss, with a cry-like wheeze that the guard restores. It uses no code of lsnet."""
    rng, times = np.random.RandomState(0), np.arange(15 * rate) / rate
    breath = lfilter([0.1], [1, -0.9], rng.standard_normal(len(times))) * np.sin(np.pi * times / 2.5) ** 2
    wobble = lfilter([0.6], [1, -0.998], rng.standard_normal(len(times)))
    phase = 2 * np.pi * np.cumsum(450 + 40 * np.sin(2 * np.pi * 0.9 * times) + wobble) / rate
    wheeze = sum(np.sin(harmonic * phase) for harmonic in (1, 2, 3)) * (times % 2.5 > 1.9)
    return (
        0.2 * breath + 0.05 * wheeze + 0.01 * np.sin(2 * np.pi * 100 * times) + 0.005 * rng.standard_normal(len(times))
    )


@pytest.mark.parametrize("rate", [4000, 8000])
@pytest.mark.parametrize("name", ["default_v1", "default_v2"])
def test_a_frozen_model_gives_its_first_output(name, rate):
    with np.load(EXPECTED) as expected:
        output = lsnet.denoise(recording(rate), rate, name)
        np.testing.assert_allclose(output[::KEPT_EVERY], expected[f"{name}_{rate}"], atol=2e-5)


def with_thresholds(name, path, **thresholds):
    """A pretrained model with other thresholds, after a round trip through a model file."""
    model = load_model(model_path(name).with_suffix(".safetensors"))
    model.architecture = model.architecture.model_copy(update=thresholds)
    save_model(model, path)
    return lsnet.load(path)


def test_a_model_file_stores_its_guards_thresholds(tmp_path):
    audio, never = recording(4000), GuardThresholds(periodicity=(2, 3))
    without_guard = with_thresholds("default_v2", tmp_path / "a.safetensors", guard=False)(audio, 4000)
    stored = with_thresholds("default_v2", tmp_path / "b.safetensors", guard_thresholds=never)(audio, 4000)
    np.testing.assert_array_equal(stored, without_guard)
    assert np.abs(stored - lsnet.denoise(audio, 4000, "default_v2")).max() > 1e-3


def test_a_model_file_stores_its_notchs_thresholds(tmp_path):
    audio, never = recording(4000), NotchThresholds(stands_out_db=200)
    without_notch = with_thresholds("default", tmp_path / "a.safetensors", notch=False)(audio, 4000)
    stored = with_thresholds("default", tmp_path / "b.safetensors", notch_thresholds=never)(audio, 4000)
    np.testing.assert_array_equal(stored, without_notch)
    assert np.abs(stored - lsnet.denoise(audio, 4000)).max() > 1e-3
