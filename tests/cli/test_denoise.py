import os
import resource
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest
import pywt.data
import soundfile
import soxr
from scipy.signal import savgol_filter

import lsnet
from lsnet.evaluation.metrics import snr_db
from tests.conftest import make_breath, with_noise

LSNET = [sys.executable, "-m", "lsnet"]


def write(path, rate=8000, channels=1, subtype=None, cycles=2):
    path.parent.mkdir(parents=True, exist_ok=True)
    clean = soxr.resample(4 * make_breath(cycles), 4000, rate)[:-3, None].repeat(channels, axis=1)
    with soundfile.SoundFile(path, "w", rate, channels, subtype) as file:
        for block in np.array_split(with_noise(clean), 8):
            file.write(block)
    return clean


@pytest.mark.parametrize(
    ("name", "subtype", "rate", "channels"),
    [
        ("a.wav", "PCM_U8", 8000, 1),
        ("A.WAV", "PCM_16", 2000, 2),
        ("呼吸 [b]$1.wav", "PCM_24", 44100, 6),
        ("a.wav", "PCM_32", 4000, 1),
        ("a.wav", "FLOAT", 11025, 1),
        ("a.Flac", "PCM_24", 48000, 2),
        ("a.ogg", "VORBIS", 22050, 2),
        ("a.mp3", "MPEG_LAYER_III", 44100, 1),
        ("a.aiff", "PCM_16", 8000, 1),
    ],
)
def test_the_output_keeps_everything_but_the_noise(cli, tmp_path, name, subtype, rate, channels):
    clean = write(source := tmp_path / "in" / "sub" / name, rate, channels, subtype)
    assert cli("denoise", tmp_path / "in", "-o", tmp_path / "out")[0] == 0
    before, after = soundfile.info(source), soundfile.info(output := tmp_path / "out" / "sub" / name)
    for key in ("format", "subtype", "samplerate", "channels", "frames"):
        assert getattr(before, key) == getattr(after, key)
    assert snr_db(clean, soundfile.read(output, always_2d=True)[0]) > 5


def test_a_file_gives_what_the_array_gives_and_a_plot(cli, tmp_path):
    write(tmp_path / "a.wav", subtype="DOUBLE", cycles=10)
    assert cli("denoise", tmp_path / "a.wav", "-o", tmp_path / "b.wav", "--strength", 0.7, "--plot")[0] == 0
    expected = lsnet.denoise(*soundfile.read(tmp_path / "a.wav"), strength=0.7)
    np.testing.assert_array_equal(soundfile.read(tmp_path / "b.wav")[0], expected)
    assert (tmp_path / "b.wav.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("length", [0, 3])
def test_scraps_come_back_whole(cli, tmp_path, length):
    soundfile.write(tmp_path / "a.wav", np.arange(length, dtype="i2"), 8000)
    assert cli("denoise", tmp_path / "a.wav", "-o", tmp_path / "b.wav", "--plot", "--repair")[0] == 0
    assert soundfile.read(tmp_path / "b.wav", dtype="i2")[0].tolist() == list(range(length))


def patched(data, place, value, size=4):
    return data[:place] + value.to_bytes(size, "little") + data[place + size :]


@pytest.mark.parametrize(
    "change",
    [
        lambda data: patched(data, 32, 4, size=2),  # SPRSound's block-align
        lambda data: patched(patched(data, 4, 0xFFFFFFFF), 40, 0xFFFFFFFF),  # a stream of unknown length
        lambda data: patched(data, 4, len(data) + 3000) + b"id3 " + (3000).to_bytes(4, "little") + bytes(3000),
    ],
)
def test_harmless_oddities_in_a_header_change_nothing(cli, tmp_path, change):
    write(tmp_path / "in" / "a.wav")
    (tmp_path / "in" / "b.wav").write_bytes(change((tmp_path / "in" / "a.wav").read_bytes()))
    assert cli("denoise", tmp_path / "in", "-o", tmp_path / "out")[0] == 0
    assert (tmp_path / "out" / "a.wav").read_bytes() == (tmp_path / "out" / "b.wav").read_bytes()


@pytest.mark.parametrize(
    ("suffix", "damage", "cause"),
    [
        *((suffix, lambda data: data[:20], "") for suffix in ("wav", "flac", "ogg", "mp3", "aiff")),
        ("wav", lambda data: b"", "not an audio file"),
        ("wav", lambda data: patched(data, 24, 10**8), "sample rate"),
    ],
)
def test_a_broken_file_is_named_and_skipped_and_the_rest_are_done(cli, tmp_path, suffix, damage, cause):
    write(broken := tmp_path / "in" / f"a.{suffix}")
    broken.write_bytes(damage(broken.read_bytes()))
    write(tmp_path / "in" / "b.wav")
    code, printed = cli("denoise", tmp_path / "in", "-o", tmp_path / "out")
    assert code == 1
    assert f"error: {broken}: " in printed
    assert cause in printed
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["b.wav"]


def test_inputs_are_never_overwritten_and_outputs_only_on_request(cli, tmp_path):
    write(source := tmp_path / "a.wav")
    original = source.read_bytes()
    (tmp_path / "link").symlink_to(tmp_path)
    for target in (source, tmp_path, tmp_path / "link"):
        assert "never overwritten" in cli("denoise", source, "-o", target, "--overwrite")[1]
    (tmp_path / "link").unlink()
    assert cli("denoise", tmp_path, "-o", tmp_path / "out")[0] == 0
    assert "--overwrite" in cli("denoise", tmp_path, "-o", tmp_path / "out")[1]
    assert cli("denoise", tmp_path, "-o", tmp_path / "out", "--overwrite")[0] == 0
    assert source.read_bytes() == original
    assert len(list(tmp_path.rglob("*.wav"))) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "b.webm"], "does not write that format"),
        (["-o", "a.wav/b.wav"], "cannot write"),
        (["-o", "out", "--strength", "2"], "--strength is 2.0"),
        (["-o", "out", "--model", "best"], "best: no such model"),
        (["-o", "out", "--rate", "4000"], "--rate 4000"),
        ([], "-o/--output"),
    ],
)
def test_a_wrong_option_is_one_line(cli, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "a.wav")
    code, printed = cli("denoise", "a.wav", *options)
    assert code
    assert message in printed
    assert len(printed.splitlines()) == 1


def test_an_output_that_would_clip_is_attenuated_and_keeps_its_shape(cli, tmp_path):
    square = 0.99 * np.sign(np.sin(2 * np.pi * 100 * np.arange(4000) / 4000 + 0.1))
    soundfile.write(tmp_path / "a.wav", square, 4000)
    assert "attenuated it by" in cli("denoise", tmp_path / "a.wav", "-o", tmp_path / "b.wav", "--model", "savgol")[1]
    cli("denoise", tmp_path / "a.wav", "-o", tmp_path / "c.wav", "--model", "savgol", "--float")
    integers, floats = soundfile.read(tmp_path / "b.wav")[0], soundfile.read(tmp_path / "c.wav")[0]
    assert floats.max() > 1
    assert integers == pytest.approx(0.99 * floats / np.abs(floats).max(), abs=2**-15)


def test_an_ecg_table_goes_through_savgol_at_its_own_rate(cli, tmp_path):
    ecg, method = pywt.data.ecg().astype(float), lsnet.load("savgol")
    np.savetxt(tmp_path / "a.csv", np.c_[np.arange(1024) / 360, ecg], "%.4f", ",", header="time,ecg", comments="")
    assert "--rate" in cli("denoise", tmp_path / "a.csv", "-o", tmp_path / "b.csv")[1]
    assert cli("denoise", tmp_path / "a.csv", "-o", tmp_path / "b.csv", "--model", "savgol", "--rate", 360)[0] == 0
    result = np.loadtxt(tmp_path / "b.csv", delimiter=",", skiprows=1)[:, 1]
    np.testing.assert_allclose(result, savgol_filter(ecg, method.frame, method.order), atol=1e-5)


@contextmanager
def files_limited_to(size):
    """A write past `size` bytes fails, as on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("share", [0.3, 0.95, 0.999])
@pytest.mark.parametrize("suffix", ["wav", "flac", "ogg", "opus", "mp3", "m4a"])
def test_a_full_disk_leaves_no_half_file(cli, tmp_path, suffix, share):
    write(source := tmp_path / "a.wav", cycles=10)
    command = ("denoise", source, "--model", "highpass", "--format", suffix)
    cli(*command, "-o", tmp_path / "whole")
    with files_limited_to(int(share * (tmp_path / f"whole/a.{suffix}").stat().st_size)):
        code, printed = cli(*command, "-o", tmp_path / "out")
    assert code == 1
    assert printed == f"error: {tmp_path}/out/a.{suffix}: cannot write: File too large\n"
    assert not list((tmp_path / "out").iterdir())


@pytest.mark.parametrize(("limit", "place"), [("BUFFER_BYTES", "out:"), ("MEMORY_BYTES", "TMPDIR")])
def test_a_scratch_file_that_fails_names_the_input_and_its_folder(cli, tmp_path, monkeypatch, limit, place):
    write(source := tmp_path / "a.wav", cycles=10)
    monkeypatch.setattr(f"lsnet.dsp.spool.{limit}", 1000)
    with files_limited_to(20000):
        code, printed = cli("denoise", source, "-o", tmp_path / "out", "--remove", "rumble")
    assert code == 1
    assert printed.startswith(f"error: {source}: cannot write a scratch file in")
    assert place in printed


def test_ctrl_c_leaves_no_half_file(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.tile(with_noise(make_breath()), 900), 4000)
    command = [*LSNET, "denoise", tmp_path / "a.wav", "-o", tmp_path / "out"]

    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=as_in_a_terminal) as process:
        while process.poll() is None and not any(path.stat().st_size for path in tmp_path.glob("out/*")):
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        assert process.stderr.read() == "interrupted\n"
    assert process.returncode == 130
    assert not list((tmp_path / "out").iterdir())


@pytest.mark.parametrize("arguments", [["--help"], ["denoise", "a.wav", "-o", "out"]])
def test_denoising_imports_no_framework(tmp_path, arguments):
    write(tmp_path / "a.wav")
    command = [sys.executable, "-X", "importtime", "-m", "lsnet", *arguments]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    loaded = {line.split("|")[-1].strip() for line in report.splitlines()}
    assert "lsnet" in loaded
    assert not loaded & {"torch", "lightning", "hydra", "wandb", "scipy", "numba"}


@pytest.mark.parametrize(("given", "seen"), [(None, "1"), ("0", "0")])
def test_telemetry_is_off_before_onnx_runtime_loads_unless_the_user_chose(given, seen):
    """The import is stopped, so ONNX Runtime never runs with it on."""
    program = """
import os, sys
sys.addaudithook(lambda event, values: event == "import" and values[0] == "onnxruntime"
                 and (print(os.environ.get("ORT_DISABLE_TELEMETRY"), flush=True), os._exit(0)))
import lsnet
lsnet.load()
"""
    environment = {key: value for key, value in os.environ.items() if key != "ORT_DISABLE_TELEMETRY"}
    environment |= {"ORT_DISABLE_TELEMETRY": given} if given else {}
    assert subprocess.check_output([sys.executable, "-c", program], env=environment, text=True).strip() == seen
