"""Writing that never leaves half a file, and listing that skips what is not the user's."""

import os
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lsnet.core.errors import LsnetError


@contextmanager
def written_aside(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` when the block ends, and vanishes if the block fails."""
    aside = path.parent / f".{uuid.uuid4().hex[:12]}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield aside
        os.replace(aside, path)
    except OSError as error:
        raise LsnetError(f"{path}: cannot write: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            aside.unlink()


def write_file(path: Path, content: str | bytes) -> None:
    with written_aside(path) as aside:
        aside.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)


def find_files(root: Path, suffixes: Collection[str] | None = None) -> list[Path]:
    """Files below `root`, sorted, with any of the lower-case `suffixes`. Hidden files and macOS forks are left out."""
    found: list[Path] = []
    visited: set[str] = set()
    for folder, children, names in os.walk(root, followlinks=True):
        visited.add(os.path.realpath(folder))
        children[:] = [
            child
            for child in sorted(children)
            if not child.startswith((".", "__MACOSX")) and os.path.realpath(Path(folder, child)) not in visited
        ]
        found += [Path(folder, n) for n in names if not n.startswith(".")]
    return sorted(path for path in found if suffixes is None or path.suffix.lower() in suffixes)


def check_output(path: Path, suffixes: tuple[str, ...], *, overwrite: bool) -> None:
    """The suffix is required, so that a slip cannot replace an input."""
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise LsnetError(f"-o {path}: should name a file that ends in {' or '.join(suffixes)}")
    if path.exists() and not overwrite:
        raise LsnetError(f"{path}: exists; pass --overwrite to replace it")
