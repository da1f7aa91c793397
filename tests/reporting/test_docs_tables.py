import re
from pathlib import Path

import pandas as pd
import pytest

from lsnet.config.load import load
from lsnet.utils.errors import LsnetError
from scripts.measure import ablate_recipe, write_tables
from scripts.measure.stored_tables import show

ROOT = Path(__file__).resolve().parents[2]
PAGES = "".join(page.read_text("utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")))


def test_a_measured_table_reaches_the_docs_as_it_was_printed(tmp_path):
    table = pd.DataFrame({"gain": [-0.001, 4.256], "damaged": ["0 of 54", "NA"], "rough": ["1.0", "2.5"]}, ["a", "b"])
    show(table.rename_axis("model"), "", tmp_path / "check", "check")
    assert write_tables.markdown(write_tables.table_of("check", tmp_path)).splitlines() == [
        "| model | gain | damaged | rough |",
        "| --- | --: | --- | --: |",
        "| a | 0.00 | 0 of 54 | 1.0 |",
        "| b | 4.26 | NA | 2.5 |",
    ]


def test_a_table_that_was_not_measured_stays_and_an_unfinished_one_is_named(tmp_path):
    assert write_tables.table_of("repair", tmp_path) is None
    (tmp_path / "repair").mkdir()
    with pytest.raises(LsnetError, match=r"repair\.csv: no such file"):
        write_tables.table_of("repair", tmp_path)


def test_the_docs_show_every_table_that_the_script_makes():
    names = [*write_tables.TABLES, *write_tables.PUBLISHED, *write_tables.MEASURED]
    assert sorted(re.findall(r"<!-- table (\w+) -->", PAGES)) == sorted(names)


@pytest.mark.parametrize("name", write_tables.PUBLISHED)
def test_the_benchmarks_tables_need_only_the_archives(name, tmp_path):
    assert f"<!-- table {name} -->\n{write_tables.markdown(write_tables.table_of(name, tmp_path))}<!-- end -->" in PAGES


@pytest.mark.parametrize("term", ablate_recipe.TERMS)
def test_an_ablation_turns_its_term_off(term):
    assert load([*ablate_recipe.SHORT_RUN, *ablate_recipe.RUNS[term]]).loss["terms"][term]["weight"] == 0
