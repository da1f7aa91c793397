"""A corpus fetched as a zip file and unpacked aside, so that a failure leaves nothing behind.

pooch is not used: it verifies a hash of the archive, which GitHub does not keep stable, and it unpacks in place, where
an interrupted download would pass for a whole corpus.
"""

import http.client
import re
import shutil
import ssl
import stat
import tempfile
import urllib.request
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO

from lsnet.data.corpora.esc import outside_esc10
from lsnet.utils.console import progress_bar, track
from lsnet.utils.errors import LsnetError, describe

TIMEOUT_S = 60


def _fetch(url: str, file: IO[bytes], root: Path) -> None:
    try:
        with urllib.request.urlopen(url, timeout=TIMEOUT_S) as response, progress_bar() as bar:
            expected = int(response.headers.get("Content-Length") or 0)
            task = bar.add_task("Downloading", total=expected or None)
            while block := response.read(1 << 20):
                bar.advance(task, file.write(block))
    except (OSError, http.client.HTTPException, ValueError) as error:
        if isinstance(getattr(error, "reason", error), ssl.SSLCertVerificationError):
            raise LsnetError(
                f"{url}: the host's certificate cannot be verified, and lsnet never downloads without that. Fetch the "
                f"file in a browser and unpack it into {root}, or name the issuer's certificate in SSL_CERT_FILE"
            ) from None
        raise LsnetError(f"{url}: the download failed: {describe(error)}") from None
    if file.tell() < expected:
        raise LsnetError(f"{url}: the download broke off after {file.tell()} of {expected} bytes")


def _unpack(archive: Path | IO[bytes], folder: Path) -> None:
    with zipfile.ZipFile(archive) as packed:
        members = packed.infolist()
        for member in members:
            name = PurePosixPath(member.filename.replace("\\", "/"))
            if name.is_absolute() or ".." in name.parts or stat.S_ISLNK(member.external_attr >> 16):
                raise zipfile.BadZipFile(f"{member.filename!r} points outside the folder")
        if (size := sum(member.file_size for member in members)) > shutil.disk_usage(folder).free:
            raise zipfile.BadZipFile(f"its {size >> 20} MiB do not fit on the disk")
        for member in track(members, "Unpacking", len(members)):
            packed.extract(member, folder)


def _check_commit(url: str, archive: IO[bytes]) -> None:
    """GitHub writes the commit into the comment of its archives."""
    if pinned := re.search(r"/archive/([0-9a-f]{40})\.zip$", url):
        with zipfile.ZipFile(archive) as packed:
            if packed.comment.strip() != pinned[1].encode():
                raise zipfile.BadZipFile(f"it is not the archive of commit {pinned[1]}")


def _move_into(unpacked: Path, root: Path) -> None:
    """A root that exists stays in place, since it may be a mount point or a link's target."""
    if not root.exists():
        unpacked.replace(root)
        return
    for path in unpacked.iterdir():
        path.replace(root / path.name)


def download(url: str, root: Path) -> None:
    """Fetch the zip file at `url`, and unpack it into `root`."""
    if not url.startswith(("https://", "http://")):
        raise LsnetError(f"--url {url}: should begin with https:// or http://")
    if root.exists() and (not root.is_dir() or any(not path.name.startswith(".download") for path in root.iterdir())):
        raise LsnetError(f"{root}: exists and is not empty; move it away to download again")
    root = root.resolve()
    root.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=root if root.exists() else root.parent, prefix=".download") as scratch:
        unpacked = Path(scratch, "unpacked")
        unpacked.mkdir()
        with Path(scratch, "archive.zip").open("w+b") as file:
            _fetch(url, file, root)
            try:
                _check_commit(url, file)
                _unpack(file, unpacked)
                for inner in sorted(unpacked.rglob("*.zip")):  # some owners keep their audio zipped
                    inner.with_suffix("").mkdir(exist_ok=True)
                    _unpack(inner, inner.with_suffix(""))
                    inner.unlink()
            except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
                raise LsnetError(f"{url}: cannot be unpacked: {error}") from None
        for path in outside_esc10(unpacked):  # the rest of ESC-50 has other terms
            path.unlink()
        _move_into(unpacked, root)
