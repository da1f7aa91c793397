import json
import shutil
from itertools import combinations

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly

from lsnet import LsnetError
from lsnet.data.corpora import folder, icbhi, kauh, sprsound
from lsnet.data.corpora.segmentation import find_breaths
from lsnet.data.selection import Data
from tests.conftest import make_breath


def record(path, seed, cycles=2):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, make_breath(cycles, subject=seed), 4000)
    return path


def subjects(corpus, root, **settings):
    cycles_by_split = Data(corpora=(corpus,), root=root and str(root), **settings).load()
    found = {split: {cycle.subject for cycle in cycles} for split, cycles in cycles_by_split.items()}
    assert all(found.values())
    assert not any(a & b for a, b in combinations(found.values(), 2))
    return found


@pytest.mark.parametrize("corpus", ["sprsound", "kauh", "icbhi", "hls_cmds", "circor"])
def test_no_real_subject_or_recording_is_on_two_sides(real_data, corpus):
    cycles_by_split = Data(corpora=(corpus,), root=str(real_data / corpus)).load()
    for key in (lambda c: c.subject, lambda c: c.recording.subject, lambda c: c.page().raw.tobytes()):
        assert not any(a & b for a, b in combinations([set(map(key, own)) for own in cycles_by_split.values()], 2))
    if corpus == "sprsound":
        unseen = {path.name.split("_")[0] for path in (real_data / corpus).rglob("inter_test_json/*.json")}
        assert {cycle.subject for cycle in cycles_by_split["test"]} <= unseen
    if corpus == "kauh":
        names = {c.recording.name: c.subject for own in cycles_by_split.values() for c in own}
        assert names["DP100"] == names["DP101"]


@pytest.mark.parametrize(("train", "test"), [("train", "test"), ("BioCAS2022/train2022", "BioCAS2022/test2022")])
def test_sprsound_in_both_layouts_keeps_seen_patients_out_of_the_test_set(tmp_path, train, test):
    places = {"1": f"{train}_json", "2": f"{train}_json", "3": f"{train}_json", "4": f"{test}_json/inter_test_json"}
    entries = [*places.items(), ("1", f"{test}_json/intra_test_json"), ("2", places["4"]), ("", places["4"])]
    for index, (patient, place) in enumerate(entries):
        name = f"{patient}_3.5_0_p7_{index}"
        record(tmp_path / f"{place.split('_json')[0]}_wav" / f"{name}.wav", index)
        events = [{"start": "2000", "end": "3500", "type": "Wheeze"}, {"start": "0", "end": "1500", "type": "Normal"}]
        (tmp_path / place).mkdir(parents=True, exist_ok=True)
        (tmp_path / place / f"{name}.json").write_text(
            json.dumps({"recording_annotation": "CAS", "event_annotation": events})
        )
    assert subjects("sprsound", tmp_path)["test"] == {"4"}
    first, second = Data(corpora=("sprsound",), root=str(tmp_path)).load()["test"]
    assert (first.start, first.end, first.label, second.label) == (0, 6000, "normal", "wheeze")


def test_icbhi_patients_on_both_official_sides_are_not_tested(tmp_path):
    splits = [(101, "train"), (102, "train"), (156, "test"), (156, "train"), (226, "test")]
    lines = []
    for index, (patient, split) in enumerate(splits):
        record(tmp_path / f"{patient}_{index}b1_Al_sc_Litt.wav", index).with_suffix(".txt").write_text("0.1\t2\t1\t0\n")
        lines.append(f"{patient}_{index}b1_Al_sc_Other\t{split}\r\n")
    (tmp_path / "ICBHI_challenge_train_test.txt").write_text("".join(lines))
    assert subjects("icbhi", tmp_path)["test"] == {"226"}


@pytest.mark.parametrize("seed", range(5))
def test_a_copy_under_another_name_is_the_same_subject(tmp_path, seed):
    for index in range(3):
        record(tmp_path / f"p{index}.wav", index)
    shutil.copy(tmp_path / "p0.wav", tmp_path / "p9.wav")
    assert set().union(*subjects("folder", tmp_path, split_seed=seed, subject_pattern=".*").values()) == {
        "p0",
        "p1",
        "p2",
    }


def test_a_mix_holds_out_the_same_subjects_as_each_corpus_alone(tmp_path):
    for index in range(4):
        record(tmp_path / "folder" / f"p{index}/a.wav", index)
    mixed = Data(corpora=("folder", "synthetic"), root=str(tmp_path), subjects=5).load()
    alone = subjects("synthetic", None, subjects=5)["test"] | subjects("folder", tmp_path / "folder")["test"]
    assert {cycle.subject.split("/")[1] for cycle in mixed["test"]} == alone


def test_the_papers_split_puts_each_subject_on_every_side():
    cycles_by_split = Data(corpora=("synthetic",), subjects=3, split="within_subject").load()
    assert [len({cycle.subject for cycle in own}) for own in cycles_by_split.values()] == [3, 3, 3]
    assert len({cycle.name for own in cycles_by_split.values() for cycle in own}) == sum(
        map(len, cycles_by_split.values())
    )


def test_breaths_are_cut_at_their_pauses():
    cuts = [start for start, _ in find_breaths(make_breath(6))[1:]]
    assert len(cuts) in (5, 6)
    assert all(cut % 2 > 1.3 or cut % 2 < 0.1 for cut in cuts)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("file,subject,label,start,end\nsub/Ä.wav,007,wheeze,0.5,1.75\n", "utf-8"),
        (
            "Study 1;;\r\n\r\nFile ;Subject;Label;Start (s);End (s)\r\nsub\\ä.WAV;007;wheeze;0,5;1,75\r\n;;\r\n",
            "utf-16",
        ),
        ("label\tend\tstart\tfile\tsubject\nwheeze\t1.75\t0.5\tA\u0308\t007\n", "utf-8-sig"),
    ],
)
def test_the_folder_table_as_spreadsheets_save_it(tmp_path, text, encoding):
    record(tmp_path / "sub" / "Ä.wav", 0)
    (tmp_path / "labels.csv").write_bytes(text.encode(encoding))
    (only,) = folder.read(tmp_path)
    assert (only.subject, only.events) == ("007", ((0.5, 1.75, "wheeze"),))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("file,subject,start,end\na.wav,x,1,99\n", r"a\.wav: the cycle from 1 s to 99 s does not lie within"),
        ("file,start,end\na.wav,1,\n", "line 2: '' is not a number"),
        ("file\nb.wav\n", "line 2: 'b.wav' matches no audio file"),
        ("name\na.wav\n", "no header row"),
        ("file,subject\na.wav,x\n", "1 subject"),
    ],
)
def test_a_wrong_folder_says_what_is_wrong(tmp_path, table, message):
    record(tmp_path / "a.wav", 0)
    (tmp_path / "labels.csv").write_text(table)
    with pytest.raises(LsnetError, match=message):
        subjects("folder", tmp_path)


def test_a_missing_corpus_says_where_to_get_it_and_where_to_put_it(tmp_path):
    with pytest.raises(LsnetError, match=r"no usable recordings.*https://github.com/\S+/SPRSound.*unpack it into"):
        subjects("sprsound", tmp_path)


JSON = st.recursive(
    st.none() | st.floats() | st.integers() | st.sampled_from(["1", "x", "nan"]),
    lambda inner: (
        st.lists(inner) | st.dictionaries(st.sampled_from(["event_annotation", "start", "end", "type"]), inner)
    ),
    max_leaves=8,
)
WORDS = st.lists(st.sampled_from([*'01.,;\t\n" -', "file", "start", "end", "\n", "\x00", "1e9"]), max_size=25)


@pytest.mark.parametrize("read", [sprsound.read_labels, icbhi.read_labels, folder.read_labels])
@settings(max_examples=200)
@given(content=st.binary(max_size=30) | (JSON.map(json.dumps) | WORDS.map("".join)).map(str.encode))
def test_fuzzed_labels_are_read_or_refused(tmp_path, read, content):
    (tmp_path / "labels").write_bytes(content)
    try:
        assert "nan," not in repr(read(tmp_path / "labels"))
    except LsnetError as error:
        assert "labels" in str(error)


def test_the_simulator_is_seeded_and_its_sites_differ_in_pitch():
    first, again = (Data(corpora=("synthetic",), subjects=3).cycles("synthetic") for _ in range(2))
    np.testing.assert_array_equal(first[0].audio(), again[0].audio())

    def centroid_hz(site):
        audio = np.concatenate([c.audio() for c in first if c.recording.name.endswith(site) and c.label == "normal"])
        return np.average(np.fft.rfftfreq(len(audio), 1 / 4000), weights=np.abs(np.fft.rfft(audio)) ** 2)

    assert centroid_hz("_vesicular") < centroid_hz("_bronchial") < centroid_hz("_tracheal")


def test_sprsound_is_the_2022_benchmark_unless_later_releases_are_asked_for(tmp_path):
    places = [
        *["BioCAS2022/train2022_json"] * 3,
        "BioCAS2022/test2022_json/inter_test_json",
        "BioCAS2024/test2024_json",
    ]
    for index, place in enumerate([*places, "Detection/valid_json"]):
        path = record(tmp_path / place / f"{index}_3.5_0_p1_{index}.wav", index).with_suffix(".json")
        path.write_text(json.dumps({"event_annotation": [{"start": 0, "end": 1500, "type": "Normal"}]}))
    assert subjects("sprsound", tmp_path)["test"] == {"3"}
    assert subjects("sprsound", tmp_path, releases=(2022, 2024))["test"] == {"3", "4"}
    with pytest.raises(LsnetError, match="no release of 2023"):
        subjects("sprsound", tmp_path, releases=(2022, 2023))


def test_icbhi_has_the_challenges_split_without_its_file(real_data):
    listed = [line.split() for line in (real_data / "icbhi/ICBHI_challenge_train_test.txt").read_text().splitlines()]
    tested, trained = ({int(name[:3]) for name, side in listed if side == split} for split in ("test", "train"))
    assert set(icbhi.TEST_PATIENTS) == tested - trained


def test_a_reader_takes_only_its_corpus_own_files(tmp_path):
    for index, name in enumerate(("101_1b1_Al_sc_Meditron", "107_3p2_Ar_mc_AKGC417L")):
        record(tmp_path / f"audio/{name}.wav", index).with_suffix(".txt").write_text("0.1\t2\t1\t0\n")
        record(tmp_path / f"filtered/{name}.wav", index + 5)
        record(tmp_path / f"cycles/{name}_0.wav", index)
    assert [(one.path.parent.name, one.split) for one in icbhi.read(tmp_path)] == [
        ("audio", "test"),
        ("audio", "train"),
    ]


def test_two_files_of_one_name_must_hold_one_sound(tmp_path):
    name = "DP1_Asthma,E W,P L L,70,M.wav"
    soundfile.write(tmp_path / name, resample_poly(make_breath(), 2, 1), 8000, "FLOAT")
    record(tmp_path / "copy" / name, 0)
    assert len(kauh.read(tmp_path)) == 1
    record(tmp_path / "copy" / name, 1)
    with pytest.raises(LsnetError, match="differ in their sound"):
        kauh.read(tmp_path)


def test_an_icbhi_split_file_is_known_by_its_content_and_never_fails_in_silence(tmp_path):
    for index in range(4):
        record(tmp_path / f"10{index}_1b1_Al_sc_Dev.wav", index)
    (tmp_path / "sides.csv").write_text(
        "".join(f"10{i}_1b1_Al_sc_Dev;{'Test' if i > 1 else 'Train'}\n" for i in range(4))
    )
    assert subjects("icbhi", tmp_path)["test"] == {"102", "103"}
    (tmp_path / "train_test.txt").write_text("<html>Not found</html>")
    with pytest.raises(LsnetError, match=r"train_test\.txt: not a split file"):
        icbhi.read(tmp_path)


def test_clock_times_subjects_in_two_spellings_and_tables_of_single_files(tmp_path):
    for index in range(2):
        record(tmp_path / f"{index}.wav", index).with_suffix(".tsv").write_text("0\t0.5\t1\n")
    assert len(folder.read(tmp_path)) == 2
    (tmp_path / "labels.csv").write_text("file,subject,start,end\n0.wav,p1,00:00:00.500,0:01.8\n1.wav,P1,1,2\n")
    first, second = folder.read(tmp_path)
    assert first.subject == second.subject
    assert first.events[0][:2] == (0.5, 1.8)
    assert folder.read(tmp_path, "none")[0].events is None
