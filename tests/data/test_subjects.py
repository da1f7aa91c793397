"""One subject's recordings, and copies of one recording, stay in one split."""

import shutil

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly

from lsnet.data.dataset import Data
from lsnet.data.noise.stethoscope import Folder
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


@pytest.mark.parametrize("cells", [["004", "4", "4.0", "5"], ["a", "", "", "b"]])
def test_exported_and_merged_cells_name_one_subject(tmp_path, said, cells):
    write_table(tmp_path, cells)
    found = list(subjects(tmp_path).values())
    assert [found.count(one) for one in found] == [3, 3, 3, 1]
    assert "table.csv" in said.text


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
def test_an_altered_copy_is_found(tmp_path, change, rate):
    write_patients(tmp_path, range(6))
    assert read(tmp_path).lookalikes == []
    (tmp_path / "q").mkdir()
    soundfile.write(tmp_path / "q/a.wav", change(make_breath(subject=2)), rate, "FLOAT")
    assert read(tmp_path).lookalikes == [("p2", "q")]


def test_copies_of_noise_lie_in_one_split(tmp_path):
    for index in range(5):
        soundfile.write(tmp_path / f"n{index}.wav", np.sin(np.arange(20000) * (0.5 + 0.3 * index)) / 10, 4000)
        shutil.copy(tmp_path / f"n{index}.wav", tmp_path / f"n{index} (1).wav")
    pieces = Folder(root=str(tmp_path)).pieces().values()
    pitches = [{np.abs(np.fft.rfft(piece[:4000])).argmax() for piece in split} for split in pieces]
    assert sum(map(len, pitches)) == len(set().union(*pitches)) == 5
