import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import soundfile

from tests.conftest import make_breath, with_noise


@pytest.mark.parametrize("command", ["denoise", "repair", "separate", "check"])
def test_several_jobs_write_and_say_what_one_does(cli, tmp_path, command):
    (folder := tmp_path / "in").mkdir()
    for index in range(5):
        soundfile.write(folder / f"{index}.wav", with_noise(make_breath(3 - index // 2, subject=index)), 4000)
    (folder / "1.wav").write_text("junk")
    (folder / "3.wav").write_bytes((folder / "3.wav").read_bytes()[:9000])
    output, found = tmp_path / "out" / ("table.csv" if command == "check" else ""), []
    for jobs in (1, 2):
        said = cli(command, folder, "-o", output, "--jobs", jobs, "--overwrite")
        found.append((said, {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}))
    assert found[0] == found[1]
    assert said[0] == 1
    assert said[1].index("1.wav") < said[1].index("cut short")


def test_ctrl_c_leaves_no_half_file_and_no_process(tmp_path):
    (folder := tmp_path / "in").mkdir()
    for index in range(4):
        soundfile.write(folder / f"{index}.wav", np.tile(with_noise(make_breath()), 400), 4000)
    command = [sys.executable, "-m", "lsnet", "denoise", folder, "-o", tmp_path / "out", "--jobs", "2"]
    heeding = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}  # a background job ignores it
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True, **heeding) as process:
        while process.poll() is None and not list(tmp_path.glob("out/.*.part")):
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGINT)
        printed = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert printed.endswith("interrupted\n")
    assert "Traceback" not in printed
    assert not list(tmp_path.glob("out/.*"))
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


def started(tmp_path, jobs):
    """A command that has begun to write."""
    (folder := tmp_path / "in").mkdir()
    for index in range(2):
        soundfile.write(folder / f"{index}.wav", np.tile(with_noise(make_breath()), 400), 4000)
    command = [sys.executable, "-m", "lsnet", "denoise", folder, "-o", tmp_path / "out", "--jobs", str(jobs)]
    heeding = {"preexec_fn": lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)}
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True, **heeding)
    while process.poll() is None and not list(tmp_path.glob("out/.*.part")):
        time.sleep(0.01)
    return process


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_closed_terminal_leaves_no_half_file(tmp_path, jobs):
    process = started(tmp_path, jobs)
    os.killpg(process.pid, signal.SIGHUP)
    assert process.wait(60)
    assert not list(tmp_path.glob("out/.*"))


def test_what_a_killed_worker_leaves_is_removed_by_its_parent(tmp_path):
    process = started(tmp_path, 2)
    os.kill(int(next(tmp_path.glob("out/.*.part")).stem.rpartition("-")[2]), signal.SIGKILL)
    assert process.wait(60) == 1
    assert not list(tmp_path.glob("out/.*"))


def test_what_a_killed_command_leaves_is_removed_by_the_next(cli, tmp_path):
    process = started(tmp_path, 1)
    process.kill()
    assert process.wait(60)
    assert list(tmp_path.glob("out/.*.part"))
    (tmp_path / "out/.mine.part").touch()
    soundfile.write(tmp_path / "short.wav", make_breath(), 4000)
    assert cli("denoise", tmp_path / "short.wav", "-o", tmp_path / "out")[0] == 0
    assert [path.name for path in tmp_path.glob("out/.*")] == [".mine.part"]
