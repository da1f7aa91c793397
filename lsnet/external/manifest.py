"""`mixtures.json`, which describes a folder of mixtures."""

import json
from pathlib import Path
from typing import Any

from lsnet.runs.upgrade import upgrade
from lsnet.utils.errors import LsnetError

FORMAT_VERSION = 1
MANIFEST = "mixtures.json"


def require_empty(folder: Path) -> None:
    """Refuse an output folder that holds anything."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise LsnetError(f"-o {folder}: exists and is not empty")


def read_mixtures_manifest(folder: Path) -> dict[str, Any]:
    """The contents of a folder's `mixtures.json`."""
    path = folder / MANIFEST
    if not path.is_file():
        raise LsnetError(f"{folder}: has no {MANIFEST}; it should be a folder that `lsnet mixtures` wrote")
    try:
        manifest = {"harm": [], "laid": [], **json.loads(path.read_bytes())}
        if manifest["format_version"] > FORMAT_VERSION:
            raise ValueError("made by a newer lsnet; upgrade to open it")
        manifest["config"] = upgrade(manifest["config"]).config
        return {key: manifest[key] for key in ("digest", "config", "examples", "mixtures", "harm", "laid")}
    except (ValueError, KeyError, TypeError) as error:
        raise LsnetError(f"{path}: cannot be read ({error})") from None
