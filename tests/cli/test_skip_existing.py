"""The log of `lsnet denoise`, and what --skip-existing concludes from it."""

import csv
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from lsnet.cleaning.log import COLUMNS, CleaningLog
from lsnet.cleaning.regions import Region, as_audacity_labels, read_audacity_labels
from tests.conftest import make_breath

QUICK = ("--model", "highpass", "--jobs", 1)
COMMAND = ("denoise", "raw", "-o", "out", "--log", "log.csv", "--skip-existing", *QUICK)
CELLS = st.text("ab ;,|\t\n\"'=+-@é心3.", max_size=12).map(str.strip)


@pytest.fixture(autouse=True)
def raw(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("raw", "keep"):
        Path(folder).mkdir()
    for subject, name in enumerate("ab"):
        soundfile.write(f"raw/{name}.wav", make_breath(subject=subject), 4000, "FLOAT")
    Path("keep/a.txt").write_text("0.5\t1\n")


def replace_input():
    soundfile.write("raw/a.wav", make_breath(subject=5), 4000, "FLOAT")


def log():
    return pd.read_csv("log.csv", dtype=str, keep_default_na=False)


@given(st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=5))
def test_a_log_reads_back_what_was_written(cells):
    Path("any.csv").unlink(missing_ok=True)
    rows = [{"input": "i", "output": f"{n}.wav", "found": a, "warnings": b} for n, (a, b) in enumerate(cells)]
    written = CleaningLog(Path("any.csv"))
    written.save(rows[1:])
    written.append(rows[0])
    read = CleaningLog(Path("any.csv"))
    assert [{key: read.row_of(Path(row["output"]))[key] for key in row} for row in rows] == rows


@given(st.lists(st.tuples(st.integers(0, 10**7), st.integers(1, 10**5)), max_size=5), st.sampled_from(["a; b", "a, b"]))
def test_labels_read_back_what_was_written(spans, kind):
    regions = [Region(start / 1000, (start + length) / 1000, kind) for start, length in sorted(spans)]
    Path("any.txt").write_text(as_audacity_labels(regions))
    assert [region[:2] for region in read_audacity_labels(Path("any.txt"))] == [region[:2] for region in regions]


def test_commands_that_share_a_log_lose_no_row():
    def command(name):
        own = CleaningLog(Path("log.csv"))
        own.save({"input": "i", "output": f"{name}{n}", "status": "waiting"} for n in range(20))
        for n in range(20):
            own.append({"input": "i", "output": f"{name}{n}", "status": "done"})
        own.save()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(command, "abcd"))
    assert list(log()["status"]) == ["done"] * 80


@pytest.mark.parametrize(
    ("change", "flags", "words"),
    [
        (lambda: Path("keep/a.txt").write_text("0.5\t2\n"), (), "1 output(s) had other labels"),
        (lambda: Path("keep/b.txt").write_text("0.5\t2\n"), (), "1 output(s) had other labels"),
        (replace_input, (), "1 output(s) had another input"),
        (lambda: None, ("--removed",), "2 output(s) lack a file"),
        (lambda: None, ("--labels",), "2 output(s) lack a file"),
    ],
)
def test_an_outdated_output_is_refused_each_time(cli, change, flags, words):
    cli(*COMMAND, "--keep", "keep")
    assert "warning" not in cli(*COMMAND, "--keep", "keep")[1]
    change()
    for _ in range(2):
        code, printed = cli(*COMMAND, "--keep", "keep", *flags)
        assert code == 1
        assert words in printed


def test_an_edited_output_is_skipped_and_named(cli):
    cli(*COMMAND)
    shutil.copy("out/b.wav", "out/a.wav")
    code, printed = cli(*COMMAND)
    assert code == 0
    assert "1 skipped output(s) were changed" in printed


def test_a_renamed_output_folder_keeps_its_rows(cli):
    cli(*COMMAND)
    os.rename("out", "new")
    assert cli(*COMMAND, "-o", "new")[0] == 0
    replace_input()
    assert "1 output(s) had another input" in cli(*COMMAND, "-o", "new")[1]
    assert log()[["output", "status"]].to_numpy().tolist() == [["new/a.wav", "done"], ["new/b.wav", "done"]]


def test_another_working_folder_finds_the_same_rows(cli, monkeypatch):
    cli(*COMMAND, "--keep", "keep")
    command = ("denoise", ".", "-o", "../out", "--log", "../log.csv", "--keep", "../keep", "--skip-existing", *QUICK)
    with monkeypatch.context() as patch:
        patch.chdir("raw")
        assert "warning" not in cli(*command)[1]
        assert "2 output(s) had another input, model or settings" in cli(*command, "--normalize")[1]
    assert list(log()["status"]) == ["done", "done"]


def test_the_input_of_a_skipped_row_is_watched(cli):
    cli("denoise", "raw", "-o", "out", *QUICK)
    assert "2 skipped output(s) are older than the log" in cli(*COMMAND)[1]
    replace_input()
    assert "1 output(s) had another input" in cli(*COMMAND)[1]


def test_without_a_log_a_newer_input_is_refused(cli):
    cli("denoise", "raw", "-o", "out", *QUICK)
    os.utime("out/a.wav", (0, 0))
    assert "1 output(s) are older than" in cli("denoise", "raw", "-o", "out", "--skip-existing", *QUICK)[1]


@pytest.mark.parametrize("size", [0, 44])
def test_an_empty_output_is_redone(cli, size):
    cli(*COMMAND)
    os.truncate("out/a.wav", size)
    assert "1 file(s) done; skipped 1" in cli(*COMMAND)[1]
    assert soundfile.info("out/a.wav").frames == soundfile.info("raw/a.wav").frames


def test_edited_labels_survive(cli):
    cli(*COMMAND, "--labels")
    Path("out/a.wav.labels.txt").write_text("1\t2\tmine\n")
    Path("out/a.wav").unlink()
    assert "left as it is" in cli(*COMMAND, "--labels")[1]
    assert Path("out/a.wav.labels.txt").read_text() == "1\t2\tmine\n"


@pytest.mark.parametrize("first", [True, False], ids=["in front", "behind"])
def test_the_users_columns_stay_as_they_are(cli, first):
    cli(*COMMAND)
    users = [["Status", "Model", "note", "note", ""], ["seen", "Littmann", "-3.5", "+1", "x"], ["", "", "'a", "", ""]]
    with open("log.csv", encoding="utf-8-sig") as file:
        rows = [own + row if first else row + own for row, own in zip(csv.reader(file), users, strict=True)]
    with open("log.csv", "w", newline="") as file:
        csv.writer(file, delimiter=";").writerows(rows)
    Path("out/a.wav").unlink()
    cli(*COMMAND)
    with open("log.csv", encoding="utf-8-sig") as file:
        assert [row[len(COLUMNS) :] for row in csv.reader(file)] == users
    assert list(log()["status"]) == ["done", "done"]


def test_a_log_of_an_earlier_release_is_continued(cli):
    cli(*COMMAND)
    log().drop(columns=["output_sha256", "keep_sha256", "working_folder"]).to_csv("log.csv", index=False)
    os.rename("out", "new")
    assert "warning" not in cli(*COMMAND, "-o", "new")[1]
    assert list(log()["status"]) == ["done", "done"]


def test_what_was_removed_is_no_recording(cli):
    cli(*COMMAND, "--removed")
    shutil.copy("raw/a.wav", "out/drain.removed.wav")
    assert "3 file(s) done; passed over 2 that --removed wrote" in cli("check", "out", "--jobs", 1)[1]
