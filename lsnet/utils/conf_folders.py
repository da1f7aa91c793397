"""Where the options of each config group lie."""

from pathlib import Path

from lsnet.utils.config import CONF

PAPERS, RECIPES, LEGACY = CONF / "papers", CONF / "recipes", CONF / "legacy"
"""Folders on Hydra's search path: the papers' experiments, the recipes of the pretrained models, and earlier ones."""


def user_conf() -> Path | None:
    """The folder `conf` of the working folder, unless it is lsnet's own."""
    folder = Path.cwd() / "conf"
    return folder if folder.is_dir() and folder.resolve() != CONF else None


def search_folders() -> list[Path]:
    """The folders that add their options to those of `conf`."""
    return [folder for folder in (user_conf(), PAPERS, RECIPES, LEGACY) if folder]


def options_of(group: str) -> dict[str, Path]:
    """The file of each of lsnet's options in a group, by its name."""
    paths = (path for folder in (CONF, PAPERS, RECIPES, LEGACY) for path in (folder / group).glob("*.yaml"))
    return {path.stem: path for path in sorted(paths, key=lambda path: path.name)}


def all_options(*, legacy: bool) -> dict[str, dict[str, Path]]:
    """The same for every group, with the user's options. Legacy ones work, but are not offered."""
    groups: dict[str, dict[str, Path]] = {}
    for folder in (CONF, *search_folders()):
        if legacy or folder != LEGACY:
            for path in sorted(folder.glob("*/*.yaml")):
                if path.parent not in (PAPERS, RECIPES, LEGACY):
                    groups.setdefault(path.parent.name, {}).setdefault(path.stem, path)
    return groups
