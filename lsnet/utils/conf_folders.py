"""Where the options of each config group lie."""

from collections.abc import Iterable
from pathlib import Path

import yaml

from lsnet.utils.config import CONF
from lsnet.utils.errors import LsnetError

FURTHER = PAPERS, RECIPES = CONF / "papers", CONF / "recipes"
"""Folders on Hydra's search path: the papers' experiments, and the recipes of the pretrained models."""
SEARCH_PATH = "hydra.searchpath"


def default_choices() -> dict[str, str]:
    """The groups of which every run needs one option, each with its default."""
    defaults = yaml.safe_load((CONF / "config.yaml").read_bytes())["defaults"]
    choices = {group: name for entry in defaults if isinstance(entry, dict) for group, name in entry.items()}
    return {group: name for group, name in choices.items() if name and "/" not in group}


def user_conf() -> Path | None:
    """The folder `conf` of the working folder, unless it is lsnet's own."""
    folder = Path.cwd() / "conf"
    return folder if folder.is_dir() and folder.resolve() != CONF else None


def search_path_of(overrides: Iterable[str]) -> list[str]:
    """The entries that the user has put on Hydra's search path, with each folder as an absolute `file://` path."""
    given = [one.partition("=")[2] for one in overrides if one.lstrip("+").startswith(f"{SEARCH_PATH}=")]
    try:
        entries = yaml.safe_load(given[-1]) if given else []
    except yaml.YAMLError:
        entries = None
    if not isinstance(entries, list):
        raise LsnetError(f"{SEARCH_PATH}={given[-1]}: should be a list of folders, such as [file://configs]")
    return [
        folder_entry(str(one)) if str(one).startswith("file://") or "://" not in str(one) else one for one in entries
    ]


def folder_entry(folder: str) -> str:
    """A folder as an entry of Hydra's search path."""
    return f"file://{Path(folder.removeprefix('file://')).expanduser().absolute().as_posix()}"


def users_folders(overrides: Iterable[str] = ()) -> list[Path]:
    """The user's folders of config groups: those on the search path, and `conf` in the working folder."""
    given = [Path(one.removeprefix("file://")) for one in search_path_of(overrides) if one.startswith("file://")]
    return [folder for folder in (*given, user_conf()) if folder]


def options_of(group: str) -> dict[str, Path]:
    """The file of each of lsnet's options in a group, by its name."""
    paths = (path for folder in (CONF, *FURTHER) for path in (folder / group).glob("*.yaml"))
    return {path.stem: path for path in sorted(paths, key=lambda path: path.name)}


def all_options(overrides: Iterable[str] = ()) -> dict[str, dict[str, Path]]:
    """The files of every group, with the user's options."""
    groups: dict[str, dict[str, Path]] = {}
    for folder in (CONF, *users_folders(overrides), *FURTHER):
        for path in sorted(folder.glob("*/*.yaml")):
            if path.parent not in FURTHER:
                groups.setdefault(path.parent.name, {}).setdefault(path.stem, path)
    return groups


def first_comment(path: Path) -> str:
    """The line that describes an option: the first comment of its file."""
    for line in path.read_text("utf-8-sig", "replace").splitlines():
        if not line.startswith("#"):
            break
        if "@package" not in line:
            return line.lstrip("# ")
    return ""
