import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsnet.io.text_tables import read_table, read_text
from lsnet.utils.errors import LsnetError

CELLS = st.lists(st.sampled_from(["wheeze", ";", ",", "|", "\t", '"', "; "]), max_size=4).map(
    lambda a: f"a{''.join(a)}z"
)


@given(st.lists(st.lists(CELLS, min_size=2, max_size=2), max_size=5), st.sampled_from(",;\t|"))
def test_the_header_decides_the_delimiter(tmp_path, rows, delimiter):
    table = [["Labels; second visit"], ["File name", "label"], *rows]
    with (tmp_path / "table.csv").open("w", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(table)
    assert [cells for _, cells in read_table(tmp_path / "table.csv", ["filename"]).rows] == table


@pytest.mark.parametrize("data", ["a,b\n1,2\n".encode("utf-16-be"), b"a,b\n\x81\xff,2\n"])
def test_an_unknown_encoding_is_refused(tmp_path, data):
    (tmp_path / "table.csv").write_bytes(data)
    with pytest.raises(LsnetError, match="save it as UTF-8"):
        read_table(tmp_path / "table.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_empty_file_is_an_empty_text(tmp_path, encoding):
    (tmp_path / "a.txt").write_bytes("".encode(encoding))
    assert read_text(tmp_path / "a.txt")[0] == ""
