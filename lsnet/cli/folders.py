"""The folder of originals and the folders of outputs, which `compare` and `listen` take."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from lsnet.cleaning.file_pairs import Sound, Versions, all_versions, counterparts, method_names, resembles
from lsnet.cli.failure import complain
from lsnet.cli.inputs import find_inputs, open_signal
from lsnet.io.in_memory import InMemory
from lsnet.io.sound_file import SoundFile
from lsnet.utils.console import track
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import require_absent


class Folders:
    """The originals, each matched with its file in each folder of outputs."""

    def __init__(self, options: argparse.Namespace, originals: Path, outputs: Sequence[Path]) -> None:
        self._options, self.failed = options, 0
        listings = [self._listing(folder) for folder in outputs]
        outputs_files = {path.resolve() for listing in listings for path in listing}
        everything = self._listing(originals)
        # The outputs may lie below the originals. The originals themselves may stand as a method, too.
        self.originals = {path: name for path, name in everything.items() if path.resolve() not in outputs_files}
        if any(folder.resolve() == originals.resolve() for folder in outputs) or not self.originals:
            self.originals = everything
        named = zip(method_names(outputs), outputs, listings, strict=True)
        self.matched = {
            name: counterparts(self.originals, listing, folder, self._are_alike) for name, folder, listing in named
        }

    def _listing(self, folder: Path) -> dict[Path, Path]:
        return find_inputs(argparse.Namespace(input=[folder], rate=self._options.rate)).names

    def _are_alike(self, original: Path, output: Path) -> bool:
        try:
            return resembles(self._open(output), self._open(original))
        except LsnetError:
            return False

    def _open(self, path: Path) -> Sound:
        options = self._options
        if path not in self.originals and path.suffix.lower() not in (".csv", ".tsv", ".txt"):
            options = argparse.Namespace(**vars(options) | {"signals": ()})  # an output holds the sound alone
        signal = open_signal(path, options, alone=False)
        return signal if isinstance(signal, SoundFile) else InMemory(np.concatenate([*signal.blocks()]), signal.rate)

    def fail(self, error: Exception) -> None:
        complain(error)
        self.failed += 1

    def versions(self, doing: str, *, must_resemble: bool = False) -> Iterator[Versions]:
        found = all_versions(self.originals, self.matched, self._open, self.fail, must_resemble)
        return track(found, doing, len(self.originals))

    def report_failures(self) -> None:
        if self.failed:
            raise LsnetError(f"{self.failed} file(s) could not be used, and are left out")


def require_new(paths: Sequence[Path], *, overwrite: bool, why: str = "") -> None:
    """Refuse outputs that exist, and an output folder that is a file."""
    if paths[0].parent.is_file():
        raise LsnetError(f"-o {paths[0].parent}: is a file, and should be a folder")
    require_absent(paths, overwrite=overwrite, why=why)
