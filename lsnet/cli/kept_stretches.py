"""Which file of labels `--keep` has for each input."""

import logging
import unicodedata
from pathlib import Path

from lsnet.cli.inputs import Inputs
from lsnet.io.label_tracks import ENDINGS
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import find_files

log = logging.getLogger(__name__)


def _spelled(path: Path | str) -> str:
    return unicodedata.normalize("NFC", Path(path).as_posix()).casefold()


def label_files(keep: Path, inputs: Inputs, outputs: dict[Path, Path]) -> dict[Path, Path]:
    """In a folder, the labels of `a.wav` are `a.wav.labels.txt` or `a.txt`, in the same subfolder as the input."""
    if not keep.exists():
        raise LsnetError(f"--keep {keep}: no such file or folder")
    if not keep.is_dir():
        if len(outputs) > 1:
            raise LsnetError(
                f"--keep {keep}: there are several inputs, so name a folder with a file of labels for each"
            )
        return dict.fromkeys(outputs, keep)
    there = {_spelled(path.relative_to(keep)): path for path in find_files(keep, {".txt"})}
    found = {}
    for source, name in inputs.names.items():
        stems = (name, name.with_name(outputs[source].name), name.with_suffix(""))
        spellings = dict.fromkeys(_spelled(f"{stem}{ending}") for stem in stems for ending in ENDINGS)
        matches = [there[spelling] for spelling in spellings if spelling in there]
        if len(matches) > 1:
            raise LsnetError(
                f"--keep {keep}: both {matches[0].name} and {matches[1].name} may be the labels of {source}; remove one"
            )
        if matches:
            found[source] = matches[0]
    if not found:
        example = next(iter(inputs.names.values()))
        raise LsnetError(f"--keep {keep}: holds labels for no input; those of {example} would be {example}.labels.txt")
    if (unused := sorted(set(there.values()) - set(found.values()))) and not inputs.alone:
        log.warning(
            "--keep %s: %d file(s) there are named like no input, such as %s", keep, len(unused), unused[0].name
        )
    return found
