"""The docs' tables that a measuring script makes, and not a run. They are kept as CSV until they are written in."""

import argparse
from pathlib import Path

import pandas as pd

from lsnet.reporting.terminal import print_table
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import write_file


def add_tables_option(parser: argparse.ArgumentParser) -> None:
    """The option that names the `folder` of `show`."""
    parser.add_argument("--tables", type=Path, metavar="FOLDER", help="keep the tables there, for write_tables.py")


def show(table: pd.DataFrame, title: str, folder: Path | None, name: str) -> None:
    """Print a table, and keep it in `folder` if there is one."""
    print_table(table, title)
    if folder:
        write_file(folder / f"{name}.csv", table.reset_index().to_csv(index=False, float_format="%.2f"))


def stored(folder: Path, name: str) -> pd.DataFrame:
    """A kept table, with its cells as text."""
    if not (path := folder / f"{name}.csv").is_file():
        raise LsnetError(f"{path}: no such file; the script that measures it did not finish")
    return pd.read_csv(path, dtype=str, keep_default_na=False, index_col=0).replace("-0.00", "0.00")
