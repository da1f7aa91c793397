import numpy as np
import pytest
import soundfile

import lsnet
from lsnet.data.corpora import circor
from lsnet.data.mixtures import Mixture
from lsnet.data.noise.colored import Colored
from lsnet.data.noise.heart import Heart
from lsnet.data.noise.stethoscope import Folder, Ward, loud_stretches
from lsnet.data.recordings import whole_recordings
from lsnet.data.selection import Data
from lsnet.evaluation.metrics import snr_db
from tests.conftest import plan_of

TIME = np.arange(40000) / 4000


def pitch_hz(audio):
    return round(np.abs(np.fft.rfft(audio)).argmax() * 4000 / len(audio) / 100) * 100


@pytest.fixture
def corpus(tmp_path):
    """Patient n has a quiet tone of n hundred Hz for 5 s, annotated, and then a loud one."""
    for patient in range(2, 14):
        soundfile.write(
            tmp_path / f"{patient}_AV.wav", np.sin(200 * np.pi * patient * TIME) * np.where(TIME < 5, 0.1, 0.5), 4000
        )
        (tmp_path / f"{patient}_AV.tsv").write_text("0\t1\t1\n1\t2\t2\n2\t3\t3\n3\t5\t4\n5\t10\t0\n")
    (tmp_path / "training_data.csv").write_text("Patient ID,Additional ID\n2,3.0\n3,2.0\n4,nan\n")
    return tmp_path


def test_circor_joins_a_patients_two_numbers_and_its_noise_is_what_is_loud_and_unannotated(corpus):
    recordings = {own.name: own for own in circor.read(corpus)}
    assert recordings["2_AV"].subject == recordings["3_AV"].subject != recordings["4_AV"].subject
    assert recordings["4_AV"].events == ((0, 5, "heart"),)
    assert loud_stretches(recordings["4_AV"]) == [(20000, 40000)]


@pytest.mark.parametrize("source", [Ward, Heart])
def test_the_noise_of_a_training_subject_is_never_tested_on(corpus, source):
    trained = {
        100 * int(c.recording.name.split("_")[0]) for c in Data(corpora=("circor",), root=str(corpus)).load()["train"]
    }
    noise, rng = source(root=str(corpus)), np.random.default_rng(0)
    val, test = ({pitch_hz(noise.sample(4000, rng, split)) for _ in range(30)} for split in ("val", "test"))
    assert val
    assert test
    assert not val & test
    assert not (val | test) & trained


def test_a_subject_who_is_named_for_testing_is_not_heard_in_training(corpus):
    def trained_on(*options):
        (task,) = (
            plan_of("model=spectral", "data.subjects=3", "noise=ward", f"noise.root={corpus}", *options)
            .methods[0]
            .tasks
        )
        return {pitch_hz(piece) // 100 for piece in task.noise.sources[0].pieces()["train"]}

    patient = max(before := trained_on())
    assert trained_on(f"data.test_subjects=[circor/{patient}]") == before - {patient}


def test_a_folder_of_noise_needs_three_subjects(tmp_path):
    for index in range(2):
        soundfile.write(tmp_path / f"{index}.wav", np.sin(TIME * 999 * (index + 1)), 4000)
    with pytest.raises(lsnet.LsnetError, match=r"noise\.root=.*2 subject"):
        Folder(root=str(tmp_path)).prepare()


def test_a_whole_recording_has_its_snr_inside_the_marked_breaths():
    cycles = Data(corpora=("synthetic",), subjects=3).load()["test"]
    (clip,) = whole_recordings([cycles[0], cycles[2]])
    (clean, noisy), inside = Mixture(clip, Colored(), -5, "test", 0).render(), clip.inside()
    assert len(clean) == cycles[3].end
    assert inside.sum() == len(cycles[0].audio()) + len(cycles[2].audio())
    assert snr_db(clean[inside], noisy[inside]) == pytest.approx(-5)


def test_turning_everything_down_gains_snr_but_not_si_sdr():
    options = ["data.subjects=3", "data.whole_recordings=true", "noise=white", "noise.snrs_db=[-10]"]
    table = lsnet.evaluate({"quiet": lambda audio, rate: audio / 10}, *options)
    assert (table["gain_db"] > 9).all()
    assert (table["si_sdr_gain_db"].abs() < 1e-6).all()
