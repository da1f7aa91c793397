"""The list of options in `lsnet train --help`, made from the config files."""

import textwrap
from pathlib import Path

import yaml

from lsnet.denoisers.registry import PRETRAINED
from lsnet.utils.conf_folders import PAPERS, RECIPES, all_options, first_comment, user_conf

WIDTH = 116
TEMPLATES = ("custom", "custom_rows", "lightning", "method", "saved")
"""The models that wrap the user's code or file."""
RECIPE_OF = {
    "default": "recipe_default",
    "strong": "recipe_strong",
    "live": "shipped_live",
    "lung": "shipped_lung",
    "check": "shipped_check",
    "friction": "friction_model",
}
"""A recipe with several stages is listed by its first. scripts/train_shipped.py names the others."""
KINDS = ("trainable", "pretrained", "classical", "your own")
MIXED_NOISES = ("as_made", "bedside", "clinic", "everyday", "hearts", "real", "white_pink")
"""These, and their variants, such as `white_pink_real`."""


def _kind(name: str, path: Path) -> str:
    if name in TEMPLATES or user_conf() in path.parents:
        return "your own"
    if name in PRETRAINED:
        return "pretrained"
    return "classical" if "_target_" in yaml.safe_load(path.read_bytes()) else "trainable"


def _models(paths: dict[str, Path]) -> list[str]:
    kinds, lines = {name: _kind(name, path) for name, path in sorted(paths.items())}, []
    for kind in KINDS:
        lines.append(f"model=, {kind}:")
        lines += [f"  {name:<20}{first_comment(paths[name])}" for name in kinds if kinds[name] == kind]
    return lines


def _heading(group: str, name: str, path: Path) -> str:
    if PAPERS in path.parents:
        return f"{group}=, of the papers"
    if group == "noise" and name.startswith(MIXED_NOISES):
        return "noise=, several at once"
    return f"{group}="


def options_text() -> str:
    """Models by kind with a line each, and then the names in the other groups."""
    groups = all_options()
    lines = [*_models(groups.pop("model")), ""]
    listed: dict[str, list[str]] = {}
    for group, paths in sorted(groups.items()):
        for name, path in paths.items():
            if RECIPES not in path.parents:
                listed.setdefault(_heading(group, name, path), []).append(name)
    listed["experiment=, recipes of the pretrained models"] = [f"{name} ({model})" for model, name in RECIPE_OF.items()]
    for heading, names in sorted(listed.items(), key=lambda item: item[0].split()[0]):
        separator = " " if heading.endswith("=") else ": "
        lines.append(textwrap.fill(heading + separator + ", ".join(names), WIDTH, subsequent_indent="  "))
    return "\n".join(lines)
