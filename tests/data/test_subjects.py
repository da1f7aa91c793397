"""One subject's recordings, and copies of one recording, stay in one split."""

import re
import shutil
from itertools import product

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly

from lsnet import LsnetError
from lsnet.data.noise.stethoscope import Folder
from lsnet.data.selection import Data
from lsnet.data.subjects import subject_key
from tests.conftest import make_breath, with_noise
from tests.parts import write_patients


def read(root):
    return Data(corpora=("folder",), root=str(root)).read()


def subjects(root):
    return {cycle.recording.name: cycle.subject for cycle in read(root).cycles["folder"]}


def write_table(root, cells):
    for index in range(len(cells)):
        soundfile.write(root / f"r{index}.wav", make_breath(subject=index), 4000)
    (root / "table.csv").write_text("file,subject\n" + "".join(f"r{i}.wav,{cell}\n" for i, cell in enumerate(cells)))


@given(st.integers(0, 10**5))
def test_a_number_is_one_subject_in_every_form(number):
    forms = (f"{number}", f"{number:07d}", f"{number}.0", f"{number},00", f" {number} ", f"'{number}")
    assert len({subject_key(form) for form in forms}) == 1
    assert subject_key(f"P-{number:07d}") == subject_key(f"p{number}")


@pytest.mark.parametrize(("first", "second"), [("10", "100"), ("1-11", "11-1"), ("4.1", "4.10"), ("p10", "p1")])
def test_other_names_stay_apart(first, second):
    assert subject_key(first) != subject_key(second)


def test_exported_cells_name_one_subject(tmp_path, said):
    write_table(tmp_path, ["004", "4", "4.0", "5"])
    found = list(subjects(tmp_path).values())
    assert [found.count(one) for one in found] == [3, 3, 3, 1]
    assert "table.csv" in said.text


def test_empty_cells_state_no_subject(tmp_path):
    write_table(tmp_path, ["a", "", "", "b"])
    with pytest.raises(LsnetError, match=r"fill in the column `subject` of table\.csv"):
        read(tmp_path)


def test_a_column_of_participants_states_them(tmp_path):
    write_table(tmp_path, "aabb")
    (table := tmp_path / "table.csv").write_text(table.read_text().replace("subject", "Participant ID"))
    assert list(subjects(tmp_path).values()) == list("aabb")


def write_files(root, layout, *fields):
    for index, values in enumerate(product(*fields)):
        (path := root / layout.format(*values)).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, make_breath(1, subject=index), 4000)


PATIENTS = range(101, 105)


@pytest.mark.parametrize(
    ("layout", "fields"),
    [
        ("{}_{}.wav", (PATIENTS, "lr")),
        ("patient_{}_{}.wav", (range(4), "lr")),
        ("{1}/{0}-1.wav", (PATIENTS, ("none", "wheeze"))),
        ("{1}/{0}_x.wav", (PATIENTS, ("class0", "class1", "class2"))),
        ("{1}/{0} x.wav", (PATIENTS, (2023, 2024))),
        ("{1}/{0}_x.wav", (("ash", "birch", "cedar", "elm"), ("left", "right", "back"))),
        ("{1}/p{0}/a.wav", (range(4), ("littmann", "eko", "phone"))),
        ("{1}/{0}_x.wav", (PATIENTS, ("train", "val", "test"))),
    ],
)
def test_unstated_subjects_are_refused_with_a_pattern_that_finds_them(tmp_path, layout, fields):
    write_files(tmp_path, layout, *fields)
    with pytest.raises(LsnetError, match="both trained and tested on") as refusal:
        read(tmp_path)
    pattern = re.search(r"subject_pattern='(.*?)'", str(refusal.value))[1]
    found = Data(corpora=("folder",), root=str(tmp_path), subject_pattern=pattern).read().recordings
    assert len({recording.subject for recording in found}) == 4


@pytest.mark.parametrize(
    ("layout", "fields"),
    [
        ("p{}/{}.wav", (range(4), range(101, 103))),
        ("{}/{}_1.wav", (PATIENTS, ("l1", "l2", "l3", "r1", "r2"))),
        ("{}/visit{}/a.wav", (("ash", "birch", "cedar", "elm"), (1, 2))),
        ("audio/{}/{}.wav", (range(4), "lr")),
        ("{1}/p{0}/a.wav", (range(4), ("none", "wheeze"))),
    ],
)
def test_subfolders_of_people_state_them(tmp_path, layout, fields):
    write_files(tmp_path, layout, *fields)
    assert len(set(subjects(tmp_path).values())) == 4


def test_a_persons_name_never_becomes_a_label(tmp_path):
    write_files(tmp_path, "{}/a.wav", ("Fine", "Smith", "Jones"))
    found = Data(corpora=("folder",), root=str(tmp_path), subject_pattern="^([^/]+)/").read().recordings
    assert {recording.label for recording in found} == {"unlabelled"}


def test_a_calibration_tone_joins_no_subjects(tmp_path):
    for number in range(8):
        (tmp_path / f"p{number}").mkdir()
        audio = np.r_[0.5 * np.sin(np.arange(16000) * 0.4), make_breath(subject=number)]
        soundfile.write(tmp_path / f"p{number}/a.wav", audio, 4000)
    assert len(set(subjects(tmp_path).values())) == 8


def test_a_backup_folder_is_left_out(tmp_path, said):
    write_patients(write_patients(tmp_path, range(5)) / "backup", range(3))
    assert sorted(subjects(tmp_path).values()) == [f"p{number}" for number in range(5)]
    assert "is a copy of" in said.text


@pytest.mark.parametrize(
    ("change", "rate"),
    [
        (lambda audio: 0.5 * resample_poly(audio, 4, 1), 16000),
        (lambda audio: -audio[1234:], 4000),
        (lambda audio: with_noise(audio, 15), 4000),
    ],
)
def test_an_altered_copy_joins_its_original(tmp_path, change, rate):
    write_patients(tmp_path, range(6))
    (tmp_path / "q").mkdir()
    soundfile.write(tmp_path / "q/a.wav", change(make_breath(subject=2)), rate, "FLOAT")
    assert list(subjects(tmp_path).values()) == [*(f"p{number}" for number in range(6)), "p2"]


def test_copies_of_noise_lie_in_one_split(tmp_path):
    for index in range(5):
        soundfile.write(tmp_path / f"n{index}.wav", np.sin(np.arange(20000) * (0.5 + 0.3 * index)) / 10, 4000)
        shutil.copy(tmp_path / f"n{index}.wav", tmp_path / f"n{index} (1).wav")
    pieces = Folder(root=str(tmp_path)).pieces().values()
    pitches = [{np.abs(np.fft.rfft(piece[:4000])).argmax() for piece in split} for split in pieces]
    assert sum(map(len, pitches)) == len(set().union(*pitches)) == 5
