"""What a user's folders, pairs, labels and noise files say is taken as it was meant, or is named."""

import numpy as np
import pytest
import soundfile

from lsnet import LsnetError
from lsnet.data.labels import is_abnormal, kinds_in
from lsnet.data.selection import Data
from lsnet.evaluation.classification import class_of
from tests.conftest import make_breath, with_noise


def write(root, names, change=lambda audio: audio):
    for index, name in enumerate(names):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(root / name, change(make_breath(subject=index)), 4000, "FLOAT")
    return str(root)


def subjects(**settings):
    return {
        split: {c.subject for c in cycles} for split, cycles in Data(corpora=("folder",), **settings).load().items()
    }


def test_folders_named_for_the_sides_are_the_sides(tmp_path):
    names = [f"{split}/{split[0]}{split[1]}{n}/a.wav" for split in ("train", "Validation", "test_set") for n in (1, 2)]
    assert subjects(root=write(tmp_path, names)) == {
        "train": {"tr1", "tr2"},
        "val": {"Va1", "Va2"},
        "test": {"te1", "te2"},
    }


def test_without_a_test_folder_one_is_dealt_from_training(tmp_path):
    found = subjects(root=write(tmp_path, ["val/v/a.wav", *(f"train/p{n}/a.wav" for n in range(3))]))
    assert found["val"] == {"v"}
    assert (len(found["train"]), len(found["test"])) == (2, 1)


def test_a_subject_in_two_sides_folders_is_named_and_not_tested(tmp_path, said):
    found = subjects(root=write(tmp_path, ["train/a/1.wav", "train/b/1.wav", "test/a/2.wav", "test/c/1.wav"]))
    assert found["test"] == {"c"}
    assert "the folders of two splits share 1 subject, such as a" in said.text


def test_folders_named_for_classes_are_labels_and_no_subjects(tmp_path):
    root = write(tmp_path, [f"{label}/p{n}/a.wav" for label in ("normal", "Fine Crackles") for n in range(3)])
    recordings = Data(corpora=("folder",), root=root).recordings("folder")
    assert {(one.label, one.subject) for one in recordings} >= {("normal", "p0"), ("Fine Crackles", "p0")}


@pytest.mark.parametrize("name", ["folder/7", "7", 7])
def test_a_test_subject_may_be_spelled_as_the_results_do(tmp_path, name):
    root = write(tmp_path, [f"{n}/a.wav" for n in range(3, 12)])
    assert "7" in subjects(root=root)["train"]
    assert "7" in subjects(root=root, test_subjects=[name])["test"]


def test_an_unknown_test_subject_is_refused(tmp_path):
    root = write(tmp_path, [f"p0{n}/a.wav" for n in range(4)])
    with pytest.raises(LsnetError, match="no subject P01; did you mean p01"):
        subjects(root=root, test_subjects=["P01"])
    assert subjects(root=root, test_subjects=["circor/123"]) == subjects(root=root)


def read_pairs(root, change):
    names = [f"p{n}/a.wav" for n in range(3)]
    return subjects(root=write(root / "noisy", names, change), clean=write(root / "clean", names))


@pytest.mark.parametrize(
    "change",
    [
        with_noise,
        lambda audio: with_noise(audio, -15),
        lambda audio: with_noise(audio) + 0.2,
        lambda audio: np.c_[with_noise(audio), with_noise(audio)],
    ],
)
def test_a_pair_may_differ_by_any_noise(tmp_path, said, change):
    assert all(read_pairs(tmp_path, change).values())
    assert not said.text


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda audio: with_noise(audio) - audio, "does not resemble"),
        (lambda audio: 3 * with_noise(audio), "times its level"),
        (lambda audio: -with_noise(audio), "inverted"),
        (lambda audio: np.roll(with_noise(audio), 1), "delay"),
        (lambda audio: np.roll(with_noise(audio), 400), "delay of 100 ms"),
    ],
)
def test_a_pair_that_differs_by_more_is_refused(tmp_path, change, named):
    with pytest.raises(LsnetError, match=f"{named}.*3 of the 3 pairs"):
        read_pairs(tmp_path, change)


def test_channels_that_differ_are_named(tmp_path, said):
    read_pairs(tmp_path, lambda audio: np.c_[with_noise(audio), with_noise(audio, seed=1)])
    assert said.text.count("channels differ") == 1


def test_a_label_track_beside_a_recording_gives_its_cycles(tmp_path):
    write(tmp_path, [f"p{n}/a.wav" for n in range(4)])
    texts = ["0.2\t1.9\twheeze\n", "0.2\t1.9\t0\t1\n", "Coughed twice\nat 3 pm\n", "0.2\t1.9\tclipping\n"]
    for number, text in enumerate(texts):
        (tmp_path / f"p{number}/a.txt").write_text(text)
    recordings = Data(corpora=("folder",), root=str(tmp_path)).read().recordings
    assert [one.events for one in recordings] == [((0.2, 1.9, "wheeze"),)] * 2 + [None] * 2


@pytest.mark.parametrize(
    ("label", "kinds"),
    [
        *[(label, set()) for label in ("abnormal", "no wheeze", "Non-wheezing", "wheeze: no", "not normal", "central")],
        *[(label, {"normal"}) for label in ("Normal", "no wheezes or crackles", "normal (no_wheeze)")],
        *[(label, {"wheeze"}) for label in ("WHEEZE", "rhonchi", "wheeze, no crackles", "no crackles but stridor")],
        *[(label, {"crackle"}) for label in ("fine crackle", "crackles without wheeze", "crackle+wheeze-free")],
        ("wheeze+crackle", {"wheeze", "crackle"}),
    ],
)
def test_a_label_says_only_what_it_does_not_deny(label, kinds):
    assert kinds_in(label) == kinds
    assert (class_of(label) is None) == (not kinds)


def test_what_counts_as_abnormal():
    assert [is_abnormal(label) for label in ("abnormal", "bronchial", "Normal", "no wheeze")] == [1, 1, 0, 0]
