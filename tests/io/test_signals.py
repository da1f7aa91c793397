"""A file with several signals is not all sound, and a guess is said."""

import edfio
import numpy as np
import pandas as pd
import pytest
import soundfile
from scipy.io import savemat

from lsnet.evaluation.metrics import snr_db
from lsnet.io.signals import Reading, could_be_sound
from lsnet.io.sniffing import find_audio
from lsnet.io.sound_file import SoundFile
from tests.conftest import make_breath, with_noise

SOUND, OTHER = 4 * make_breath(1), 4 * make_breath(1, subject=1)
COUNT = np.arange(len(SOUND))
ECG = np.sin(COUNT / 500) ** 31
AS_IT_IS = ("--strength", 0, "--model", "savgol")


@pytest.fixture
def converted(cli, tmp_path):
    def convert(name, *options, output="out.wav"):
        code, printed = cli("denoise", tmp_path / name, "-o", tmp_path / output, "--overwrite", *AS_IT_IS, *options)
        assert code == 0, printed
        return *soundfile.read(tmp_path / output), printed

    return convert


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (SOUND, True),
        (np.round(30 * SOUND), True),
        (np.r_[np.zeros(500_000), SOUND], True),
        (COUNT % 16, False),
        (COUNT % 4, False),
        (255 - COUNT % 256, False),
        (COUNT * 0 + 20240301101530, False),
        ((COUNT % 1000 == 500) * (COUNT // 1000), False),
        (np.repeat(SOUND[:80], 100), False),
    ],
)
def test_counters_markers_and_slow_sensors_are_known_by_their_values(values, expected):
    assert could_be_sound(values.astype(float)) == expected


def test_only_a_tables_sound_changes_and_the_user_can_choose(cli, tmp_path):
    columns = {"nSeq": COUNT % 16, "A1": with_noise(SOUND), "visit": 20240301101530, "A2": OTHER, "ECG": ECG}
    given = pd.DataFrame(columns | {"note": ["left base\nsitting"] + ["ok"] * (len(SOUND) - 1)}).round(5)
    given.to_csv(source := tmp_path / "a.csv", index=False)
    given = pd.read_csv(source)
    for options, changed in (((), ["A1", "A2"]), (("--signals", "a2, 5"), ["A2", "ECG"])):
        code, printed = cli("denoise", source, "-o", tmp_path / "b.csv", "--rate", 4000, "--overwrite", *options)
        made = pd.read_csv(tmp_path / "b.csv")
        assert code == 0
        assert [name for name in given if not given[name].equals(made[name])] == changed
        assert ("not nSeq, visit, ECG" in printed) == (not options)
    assert "2 A1" in cli("denoise", source, "-o", tmp_path / "c.csv", "--rate", 4000, "--signals", "A9")[1]


def test_a_gap_in_a_tables_times_is_silence_in_audio_and_no_row_of_a_table(cli, converted, tmp_path):
    given = pd.DataFrame({"t": (COUNT + 2000 * (COUNT >= 3000)) / 4000, "x": SOUND.round(6)})
    given.to_csv(tmp_path / "a.csv", index=False)
    samples, _, printed = converted("a.csv", "--rate", 4000)
    assert "gaps of 0.50 s" in printed
    assert np.ptp(samples[3000:5000]) == 0
    assert snr_db(SOUND, np.delete(samples, slice(3000, 5000))) > 80
    assert cli("denoise", tmp_path / "a.csv", "-o", tmp_path / "b.csv", "--rate", 4000, *AS_IT_IS)[0] == 0
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "b.csv"), given)


@pytest.mark.parametrize(("scale", "output"), [(3000, "out.wav"), (3000, "out.flac"), (1e-6, "out.mp3")])
def test_measured_values_come_out_at_the_level_of_audio(converted, tmp_path, scale, output):
    np.savetxt(tmp_path / "a.txt", scale * SOUND)
    samples, _, printed = converted("a.txt", "--rate", 8000, output=output)
    assert 0.09 < np.abs(samples).max() <= 1
    assert np.corrcoef(samples, SOUND)[0, 1] > 0.99
    assert "divided by" in printed


def test_text_files_are_tables_among_others_but_not_labels_or_notes(cli, tmp_path):
    (folder := tmp_path / "in").mkdir()
    np.savetxt(folder / "a.txt", SOUND)
    soundfile.write(folder / "b.wav", SOUND, 4000)
    (folder / "b.txt").write_text("0.1\t1.2\t0\t1\n")
    (folder / "notes.txt").write_text("left base")
    assert cli("denoise", folder, "-o", tmp_path / "out", "--rate", 4000, *AS_IT_IS)[0] == 0
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"a.txt", "b.wav"}
    assert cli("denoise", folder / "a.txt", "-o", tmp_path / "one.txt", "--rate", 4000, *AS_IT_IS)[0] == 0
    assert snr_db(SOUND, np.loadtxt(tmp_path / "one.txt")) > 80


def test_other_sensors_neither_scale_the_sound_nor_are_mixed_into_it(converted, tmp_path):
    signals = [
        edfio.EdfSignal(2000 * ECG, 4000, label="Lead II", physical_dimension="uV"),
        edfio.EdfSignal(SOUND, 4000, label="Mic", physical_dimension="V"),
        edfio.EdfSignal(np.repeat(ECG, 2), 8000, label="EMG", physical_dimension="V"),
        edfio.EdfSignal(1000.0 + (COUNT % 4000 < 9), 4000, label="Ch4", physical_dimension="V"),
    ]
    edfio.Edf(signals).write(path := tmp_path / "a.edf")
    path.write_bytes(path.read_bytes()[:168] + b" " * 16 + path.read_bytes()[184:])  # without a date
    samples, _, printed = converted("a.edf")
    assert snr_db(SOUND, samples) > 60
    assert "not Lead II, EMG, Ch4" in printed
    assert snr_db(SOUND, SoundFile(path).mono()) > 60
    assert snr_db(SOUND, converted("a.edf", "--signals", "1,Mic")[0][:, 1]) > 60


def test_the_pauses_of_an_edf_file_are_kept(converted, tmp_path):
    edfio.Edf([edfio.EdfSignal(SOUND, 4000)], annotations=[]).write(path := tmp_path / "a.edf")
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+1\x14\x14", b"+3\x14\x14"))
    samples, _, printed = converted("a.edf")
    assert snr_db(np.insert(SOUND, 4000, np.zeros(8000)), samples) > 60
    assert "pauses of 2.00 s" in printed


@pytest.mark.parametrize(
    "variables",
    [
        {"pcg": SOUND, "fs_pcg": 4000, "ecg": ECG[::8], "fs": 500},
        {"x": SOUND, "xFs": 4000, "y": ECG[::8], "y_fs": 500},
        {"ecg": {"values": ECG, "fs": 500}, "lung": {"values": SOUND, "fs": 4000}},
        {"data": np.c_[ECG, SOUND], "labels": ["ECG", "Steth"], "isi": 0.25, "isi_units": "ms"},
    ],
)
def test_a_matlab_signal_gets_its_own_rate_and_the_flag_wins(converted, tmp_path, variables):
    savemat(tmp_path / "a.mat", variables)
    samples, rate, _ = converted("a.mat")
    assert rate == 4000
    assert snr_db(SOUND, samples) > 80
    assert converted("a.mat", "--rate", 2000)[1] == 2000


def test_labcharts_one_vector_is_its_channels(converted, tmp_path):
    size, rates = len(SOUND), [[4000.0], [4000.0]]
    places = {"datastart": [[1.0], [size + 1]], "dataend": [[size], [2.0 * size]]}
    savemat(tmp_path / "a.mat", {"data": np.r_[SOUND, OTHER], "samplerate": rates, "titles": ["L", "R"], **places})
    samples, rate, _ = converted("a.mat")
    assert rate == 4000
    assert snr_db(np.c_[SOUND, OTHER], samples) > 80
    assert snr_db(OTHER, converted("a.mat", "--signals", "R")[0]) > 80


def test_doubles_that_matlab_stored_as_integers_are_doubles(converted, tmp_path):
    savemat(tmp_path / "a.mat", {"x": (2000 * SOUND).round(), "fs": 4000.0})
    savemat(path := tmp_path / "b.mat", {"x": (2000 * SOUND).round().astype("i2"), "fs": 4000.0})
    path.write_bytes(path.read_bytes()[:144] + b"\6" + path.read_bytes()[145:])
    np.testing.assert_array_equal(converted("a.mat")[0], converted("b.mat")[0])


def test_limits_are_named(cli, tmp_path):
    savemat(tmp_path / "a.mat", {"y": np.ones((1000, 257), "f"), "fs": 4000})
    assert "limit of 256" in cli("denoise", tmp_path / "a.mat", "-o", tmp_path / "out")[1]
    with (tmp_path / "big.onnx").open("wb") as file:
        file.truncate(1025 << 20)
    assert "limit of 1024 MiB" in cli("check", tmp_path / "a.mat", "--model", tmp_path / "big.onnx")[1]


def test_a_wfdb_record_counts_once_and_may_be_cut_short(converted, tmp_path):
    for name, part in (("rec_1", SOUND[:5000]), ("rec_2", SOUND[5000:]), ("short", SOUND[:-1])):
        (30000 * part).astype("<i2").tofile(tmp_path / f"{name}.dat")
        stated = len(part) + (name == "short")
        (tmp_path / f"{name}.hea").write_text(f"{name} 1 4000 {stated}\n{name}.dat 16 30000/mV 16 0 0 0 0 sound\n")
    (tmp_path / "rec_layout.hea").write_text("rec_layout 1 4000 0\n~ 0 30000/mV 16 0 0 0 0 sound\n")
    (tmp_path / "rec.hea").write_text("rec/3 1 4000 8000\nrec_layout 0\nrec_1 5000\nrec_2 3000\n")
    soundfile.write(tmp_path / "coded_s.dat", SOUND, 96000, "PCM_16", format="FLAC")
    (tmp_path / "coded.hea").write_text("coded 1 4000 8000\ncoded_s.dat 516 32768/mV 16 0 0 0 0 sound\n")
    assert [path.name for path in find_audio(tmp_path)] == ["coded.hea", "rec.hea", "short.hea"]
    assert snr_db(SOUND, converted("rec.hea")[0]) > 50
    assert converted("coded_s.dat")[1] == 4000
    samples, _, printed = converted("short.hea")
    assert len(samples) == 7999
    assert "cut short" in printed


def test_a_channel_of_audio_is_chosen_by_number(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.c_[ECG, SOUND], 4000, "DOUBLE")
    np.testing.assert_allclose(SoundFile(tmp_path / "a.wav", Reading(signals=("2",))).mono(), SOUND, atol=1e-7)


@pytest.mark.parametrize("rates", [{"fs": 500}, {"fs": 500, "fs_audio": 4000}, {"fs": 500, "Fs2": 4000}])
def test_the_rate_called_fs_may_be_another_signals(converted, tmp_path, rates):
    savemat(tmp_path / "a.mat", {"pcg": SOUND, "ecg": ECG[::8], **rates})
    audio, rate, printed = converted("a.mat")
    assert (len(audio), rate) == (len(SOUND), 4000)
    assert "not the 500 Hz of fs" in printed
