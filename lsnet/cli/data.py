"""`lsnet data`."""

import argparse
from pathlib import Path

from lsnet.data.corpora.catalogue import CATALOGUE, data_folder
from lsnet.io.sniffing import find_audio
from lsnet.utils.constants import RATE
from lsnet.utils.errors import LsnetError


def _list() -> None:
    for name, entry in CATALOGUE.items():
        root = data_folder() / name
        count = len(find_audio(root))
        cure = f"run `lsnet data download {name}`" if entry.archive else f"download it by hand into {root}"
        state = f"{count} audio files in {root}" if count else f"missing; {cure}"
        print(f"{name}: {entry.what}\n  credit: {entry.credit}\n  terms:  {entry.terms}")
        print(f"  home:   {entry.home}\n  state:  {state}")
    print("synthetic: simulated breaths; needs no download\nfolder: your own recordings")


def _show(name: str, root: Path | None, labels: str | None, subject_pattern: str | None) -> None:
    import pandas as pd

    from lsnet.data.corpora.speakers import SPEAKER, speakers_by_split
    from lsnet.data.noise.ambient import files_by_split
    from lsnet.data.selection import Data
    from lsnet.reporting.terminal import print_table
    from lsnet.utils.config import validated

    if name == "esc10":
        for split, files in files_by_split(root or data_folder() / name).items():
            print(f"{split}: {len(files)} files, {sum(file.duration_s for file in files) / 60:.1f} minutes")
        return
    if name in SPEAKER:
        for split, speakers in speakers_by_split(name, root or data_folder() / name).items():
            minutes = sum(len(sound) for speaker in speakers.values() for sound in speaker) / RATE / 60
            print(f"{split}: {len(speakers)} speakers, {minutes:.1f} minutes")
        return
    settings = {"root": root and str(root), "labels": labels, "subject_pattern": subject_pattern}
    data = validated(Data, {"name": name, "corpora": [name], **settings}, "data")
    rows = [(split, c.label, c.subject, c.duration_s / 60) for split, cycles in data.load().items() for c in cycles]
    cycles = pd.DataFrame(rows, columns=["side", "label", "subject", "minutes"])
    for key, table in (("side", pd.concat([cycles, cycles.assign(side="all")])), ("label", cycles)):
        columns = {"subjects": ("subject", "nunique"), "cycles": ("subject", "size"), "minutes": ("minutes", "sum")}
        print_table(table.groupby(key, sort=False).agg(**columns), f"{name} by {key}")


def _download(name: str, root: Path | None, url: str | None) -> None:
    from lsnet.data.corpora.download import download

    entry, root = CATALOGUE[name], root or data_folder() / name
    if not (url := url or entry.archive):
        raise LsnetError(
            f"{name} has no stable address to download from. Get it at {entry.home} and unpack it into {root}, "
            "or pass the link of its zip file as --url"
        )
    print(f"{name}: {entry.credit}. Terms: {entry.terms}.")
    download(url, root)
    if not (count := len(find_audio(root))):
        raise LsnetError(f"{url}: was unpacked into {root}, but holds no audio; see {entry.home}")
    print(f"{count} audio files are in {root}")


def run(options: argparse.Namespace) -> None:
    """Run `lsnet data`."""
    if options.action == "list":
        return _list()
    known = [*CATALOGUE, *(("synthetic", "folder") if options.action == "show" else ())]
    if options.corpus not in known:
        given = f"{options.corpus}: no such corpus to {options.action}" if options.corpus else "name a corpus"
        raise LsnetError(f"{given}; choose from {', '.join(known)}")
    if options.corpus == "folder" and options.root is None:
        raise LsnetError("--root: needs a value, the folder with your recordings")
    if options.action == "show":
        return _show(options.corpus, options.root, options.labels, options.subject_pattern)
    return _download(options.corpus, options.root, options.url)
