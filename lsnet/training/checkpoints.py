"""Checkpoints: written aside and renamed, and holding tensors and primitives only."""

import io
import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import torch
from lightning.pytorch.callbacks import ModelCheckpoint
from lightning.pytorch.plugins.io import TorchCheckpointIO
from lightning_utilities.core.apply_func import apply_to_collection

from lsnet.utils.errors import LsnetError
from lsnet.utils.files import write_file

NUMPY_NUMBERS = [np.float64(0).__reduce__()[0], np.dtype, *(type(np.dtype(kind)) for kind in "?ilqfd")]
"""What unpickling a NumPy scalar calls. A checkpoint from an earlier release may hold a scheduler's."""


def _is_plain(value: Any) -> bool:
    if type(value) is dict:
        return all(map(_is_plain, value.values()))
    if type(value) in (list, tuple):
        return all(map(_is_plain, value))
    return value is None or type(value) in (bool, int, float, str, torch.Tensor)


class LastEpoch(ModelCheckpoint):
    """The one checkpoint from which a run resumes."""

    def __init__(self, path: Path) -> None:
        super().__init__(path.parent, path.stem, save_on_train_epoch_end=True, enable_version_counter=False)


class SafeCheckpoints(TorchCheckpointIO):
    """Reads and writes checkpoints without running pickled code."""

    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        plain = dict(checkpoint)
        for key in ("optimizer_states", "lr_schedulers", "callbacks", "loops"):
            if key in plain:
                plain[key] = apply_to_collection(plain[key], (np.generic, np.ndarray), lambda value: value.tolist())
        if not _is_plain(plain.get("hyper_parameters")):  # of a user's module, which has them anyway when it resumes
            del plain["hyper_parameters"]
        torch.save(plain, buffer := io.BytesIO())
        write_file(Path(path), buffer.getvalue())

    def load_checkpoint(self, path: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        try:
            with zipfile.ZipFile(path) as archive:  # torch writes checksums, but does not read them
                if damaged := archive.testzip():
                    raise zipfile.BadZipFile(damaged)
            with torch.serialization.safe_globals(NUMPY_NUMBERS):  # type: ignore[arg-type]
                return torch.load(path, map_location="cpu", weights_only=True)
        except Exception as error:  # torch raises a dozen kinds for a damaged file
            if named := re.search(r"Unsupported global: GLOBAL (\S+)", str(error)):
                raise LsnetError(
                    f"{path}: holds a {named[1]}, and lsnet reads only tensors and plain values from a checkpoint; "
                    "let the state_dict of your scheduler or callback give those"
                ) from None
            raise LsnetError(f"{path}: the checkpoint is damaged; delete it to train from the start") from None
