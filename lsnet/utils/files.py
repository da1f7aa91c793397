"""Writing that never leaves half a file, listing that skips what is not the user's, and digests of files."""

import functools
import hashlib
import os
import platform
import re
import time
import uuid
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lsnet.utils.errors import LsnetError

SCRATCH = re.compile(r"\.[0-9a-f]{12}(?:-(?P<machine>[0-9a-f]{8})-(?P<process>\d+))?\.part")
MACHINE = f"{zlib.crc32(platform.node().encode(errors='replace')):08x}"
ABANDONED_S = 3600
"""A scratch file that has not changed for this long is abandoned, whoever wrote it."""

_swept: set[Path] = set()


def _has_ended(process: int) -> bool:
    if os.name != "posix":  # on Windows the probe would end it
        return False
    try:
        os.kill(process, 0)
    except (OSError, OverflowError) as error:
        return not isinstance(error, PermissionError)
    return False


def remove_abandoned(folder: Path) -> None:
    """Delete the scratch files that a killed process left in `folder`. They may hold patients' audio."""
    for path in folder.glob(".*.part"):
        if writer := SCRATCH.fullmatch(path.name):
            with suppress(OSError):
                is_old = time.time() - path.stat().st_mtime > ABANDONED_S
                if is_old or (writer["machine"] == MACHINE and _has_ended(int(writer["process"]))):
                    path.unlink()


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` when the block ends, and vanishes if the block fails."""
    temporary = path.parent / f".{uuid.uuid4().hex[:12]}-{MACHINE}-{os.getpid()}.part"
    try:
        if path.parent not in _swept:
            _swept.add(path.parent)
            remove_abandoned(path.parent)
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        os.replace(temporary, path)
    except OSError as error:
        raise LsnetError(f"{path}: cannot write: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_file(path: Path, content: str | bytes) -> None:
    """Write text or bytes atomically."""
    with atomic_write(path) as temporary:
        temporary.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)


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
    require_absent([path], overwrite=overwrite)


def require_absent(paths: Iterable[Path], *, overwrite: bool, why: str = "") -> None:
    """Refuse to replace an output that exists, unless --overwrite was passed."""
    for path in paths:
        if os.path.lexists(path) and not overwrite:
            raise LsnetError(f"{path}: exists; pass --overwrite to replace it{why}")


@functools.lru_cache(maxsize=1 << 16)
def _sha256(path: Path, *_changes: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_digest(path: Path) -> str:
    """The SHA-256 of a file, as `sha256sum` prints it."""
    status = path.stat()
    return _sha256(path.absolute(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
