import csv

from hypothesis import given
from hypothesis import strategies as st

from lsnet.io.text_tables import read_table

CELLS = st.lists(st.sampled_from(["wheeze", ";", ",", "|", "\t", '"', "; "]), max_size=4).map(
    lambda a: f"a{''.join(a)}z"
)


@given(st.lists(st.lists(CELLS, min_size=2, max_size=2), max_size=5), st.sampled_from(",;\t|"))
def test_the_header_decides_the_delimiter(tmp_path, rows, delimiter):
    table = [["Labels; second visit"], ["File name", "label"], *rows]
    with (tmp_path / "table.csv").open("w", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(table)
    assert [cells for _, cells in read_table(tmp_path / "table.csv", ["filename"]).rows] == table
