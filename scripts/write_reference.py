"""Write the manual's generated pages from the code, the configs and the files at the root.

    python scripts/write_reference.py

The reference is committed, so that it can be read in the repository. The copies of the root's files are not.
"""

import argparse
import inspect
import re
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lsnet
from lsnet.cli.main import build_parser
from lsnet.utils.conf_folders import RECIPES, all_options, first_comment
from lsnet.utils.config import CONF
from lsnet.utils.files import write_file

ROOT = Path(__file__).resolve().parents[1]
AT_ROOT = {"changelog.md": "CHANGELOG.md", "contributing.md": "CONTRIBUTING.md"}
NOTICE = "<!-- scripts/write_reference.py writes this page. -->"
PYTHON = (
    *("train", "open_run", "TrainedRun", "evaluate", "DenoiserModule", "LungSoundModule", "load", "Denoiser"),
    *("Classical", "emd", "denoise", "doubts", "separate", "live", "Live", "check", "Quality", "repair", "Repaired"),
    *("Region", "LsnetError"),
)
MEMBERS = {
    "TrainedRun": ("model", "network", "features", "test_mixtures"),
    "Denoiser": ("__call__", "stream", "process"),
    "Live": ("reset",),
}


def _table(headings: str, rows: list[tuple[str, str]]) -> str:
    lines = (f"| {left} | {' '.join(right.split())} |" for left, right in rows)
    return "\n".join([f"| {headings} |", "|---|---|", *lines])


def _flag(action: argparse.Action) -> tuple[str, str]:
    value = "" if action.nargs == 0 else action.metavar or action.dest.upper()
    choices = f" ({', '.join(map(str, action.choices))})" if action.choices and not action.metavar else ""
    return (
        f"`{' '.join(filter(None, [', '.join(action.option_strings), str(value)]))}`",
        f"{action.help or ''}{choices}",
    )


def commands() -> list[str]:
    """A section for each command, with its arguments."""
    (subcommands,) = (action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    parts = ["# Commands", "`lsnet train` takes the overrides in [Config](config.md)."]
    for name, parser in subcommands.choices.items():
        rows = [_flag(action) for action in parser._actions if action.dest != "help"]
        if name != "train":
            parts += [f"## lsnet {name}", parser.description, _table("Argument | Meaning", rows)]
    return parts


def config() -> list[str]:
    """The keys that every run has, and the options of each group."""
    common = (CONF / "config.yaml").read_text("utf-8").partition("\nhydra:")[0].strip()
    parts = [
        "# Config",
        "Every run has these keys, which are set as in `data.val_share=0.1`. `lsnet train model=spectral --help` adds "
        "the keys of the chosen options, and their files in `conf/` explain them.",
        f"```yaml\n{common}\n```",
    ]
    for group, paths in sorted(all_options().items()):
        if options := {name: path for name, path in sorted(paths.items()) if RECIPES not in path.parents}:
            lines = (f"- `{name}`: {first_comment(path)}".rstrip(": ") for name, path in options.items())
            parts += [f"## {group}", "\n".join(lines)]
    return parts


def _docstring(thing: Any) -> list[str]:
    """A docstring in Google's style as Markdown."""
    text, *sections = re.split(r"^(Args|Attributes|Examples):\n", inspect.getdoc(thing) or "", flags=re.M)
    parts = [text.strip()]
    for title, body in zip(sections[::2], map(textwrap.dedent, sections[1::2]), strict=True):
        if title == "Examples":
            parts.append(f"```pycon\n{body.replace('<BLANKLINE>', '').strip()}\n```")
        else:
            entries = re.findall(r"^(\S+): (.*?)(?=^\S|\Z)", body, re.M | re.S)
            heading = "Argument" if title == "Args" else "Attribute"
            parts.append(_table(f"{heading} | Meaning", [(f"`{name}`", meaning) for name, meaning in entries]))
    return parts


def _signature(function: Callable[..., Any]) -> str:
    parameters = (one for one in inspect.signature(function).parameters.values() if one.name != "self")
    return str(inspect.Signature([one.replace(annotation=one.empty) for one in parameters]))


def python() -> list[str]:
    """A section for each public name."""
    parts = [
        "# Python",
        "These names and [`lsnet.losses`](../losses.md#lsnets-terms) are public, and other modules are internal. "
        "A result has the shape, level and alignment of `audio`. Floats keep their type, and integers become floats.",
    ]
    for name in PYTHON:
        thing = getattr(lsnet, name)
        call = [f"`{name}{_signature(thing)}`"] if inspect.isfunction(thing) else []
        parts += [f"## lsnet.{name}", *call, *_docstring(thing)]
        for member in MEMBERS.get(name, ()):
            value = getattr(thing, member)
            summary, *rest = _docstring(value)
            parts += [f"`{name}.{member}{_signature(value) if callable(value) else ''}`: {summary}", *rest]
    return parts


def reference() -> dict[Path, str]:
    """The text of each page of the reference."""
    pages = (commands, config, python)
    return {ROOT / f"docs/reference/{page.__name__}.md": "\n\n".join([NOTICE, *page()]) + "\n" for page in pages}


def main() -> None:
    for path, text in reference().items():
        write_file(path, text)
    for name, original in AT_ROOT.items():
        write_file(ROOT / "docs" / name, (ROOT / original).read_text("utf-8").replace("](docs/", "]("))


if __name__ == "__main__":
    main()
