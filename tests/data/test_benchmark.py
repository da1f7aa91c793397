"""A version of the benchmark never changes, and no training hears its files."""

import hashlib

import numpy as np
import pytest
import soundfile

import lsnet
from lsnet.config.load import load
from lsnet.data import benchmark
from lsnet.data.corpora.manifests import MANIFESTS, key_of, read_manifest
from lsnet.data.noise.stethoscope import Handling
from lsnet.data.noise.voices import Babble
from lsnet.data.recordings import Recording
from lsnet.data.seen import Seen
from lsnet.data.selection import Data
from lsnet.denoisers.model_file import read_provenance
from lsnet.denoisers.registry import PRETRAINED, model_path
from lsnet.experiment.datasets import Datasets
from lsnet.runs.folder import read_run
from lsnet.tracking.content import summary_scores
from tests.conftest import make_breath

ROWS = read_manifest("benchmark_v1")
PROBES = {"white": -8.238, "pink": -1.309, "babble": -5.391, "cries": 36.131, "ward": 13.772, "handling": 9.064}
"""Of each track's noise against a fixed random signal. Unlike a digest, they bear another machine's rounding."""


def loaded(root, tracks, name="benchmark_v1"):
    try:
        return benchmark.load(name, str(root), tracks)
    except lsnet.LsnetError as error:
        if "lacks" not in str(error):  # a corpus may be missing, but any other error is the loader's
            raise
        pytest.skip(str(error)[:100])


def test_the_manifest_is_pinned():
    content = (MANIFESTS / "benchmark_v1.csv").read_bytes().replace(b"\r", b"")
    assert hashlib.sha256(content).hexdigest()[:24] == "febb2d2f796bb93a02c3d5fd"
    assert len({(row["corpus"], row["subject"]) for row in ROWS if row["use"] == "clean"}) == 36


@pytest.mark.parametrize("track", benchmark.TRACKS)
def test_the_mixtures_are_pinned(real_data, track):
    probe, total = np.random.default_rng(0).standard_normal(80000), 0
    for mixture in loaded(real_data, (track,))[1]:
        clean, noisy = mixture.render()
        total += noisy @ probe[: len(noisy)] / np.linalg.norm(clean)
    assert total == pytest.approx(PROBES[track], abs=0.01)


def subjects_seen_by(name, rows):
    seen = Seen.from_provenance(lsnet.load(name).provenance)
    by_number = Seen(subjects=seen.subjects)
    return [by_number.holds(Recording(row["corpus"], "", row["subject"], None)) for row in rows]


@pytest.mark.parametrize("name", PRETRAINED)
def test_no_pretrained_model_has_seen_its_subjects(name):
    assert not any(subjects_seen_by(name, [row for row in ROWS if row["use"] in ("clean", "ward")]))


@pytest.mark.parametrize("name", PRETRAINED)
def test_a_pretrained_model_knows_its_training_and_validation_subjects(name):
    rows = [row for row in read_manifest("corpora_v1") if row["corpus"] == "sprsound"]
    used = [row | {"subject": row["file"].split("_")[0]} for row in rows if row["side"] in ("train", "val")]
    assert np.mean(subjects_seen_by(name, used)) > 0.99


@pytest.mark.parametrize("name", PRETRAINED)
def test_the_list_of_pretrained_data_has_what_the_weights_say(name):
    provenance = read_provenance(model_path(name))
    assert set(provenance.get("subjects", ())) < Seen.from_provenance(provenance).subjects


def test_its_subjects_are_kept_out_of_any_training(real_data):
    cycles_by_split = Data(corpora=("sprsound",), split="within_subject").load()
    kept = benchmark.without_test_subjects("benchmark_v1", cycles_by_split)
    gone = {cycle.subject for cycle in cycles_by_split["train"]} - {cycle.subject for cycle in kept["train"]}
    assert gone
    assert gone <= {row["subject"] for row in ROWS if row["use"] == "clean"}


def test_missing_files_are_named_with_how_to_get_them(tmp_path):
    with pytest.raises(lsnet.LsnetError, match=r"104_1b1_Ar_sc_Litt3200\.wav.*lsnet data download icbhi"):
        lsnet.evaluate("default", "experiment=benchmark_v1", f"data.root={tmp_path}")


def test_gain_and_harm_are_the_same_within_a_run_and_through_files(real_data, cli, tmp_path, monkeypatch):
    clips, mixtures = loaded(real_data, ("white",))
    monkeypatch.setattr(benchmark, "load", lambda *_: (clips[::10], mixtures[::10]))
    options = ["experiment=benchmark_v1", "logger=csv", "report=false"]
    lsnet.evaluate({"half": lambda audio, rate: audio / 2}, *options, folder=tmp_path / "run")
    assert cli("mixtures", *options, "-o", tmp_path / "mix")[0] == 0
    assert cli("score", tmp_path / "mix", tmp_path / "mix/noisy", "-o", tmp_path / "run")[0] == 0
    harm = read_run(tmp_path / "run").harm.groupby("method")["lost_db"]
    assert harm.min().to_dict() == harm.max().to_dict() == pytest.approx({"half": 6.02, "noisy": 0}, abs=0.01)
    (loud := tmp_path / "loud").mkdir()
    for path in (tmp_path / "mix/noisy").iterdir():
        soundfile.write(loud / path.name, 1.9 * soundfile.read(path)[0], 4000, "FLOAT")
    assert cli("score", tmp_path / "mix", loud, "-o", tmp_path / "run")[0] == 0
    assert "loud" not in set(read_run(tmp_path / "run").harm["method"])
    for suffix in ("md", "html"):
        cli("report", tmp_path / "run", "-o", tmp_path / f"a.{suffix}", "--no-media")
        assert "breaths damaged (%)" in (tmp_path / f"a.{suffix}").read_text("utf-8")


def test_a_manifest_makes_a_fuller_copy_the_same(tmp_path):
    for subject in range(4):
        soundfile.write(tmp_path / f"H00{subject}_L1.wav", make_breath(subject=subject), 4000)
    (listing := tmp_path / "mine.csv").write_text(
        "corpus,file\n" + "".join(f"respdb_tr,H00{n}_L1.wav\n" for n in (0, 1, 3))
    )
    data = Data(corpora=("respdb_tr",), root=str(tmp_path), manifest=str(listing))
    assert {cycle.subject for split in data.load().values() for cycle in split} == {"H000", "H001", "H003"}
    (tmp_path / "H003_L1.wav").unlink()
    with pytest.raises(lsnet.LsnetError, match="lacks: H003_L1"):
        data.load()
    assert key_of("001 - Dog bark/1-30226-A.ogg") == key_of("audio/1-30226-A-0.wav")


def test_version_2_is_pinned_and_differs_in_its_babble_alone():
    content = (MANIFESTS / "benchmark_v2.csv").read_bytes().replace(b"\r", b"")
    assert hashlib.sha256(content).hexdigest()[:24] == "81b0cba8c579ba7727740518"
    rows = read_manifest("benchmark_v2")
    assert [row for row in rows if row["use"] != "babble"] == [row for row in ROWS if row["use"] != "babble"]
    assert len({row["subject"] for row in rows if row["use"] == "babble"}) == 125


def test_the_babble_of_version_2_is_pinned(real_data):
    probe, total = np.random.default_rng(0).standard_normal(80000), 0
    for mixture in loaded(real_data, ("babble",), "benchmark_v2")[1]:
        clean, noisy = mixture.render()
        total += noisy @ probe[: len(noisy)] / np.linalg.norm(clean)
    assert total == pytest.approx(-22.608, abs=0.01)


def test_another_program_gets_the_same_track_as_made(real_data, cli, tmp_path, monkeypatch):
    clips, mixtures = loaded(real_data, ("white",))
    monkeypatch.setattr(benchmark, "load", lambda *_: (clips[::30], mixtures[::30]))
    options = ["experiment=benchmark_v2", "logger=csv", "report=false"]
    lsnet.evaluate("default", *options, folder=tmp_path / "run")
    assert cli("mixtures", *options, "-o", tmp_path / "mix")[0] == 0
    assert cli("denoise", tmp_path / "mix/noisy", "-o", tmp_path / "theirs", "--jobs", 1)[0] == 0
    assert "Original recordings" in cli("score", tmp_path / "mix", tmp_path / "theirs", "-o", tmp_path / "run")[1]
    rows = read_run(tmp_path / "run").as_made.set_index(["method", "clip", "subject"]).sort_index()
    assert rows.loc["default", "background_db"].mean() > 1
    np.testing.assert_allclose(rows.loc["theirs"], rows.loc["default"], atol=0.05)
    logged = summary_scores(read_run(tmp_path / "run"), "default")
    assert {"as_made/tones gone (%)", "as_made/background lowered (dB)"} <= set(logged)
    cli("report", tmp_path / "run", "-o", tmp_path / "a.html", "--no-media")
    assert "net gain (dB)" in (tmp_path / "a.html").read_text("utf-8")


def write_speakers(folder, names):
    folder.mkdir()
    for number, name in enumerate(names):
        soundfile.write(folder / f"0_{name}_0.wav", 0.1 * make_breath(1, subject=number)[: 1000 + number], 4000)


@pytest.mark.parametrize("place", range(5))
def test_its_noise_is_kept_out_of_training_without_a_manifest(tmp_path, place):
    """The test speaker takes each place in the alphabet, and with it each split."""
    names = [f"{'a' if number < place else 'z'}{letter}" for number, letter in enumerate("abcdefgh")]
    write_speakers(tmp_path / "fsdd", ["lucas", *names])
    datasets = Datasets(load(["noise=babble", f"noise.root={tmp_path}", "data.subjects=3", "+benchmark=benchmark_v1"]))
    (source,) = datasets.training_data.noise.sources
    assert [
        split for split, speakers in source._speakers().items() if any(len(one[0]) == 1000 for one in speakers.values())
    ] == ["test"]
    tested = {f"{row['corpus']}/{row['subject']}" for row in ROWS if row["use"] in ("handling", "ward", "cries")}
    assert tested <= set(source.test_subjects)


def test_a_folder_of_voices_changes_training_only_when_asked(tmp_path):
    def drawn(wanted):
        source = Babble(root=str(tmp_path), synthetic_voices=wanted)
        source.prepare()
        return source.sample(8000, np.random.default_rng(3), "train")

    write_speakers(tmp_path / "fsdd", "abcde")
    alone = drawn(False)
    write_speakers(tmp_path / "voices", "xy")
    assert np.array_equal(drawn(False), alone)
    assert not np.array_equal(drawn(True), alone)


def test_circor_without_its_hearts_follows_the_manifest(real_data, tmp_path):
    first = Data(corpora=("circor",)).recordings("circor")[0]
    (listing := tmp_path / "mine.csv").write_text(f"corpus,file\ncircor,{first.source.path.name}\n")
    found = Data(corpora=("circor_breath",), manifest=str(listing)).recordings("circor_breath")
    assert [recording.name for recording in found] == [first.name]


def test_no_run_trains_on_its_noise(tmp_path):
    """As with the owners' whole corpus, which has the benchmark's subjects among many others."""
    subjects = sorted({row["subject"] for row in ROWS if row["use"] == "handling"})
    for index, subject in enumerate([*subjects, *range(12)]):
        for kind in ("wav", "json"):
            (tmp_path / f"train_{kind}").mkdir(exist_ok=True)
        name, noise = f"{subject}_3.5_0_p1_{index}", np.random.default_rng(index).standard_normal(8000) / 10
        soundfile.write(tmp_path / f"train_wav/{name}.wav", noise, 4000)
        events = '[{"start": 0, "end": 1000, "type": "Normal"}]'
        labels = f'{{"record_annotation": "Poor Quality", "event_annotation": {events}}}'
        (tmp_path / f"train_json/{name}.json").write_text(labels)
    used = {one.subject for split in ("train", "val") for one in Handling(root=str(tmp_path)).recordings(split)}
    assert used
    assert used.isdisjoint(subjects)
