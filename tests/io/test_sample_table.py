import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lsnet import LsnetError
from lsnet.io.sample_table import SampleTable

VALUES = [0.25, -1.5, 0.125, 3.0, -0.75]


def rows(pattern, comma=False):
    text = "".join(pattern.format(t=i / 4, i=i, v=value) for i, value in enumerate(VALUES))
    return text.replace(".", ",") if comma else text


def read(tmp_path, content, encoding="utf-8", **options):
    path = tmp_path / "ecg.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return SampleTable(path, 360, **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        rows("{v}\n"),
        "µV\r\n" + rows("{v}\r\n"),
        rows("{t},{v}\n"),
        "Patient 7, lead II\n\nTime (s),ECG\n" + rows("{t},{v}\n") + ",\n,\n",
        "Zeit;EKG\n" + rows("{t};{v}\n", comma=True),
        "sep=;\n" + rows("{i};{v};\n", comma=True),
        "ECG\n" + rows("{v}\n", comma=True),
        rows("{v}\n", comma=True),
        rows('"{v}"\n', comma=True),
        "Export\t\nt\tlead\n" + rows("{t}\t {v} \n"),
        ",0\n" + rows("{i},{v}\n"),
        "t,v\n" + rows("{t},{v}\n").replace("0.0,", ",", 1),
        "clock,lead\n" + rows("10:00:0{i},{v}\r"),
    ],
)
def test_every_way_of_saving_gives_the_same_samples(tmp_path, text, encoding):
    assert np.concatenate(list(read(tmp_path, text, encoding).blocks())).tolist() == [[value] for value in VALUES]


def test_the_output_keeps_the_layout_and_runs_no_formula(tmp_path):
    table = read(tmp_path, "=TITLE()\nZeit;EKG\n" + rows("{t};{v}\n", comma=True), "utf-16")
    table.write_like(tmp_path / "out.csv", (2 * block for block in table.blocks()))
    assert (tmp_path / "out.csv").read_text("utf-16").splitlines()[:4] == [
        "'=TITLE()",
        "Zeit;EKG",
        "0,0;0,5",
        "0,25;-3",
    ]


def test_doubtful_commas_are_asked_about(tmp_path):
    text = "5,25\n1,5\n7,75\n2,5\n"
    with pytest.raises(LsnetError, match=r"line 1.*--decimal"):
        read(tmp_path, text)
    assert read(tmp_path, text, decimal=",").channels == 1
    assert read(tmp_path, text, decimal=".").channels == 2


@pytest.mark.parametrize("cell", ["abc", "NaN", "", "1e999", "1.2.3"])
def test_a_bad_cell_is_named_by_its_line(tmp_path, cell):
    with pytest.raises(LsnetError, match=r"ecg\.csv, line 4"):
        read(tmp_path, f"t,v\n0,0.5\n1,0.1\n2,{cell}\n3,0.7\n4,0.2\n")


@settings(max_examples=400)
@given(st.binary(max_size=40) | st.text('0123456789,,;.\t\n\n\r"-eE t', max_size=60))
def test_fuzzed_tables_are_read_or_refused(tmp_path, content):
    try:
        table = read(tmp_path, content)
    except LsnetError as error:
        assert "ecg.csv" in str(error)
    else:
        assert np.isfinite(np.concatenate(list(table.blocks()))).all()


WAVE = np.round(np.sin(np.arange(100) / 2), 4)
MILLIS = 1000 + np.cumsum(np.random.default_rng(0).choice([0, 1, 1, 5], 100))


@pytest.mark.parametrize(
    ("head", "row", "channels"),
    [
        ("millis,adc\n", "{ms},{v}\n", 1),
        ("adc,counter\n", "{v},{wrapping}\n", 1),
        ("0,1\n", "{v},{v}\n", 2),
        ("T-left,T_right,time\n", "{v},{v},{ms}\n", 2),
        ("Name,test\nSample Rate,1000\n\ntime,ecg\n", "{ms},{v}\n", 1),
        ("rate,gain\n1000,2\ntime,ecg\n", "{ms},{v}\n", 1),
        ("", "{v:.6e} {v:.6e}\n", 2),
        ("# left right\n", "  {v:9.4f}  {v:9.4f}\n", 2),
    ],
)
def test_time_titles_and_headers_are_told_from_samples(tmp_path, head, row, channels):
    text = head + "".join(row.format(ms=MILLIS[i], v=v, wrapping=i % 64) for i, v in enumerate(WAVE))
    table = read(tmp_path, text)
    np.testing.assert_array_equal(np.concatenate(list(table.blocks())), WAVE[:, None].repeat(channels, axis=1))
    table.write_like(tmp_path / "out.csv", (-block for block in table.blocks()))
    again = SampleTable(tmp_path / "out.csv", 360)
    np.testing.assert_array_equal(np.concatenate(list(again.blocks()))[:, 0], -WAVE)
    assert (tmp_path / "out.csv").read_text().startswith(head.replace("\n\n", "\n"))


@pytest.mark.parametrize("names", [[""], ["left,", "right,"]])
def test_a_row_may_be_a_channel(tmp_path, names):
    table = read(tmp_path, "".join(name + ",".join(map(str, WAVE)) + "\n" for name in names))
    assert (table.frames, table.channels) == (100, len(names))
    table.write_like(tmp_path / "out.csv", (2 * block for block in table.blocks()))
    expected = [name + ",".join(f"{2 * value:g}" for value in WAVE) for name in names]
    assert (tmp_path / "out.csv").read_text().splitlines() == expected


def test_an_empty_sample_is_an_error_and_so_is_a_bad_cell_in_a_late_batch(tmp_path):
    with pytest.raises(LsnetError, match="line 3: the sample is empty"):
        read(tmp_path, 'pcg\n0.5\n""\n0.1\n0.7\n')
    with pytest.raises(LsnetError, match="line 50001"):
        read(tmp_path, "0.5\n0.25\n" * 25000 + "x\n0.5\n")


@pytest.mark.parametrize("first", ["start,0.5", "0,overflow"])
def test_a_word_in_the_first_row_below_a_header_is_an_error(tmp_path, first):
    with pytest.raises(LsnetError, match="line 2"):
        read(tmp_path, f"left,right\n{first}\n" + rows("{v},{v}\n"))


@pytest.mark.parametrize(
    ("head", "pattern", "warned"),
    [("mic\nERROR\n", "{v}\n", 1), ("oops,0.5\n", "{v},{v}\n", 1), ("mic\n(mV)\n", "{v}\n", 0), ("mic\n", "{v}\n", 0)],
)
def test_a_row_that_may_be_a_heading_or_a_damaged_sample_is_named(cli, tmp_path, head, pattern, warned):
    (tmp_path / "a.csv").write_text(head + 9 * rows(pattern))
    printed = cli("denoise", tmp_path / "a.csv", "-o", tmp_path / "b.csv", "--rate", 360, "--model", "savgol")[1]
    assert printed.count("is taken for a heading") == warned


@pytest.mark.parametrize(("delimiter", "thousands", "decimal"), [("\t", ",", "."), (";", ".", ",")])
def test_thousands_beside_hundreds_are_not_taken_for_decimals(tmp_path, delimiter, thousands, decimal):
    text = f"left{delimiter}right\n596{delimiter}1{thousands}168\n-2{thousands}040{delimiter}731\n"
    with pytest.raises(LsnetError, match="decimals or thousands; say which: --decimal"):
        read(tmp_path, text)
    samples = np.concatenate([*read(tmp_path, text, decimal=decimal).blocks()])
    np.testing.assert_allclose(samples / samples[0, 0], np.array([[596, 1168], [-2040, 731]]) / 596)
