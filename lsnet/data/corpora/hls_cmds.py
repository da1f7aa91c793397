"""HLS-CMDS: `LS/sex_sound_site.wav` and `HS/sex_sound_site.wav`.

One manikin replays a few sounds, so a sound type, not a file, counts as a subject.
"""

from pathlib import Path

from lsnet.data.corpora.own_files import by_name, named_like
from lsnet.data.recordings import Recording
from lsnet.io.sound_file import SoundFile

# The owners' table writes G and C where their files have CC and FC.
LABELS = {
    "N": "normal",
    "W": "wheeze",
    "R": "rhonchi",
    "PR": "pleural rub",
    "CC": "coarse crackle",
    "G": "coarse crackle",
    "FC": "fine crackle",
    "C": "fine crackle",
}


def sound_files(root: Path, folder: str) -> dict[Path, str]:
    """The files of `LS` or `HS`, each with the code of its sound."""
    paths = [path for path in named_like(root, "[^_]+_[^_]+_[a-z]+") if path.parent.name.upper() == folder]
    return {path: name.split("_")[1].upper() for name, path in by_name(paths).items()}


def read(root: Path) -> list[Recording]:
    """The corpus's recordings below `root`."""
    labels = {path: LABELS.get(code, code.lower()) for path, code in sound_files(root, "LS").items()}
    return [Recording("hls_cmds", path.stem, label, SoundFile(path), label) for path, label in labels.items()]
