"""A hook for MkDocs, which puts the files at the project's root into the manual."""

from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
AT_ROOT = {"changelog.md": "CHANGELOG.md", "contributing.md": "CONTRIBUTING.md"}


def on_page_markdown(markdown: str, page: Any, **context: Any) -> str:
    """The text of a page: its own, or that of the file at the root which it stands for."""
    if name := AT_ROOT.get(page.file.src_uri):
        return (ROOT / name).read_text("utf-8").replace("](docs/", "](")
    return markdown
