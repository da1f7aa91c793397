"""A run's claim on its folder, and on the baselines of its sweep."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from lsnet.evaluation.run_folder import read_config
from lsnet.utils.config import flattened
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import write_file

MAY_CHANGE = (
    "trainer.",
    "logger.",
    "baselines",
    "compare_tuned",
    "resume",
    "data.root",
    "noise.root",
    "callbacks.",
    "report",
    "reuse_fits",
    "export",
    "data.workers",
    "data.cache_mb",
    "metrics.",
)


def is_incidental(key: str) -> bool:
    """Whether a setting, or a group of them, leaves the model as it is."""
    prefixes = tuple(prefix for prefix in MAY_CHANGE if prefix not in ("trainer.", "callbacks."))
    return f"{key}.".startswith((*prefixes, "hydra")) or key.startswith("experiment.")


def deciding_settings(config: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that may change a model, apart from the seed, by their dotted keys."""
    return {key: value for key, value in flattened(config).items() if key != "seed" and not is_incidental(key)}


def check_run_folder(folder: Path, config: Mapping[str, Any], overrides: Sequence[str]) -> None:
    """Record the config. A folder that holds this run is resumed, and one that holds another is refused."""
    if (path := folder / "config.yaml").exists():
        stored, wanted = flattened(read_config(path)), flattened(config)
        # Keys that the stored config lacks were added by a later version, with defaults that keep its behaviour.
        changed = [key for key in stored if stored[key] != wanted.get(key) and not key.startswith(MAY_CHANGE)]
        if config.get("resume"):  # the user has said which run this is, so edited code and renamed models are theirs
            changed = [key for key in changed if not key.startswith("own_code.") and key != "model.init_from"]
        if changed and changed[0].startswith("own_code."):
            raise LsnetError(
                f"{folder}: holds a run with other code for its {changed[0].removeprefix('own_code.')}; "
                f"choose a new folder, or go on from its checkpoint with resume={folder}"
            )
        if changed:
            raise LsnetError(
                f"{folder}: holds another run, with {changed[0]}={stored[changed[0]]}; choose a new folder"
            )
    elif any((folder / name).exists() for name in ("results.csv", "model.safetensors", "checkpoints")):
        raise LsnetError(f"{folder}: holds files that this run would replace; choose a new folder")
    write_file(path, yaml.safe_dump({**config, "resume": None}, sort_keys=False, allow_unicode=True))
    kept = [override for override in overrides if not override.startswith("resume=")]
    write_file(folder / "overrides.yaml", yaml.safe_dump({"overrides": kept}, allow_unicode=True))


@contextmanager
def first_to_log(shared: Path, key: str) -> Iterator[bool]:
    """True for the one job, of all that share the folder, that is to log `key`. A job that fails gives up its turn."""
    marker = shared / ".logged" / key
    marker.parent.mkdir(parents=True, exist_ok=True)
    try:
        marker.touch(exist_ok=False)
    except FileExistsError:
        yield False
        return
    try:
        yield True
    except BaseException:
        marker.unlink()
        raise
