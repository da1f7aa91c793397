import json
import sys

import numpy as np
import pytest
import soundfile
import soxr
from scipy.fft import dct

import lsnet
from lsnet.cleaning.repair import friction_svm
from lsnet.cleaning.repair.zhou import fill_hermite, remove_friction, shared_frames
from lsnet.data.noise.friction import Friction
from lsnet.data.selection import Data
from lsnet.evaluation.metrics import snr_db
from tests.conftest import make_breath


def covered(repaired, rate, kind=None):
    mask = np.zeros(len(repaired.audio), bool)
    for start_s, end_s, own in repaired.regions:
        mask[round(start_s * rate) : round(end_s * rate)] |= kind in (None, own)
    return mask


def gain_db(clean, damaged, repaired):
    return snr_db(clean, repaired.audio) - snr_db(clean, damaged)


def with_friction(clean, seed=0):
    return Friction().corrupt(clean, -10, np.random.default_rng(seed), "test")


@pytest.mark.parametrize(("level", "one_sided"), [(1, False), (1e-5, False), (30000, True)])
def test_saturation_is_restored_and_nothing_else_is_touched(breath, level, one_sided):
    clean = level * breath
    rail = np.quantile(np.abs(clean), 0.95)
    clipped = clean.clip(-np.inf if one_sided else -rail, rail)
    repaired = lsnet.repair(clipped, 4000, friction="none")
    np.testing.assert_array_equal(covered(repaired, 4000, "clipping"), clipped != clean)
    np.testing.assert_array_equal(repaired.audio[clipped == clean], clean[clipped == clean])
    assert (np.abs(repaired.audio) >= np.abs(clipped)).all()
    assert gain_db(clean, clipped, repaired) > 9


@pytest.mark.parametrize("method", ["default", "zhou"])
def test_jumps_are_found_close_together_and_at_both_ends(breath, method):
    damaged = breath.copy()
    for start, end, rail in ((0, 12, 1), (3000, 3030, 1), (3054, 3070, -1), (9000, 9008, -1), (15990, 16000, 1)):
        damaged[start:end] = rail
    repaired = lsnet.repair(damaged, 4000, clipping=method, friction="none")
    assert len(repaired.regions) == 5
    assert covered(repaired, 4000)[damaged != breath].all()
    assert snr_db(breath, repaired.audio) > 15


def test_jumps_and_saturation_in_one_recording(breath):
    damaged = breath.clip(*np.quantile(breath, [0.02, 0.98]))
    damaged[5000:5020] = 1
    assert snr_db(breath, lsnet.repair(damaged, 4000, friction="none").audio) > 22


@pytest.mark.parametrize(
    "sound",
    [
        make_breath(label="crackle"),
        np.round(soxr.resample(make_breath(), 4000, 44100) * 500),
        np.sin(2 * np.pi * 100 * np.arange(4000) / 4000),
        np.r_[np.zeros(3000), make_breath()],
    ],
    ids=["crackles", "coarse steps", "steady tone", "silence"],
)
def test_sound_peaks_are_not_clipping(sound):
    assert lsnet.repair(sound, 4000, friction="none").regions == []


def test_hermite_rebuilds_a_parabola():
    parabola, missing = (np.arange(40.0) - 17) ** 2, np.abs(np.arange(40) - 20) < 6
    np.testing.assert_allclose(fill_hermite(np.where(missing, 999, parabola), missing), parabola, atol=1e-9)


def test_mfccs_follow_the_papers_equations(breath):
    frame = 100 * (breath / np.sqrt(np.mean(breath**2)))[400:1200]
    power = np.abs(np.fft.rfft(frame * np.hanning(801)[:-1])) ** 2
    edges = 700 * (10 ** (np.linspace(0, 2595 * np.log10(1 + 2000 / 700), 14) / 2595) - 1)
    bands = [power @ np.interp(np.arange(401) * 5, edges[q : q + 3], [0, 1, 0]) for q in range(12)]
    np.testing.assert_allclose(friction_svm.mfccs(breath, 12)[1], dct(np.log(bands), norm="ortho")[1:], atol=0.01)


def test_a_torchaudio_that_does_not_load_is_named_with_its_cure(monkeypatch, breath):
    monkeypatch.setitem(sys.modules, "torchaudio.transforms", None)
    with pytest.raises(lsnet.LsnetError, match="pip install"):
        friction_svm.mfccs(breath, 7)


def test_the_papers_repair_keeps_frames_that_correlate_and_drops_the_fastest_mode():
    time = np.arange(4000) / 4000
    tone = np.sin(2 * np.pi * 200 * time)
    kept = shared_frames(tone, np.where(time < 0.5, tone, -tone))
    assert kept[:1900].all()
    assert not kept[2100:].any()
    slow = np.sin(2 * np.pi * 12 * time)
    assert snr_db(slow, remove_friction(slow + 0.5 * np.random.default_rng(0).standard_normal(4000))) > 12


@pytest.mark.parametrize(
    ("method", "rate", "least_db"), [("default", 4000, 10), ("default", 22050, 10), ("zhou", 4000, 2)]
)
def test_friction_is_removed_and_the_rest_stays_exactly(method, rate, least_db):
    gains = []
    for seed in range(4):
        clean, damaged = (soxr.resample(x, 4000, rate) for x in (make_breath(), with_friction(make_breath(), seed)))
        repaired = lsnet.repair(damaged, rate, friction=method)
        outside = ~covered(repaired, rate)
        np.testing.assert_array_equal(repaired.audio[outside], damaged[outside])
        assert outside.mean() > 0.3
        gains.append(gain_db(clean, damaged, repaired))
    assert np.mean(gains) > least_db


def test_a_burst_across_two_chunks_is_one_region_in_the_right_channel():
    stereo = np.stack([make_breath(20)] * 2, axis=1)
    stereo[57000:63000, 1] += 0.1 * np.random.default_rng(0).standard_normal(6000)
    repaired = lsnet.repair(stereo, 4000)
    ((start_s, end_s, kind),) = repaired.regions
    assert (start_s, end_s, kind) == (pytest.approx(14.25, abs=0.1), pytest.approx(15.75, abs=0.1), "friction")
    np.testing.assert_array_equal(repaired.audio[:, 0], stereo[:, 0])


def test_real_events_are_seldom_changed(real_data):
    cycles = Data(corpora=("sprsound",)).load()["test"]
    pages = {cycle.recording: cycle.page().clean for cycle in cycles}
    changed = {recording: lsnet.repair(audio, 4000).audio != audio for recording, audio in pages.items()}
    assert np.mean([changed[cycle.recording][cycle.start : cycle.end].any() for cycle in cycles]) <= 0.05


def test_the_command_writes_audio_regions_labels_and_a_plot(cli, tmp_path, breath):
    damaged = breath.copy()
    damaged[4000:4040] = 1
    soundfile.write(source := tmp_path / "a.wav", damaged, 4000)
    assert cli("repair", source, "-o", tmp_path / "found", "--detect-only", "--plot")[0] == 0
    assert {path.name for path in (tmp_path / "found").iterdir()} == {
        f"a.wav.{ending}" for ending in ("regions.json", "labels.txt", "png")
    }
    assert (tmp_path / "found/a.wav.labels.txt").read_text() == "1.000000\t1.010000\tclipping\n"
    regions = json.loads((tmp_path / "found/a.wav.regions.json").read_text())["regions"]
    assert regions == [{"start_s": 1.0, "end_s": 1.01, "kind": "clipping"}]
    assert cli("repair", source, "-o", tmp_path / "b.wav")[0] == 0
    before, after = (soundfile.read(path, dtype="i2")[0] for path in (source, tmp_path / "b.wav"))
    assert np.flatnonzero(before != after).tolist() == list(range(4000, 4040))
    assert cli("denoise", source, "-o", tmp_path / "c.wav", "--repair", "--model", "default_v2")[0] == 0
    assert snr_db(breath, soundfile.read(tmp_path / "c.wav")[0]) > 15
