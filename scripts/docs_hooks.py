"""A hook for MkDocs, which puts the root's files and the generated references into the manual."""

import argparse
import os
from pathlib import Path
from typing import Any

from lsnet.cli.main import build_parser
from lsnet.utils.config import CONF

ROOT = Path(__file__).resolve().parents[1]
CONFIG_GROUPS = ("data", "noise", "model", "features", "regime", "optimizer", "trainer", "logger")
AT_ROOT = {"changelog.md": "CHANGELOG.md", "contributing.md": "CONTRIBUTING.md"}


def commands() -> str:
    """A section for each command, with its `--help`."""
    os.environ["COLUMNS"] = "100"  # argparse wraps its help at the terminal's width
    (subcommands,) = (action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    parsers = {name: parser for name, parser in subcommands.choices.items() if name != "train"}
    return "".join(f"### lsnet {name}\n\n```text\n{parser.format_help()}```\n\n" for name, parser in parsers.items())


def _yaml_block(path: Path, text: str) -> str:
    return f"`{path.relative_to(CONF.parent).as_posix()}`\n\n```yaml\n{text.strip()}\n```\n\n"


def config_keys() -> str:
    """The keys that every run has, and then a section for each config group, with the file of each option."""
    common = (CONF / "config.yaml").read_text("utf-8").partition("\nhydra:")[0]
    sections = ["### Every run\n\n", _yaml_block(CONF / "config.yaml", common)]
    for group in CONFIG_GROUPS:
        sections.append(f"### {group}\n\n")
        sections += [_yaml_block(path, path.read_text("utf-8")) for path in sorted((CONF / group).rglob("*.yaml"))]
    return "".join(sections)


GENERATED = {"<!-- commands -->": commands, "<!-- config keys -->": config_keys}


def on_page_markdown(markdown: str, page: Any, **context: Any) -> str:
    """The text of a page: its own, or that of the file at the root which it stands for."""
    if name := AT_ROOT.get(page.file.src_uri):
        return (ROOT / name).read_text("utf-8").replace("](docs/", "](")
    for mark, generate in GENERATED.items():
        if mark in markdown:
            markdown = markdown.replace(mark, generate())
    return markdown
