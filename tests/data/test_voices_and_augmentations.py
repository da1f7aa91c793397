import uuid

import numpy as np
import pytest
import soundfile

import lsnet
from lsnet.data.noise.building import build_noise
from lsnet.data.selection import Data
from tests.conftest import configured, make_breath

RNG = np.random.default_rng


@pytest.mark.parametrize("name", ["babble", "cries"])
def test_no_speaker_is_on_two_sides(tmp_path, name):
    for index, speaker in enumerate("abcdef"):
        stem = f"1_{speaker}_{{}}" if name == "babble" else f"{uuid.UUID(int=index)}-{{}}"
        for take in range(2):
            soundfile.write(tmp_path / f"{stem.format(take)}.wav", RNG(index).uniform(-1, 1, 4000), 8000)
    source = build_noise(configured(f"noise={name}", f"noise.root={tmp_path}")["noise"]).sources[0]
    openings = [{take[0] for speaker in split.values() for take in speaker} for split in source._speakers().values()]
    assert [len(split) for split in openings] == [4, 1, 1]
    assert len(set.union(*openings)) == 6
    assert source.sample(9001, RNG(0), "test").std() == pytest.approx(1, abs=0.01)


def test_shares_go_by_name_or_by_position():
    def drawn(shares):
        noise = build_noise(configured("noise=white_pink")["noise"] | {"shares": shares})
        return [noise.draw(RNG(seed))[0].name for seed in range(200)]

    assert drawn({"pink": 3, "white": 1}) == drawn([1, 3])
    assert drawn([1, 3]).count("pink") == pytest.approx(150, abs=15)
    with pytest.raises(lsnet.LsnetError, match="pnk names no source"):
        drawn({"pnk": 1})


def test_corpora_get_their_weights_and_subjects_are_drawn_alike(tmp_path):
    for name, cycles in (("H001_L1", 2), ("H002_L1", 8), ("H003_L1", 2), ("H004_L1", 4), ("H005_L1", 6)):
        (tmp_path / "respdb_tr").mkdir(exist_ok=True)
        soundfile.write(tmp_path / f"respdb_tr/{name}.wav", make_breath(cycles, subject=int(name[3])), 4000)
    weights = {"synthetic": 1, "respdb_tr": 3, "kauh": 9}
    data = Data(corpora=("respdb_tr", "synthetic"), root=str(tmp_path), weights=weights, draw="subject", subjects=3)
    cycles, totals = data.load()["train"], {}
    for cycle, chance in zip(cycles, data.chances(cycles), strict=True):
        totals[cycle.subject] = totals.get(cycle.subject, 0) + chance
    assert list(totals.values()) == pytest.approx([0.25] * 4)


def test_physionets_collections_are_its_subjects(tmp_path):
    for index, name in enumerate(["training-a/a0001", "validation/a0001", "training-a/a0002", "training-b/b0001"]):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        soundfile.write(tmp_path / f"{name}.wav", make_breath(1, subject=index), 2000)
    found = Data(corpora=("physionet2016",), root=str(tmp_path)).recordings("physionet2016")
    assert [(one.name, one.subject) for one in found] == [("a0001", "a"), ("a0002", "a"), ("b0001", "b")]


def test_a_flat_folder_is_refused_with_a_pattern_that_works(cli, tmp_path):
    (folder := tmp_path / "in").mkdir()
    for index, name in enumerate(["101_a", "101_b", "102_a", "103_a"]):
        soundfile.write(folder / f"{name}.wav", make_breath(subject=index), 4000)
    options = ["mixtures", "data=folder", f"data.root={folder}", "noise=white", "noise.snrs_db=[0]"]
    assert "data.subject_pattern='^[^_]+' for 3 subjects" in cli(*options, "-o", tmp_path / "a")[1]
    printed = cli(*options, r"data.subject_pattern=^(\d{1,3})_", "-o", tmp_path / "b")[1]
    assert "warning" not in printed
    assert printed.count("of 1 subject") == 3


def mute(example, rng):
    example.noise = 0 * example.noise


@pytest.mark.parametrize(("before", "muted"), [("null", True), ("noise", False)])
def test_a_users_treatment_takes_its_place_in_the_order(before, muted):
    added = [f"+model.mixing.treatments.mute.{key}" for key in (f"_target_={__name__}.mute", f"before={before}")]
    noisy, clean = lsnet.LungSoundModule("data.subjects=3", *added).train[0]
    assert np.array_equal(noisy, clean) == muted


def test_a_stored_runs_batches_stay_what_they_were():
    batches = lsnet.LungSoundModule(
        "data.subjects=3",
        "data.simulator=varied",
        "noise=clinic",
        "noise.recorded=false",
        *[
            f"model.mixing.{n}=0.3"
            for n in (
                "harsh",
                "voiced",
                "wheezing",
                "speaking",
                "layered",
                "hiss",
                "bursts",
                "recoloured",
                "jump",
                "resampled",
            )
        ],
    ).train
    assert sum(np.abs(batches[step][0]).sum(dtype=float) for step in range(6)) == pytest.approx(64977.46, rel=1e-5)
