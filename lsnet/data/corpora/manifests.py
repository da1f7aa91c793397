"""Lists of public files by their owners' names, with which a fuller copy of a corpus gives the same results."""

import functools
import re
import unicodedata
from collections.abc import Collection, Iterable
from pathlib import Path

from lsnet.data.corpora.catalogue import CATALOGUE, how_to_get
from lsnet.io.text_tables import from_text, read_table
from lsnet.utils.config import PACKAGE
from lsnet.utils.errors import LsnetError, nearest

MANIFESTS = PACKAGE / "manifests"
ESC_CLASS = re.compile(r"(?<=^\d-)(\d+-[a-z])-\d+$")
BENCHMARKS = ("benchmark_v1", "benchmark_v2")
EXTENDS = {"corpora_v2": "corpora_v1"}
"""A manifest whose file holds only what it adds to an earlier one."""

Row = dict[str, str]


def key_of(file: str | Path) -> str:
    """A file's name in any copy of a corpus. Copies differ in format, case and spaces, and ESC-50 adds the class."""
    return ESC_CLASS.sub(r"\1", "".join(unicodedata.normalize("NFKC", Path(file).stem).casefold().split()))


@functools.cache
def read_manifest(name: str) -> list[Row]:
    """One of lsnet's by its name, or a user's table. Each row has `corpus` and `file` at least."""
    pretrained = {path.stem: path for path in MANIFESTS.glob("*.csv")}
    if not (path := pretrained.get(name) or Path(name).expanduser()).is_file():
        raise LsnetError(f"data.manifest={name}: no such manifest or file{nearest(name, pretrained)}")
    rows = read_table(path, ["corpus"]).rows
    while rows and not {"corpus", "file"} <= set(map(str.lower, rows[0][1])):
        del rows[0]
    if len(rows) < 2:
        raise LsnetError(f"{path}: a manifest needs the columns corpus and file, and a row for each file")
    header, entries = [cell.lower() for cell in rows[0][1]], []
    for line, cells in rows[1:]:
        row = dict.fromkeys(header, "") | dict(zip(header, map(from_text, cells), strict=False))
        if (corpus := row["corpus"].lower()) not in CATALOGUE:
            raise LsnetError(f"{path}, line {line}: {corpus!r} is no public corpus{nearest(corpus, CATALOGUE)}")
        entries.append(row | {"corpus": corpus})
    return read_manifest(EXTENDS[name]) + entries if name in EXTENDS else entries


@functools.cache
def benchmark_subjects(*uses: str) -> frozenset[str]:
    """Everyone, as `corpus/subject`, whose sound has one of these `uses` in a benchmark."""
    rows = (row for name in BENCHMARKS for row in read_manifest(name))
    return frozenset(f"{row['corpus']}/{row['subject']}" for row in rows if row["use"] in uses)


def is_benchmark_noise(subject: str) -> bool:
    """Whether a benchmark has noise of `corpus/subject`. No run trains or tunes on that subject's noise."""
    return subject in benchmark_subjects("babble", "cries", "ward", "handling")


def absent_files(manifest: str, corpus: str, files: Collection[str], root: Path) -> str:
    """The message for files that a manifest lists and a corpus lacks."""
    shown = ", ".join(sorted(files)[:5]) + (f" and {len(files) - 5} more" if len(files) > 5 else "")
    return f"{manifest} needs {len(files)} file(s) of {corpus} that {root} lacks: {shown}. {how_to_get(corpus)}"


def listed(manifest: str | None, corpus: str, paths: Iterable[Path], root: Path) -> list[Path]:
    """The files of a corpus that `manifest` lists. A corpus that it does not mention is kept whole."""
    rows = read_manifest(manifest) if manifest else []
    wanted = {key_of(row["file"]): row["file"] for row in rows if row["corpus"] == corpus}
    kept = [path for path in paths if not wanted or key_of(path) in wanted]
    if absent := wanted.keys() - set(map(key_of, kept)):
        problem = absent_files(f"data.manifest={manifest}", corpus, [wanted[key] for key in absent], root)
        raise LsnetError(f"{problem}, or set data.manifest=null to use the files that you have")
    return kept
