"""TensorBoard: a folder for each method, below one folder for the project."""

import itertools
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd
from tensorboard.plugins.hparams.summary_v2 import hparams_pb
from torch.utils.tensorboard import SummaryWriter

from lsnet.tracking.backend import PROJECT, Backend, Example, Header, Logger, whole_steps
from lsnet.utils.config import flattened


def _new_folder(parent: Path, name: str) -> Path:
    """TensorBoard names a run by its folder, and would draw two runs in one folder as one."""
    name = "".join("_" if character in '<>:"/\\|?*' else character for character in name)
    parent.mkdir(parents=True, exist_ok=True)
    for number in itertools.count(1):
        with suppress(FileExistsError):
            (folder := parent / (name if number == 1 else f"{name} {number}")).mkdir()
            break
    return folder


class TensorBoardRun(Backend):
    """Writes through torch's `SummaryWriter`."""

    def __init__(self, logger: Logger, header: Header) -> None:
        parent = Path(str(logger.save_dir), logger.project or PROJECT, header.group.replace("/", "_"))
        self._writer = SummaryWriter(_new_folder(parent, header.name))
        settings = flattened(header.config) | {"role": header.role, "group": header.group, "tags": header.tags}
        plain = {key: value if isinstance(value, bool | int | float) else str(value) for key, value in settings.items()}
        # Without the list of columns that `add_hparams` writes, which would hide those of other methods' runs.
        self._writer.file_writer.add_summary(hparams_pb(plain, trial_id=f"{header.group}/{self._name}"))  # type: ignore[attr-defined]

    @property
    def _name(self) -> str:
        return Path(self._writer.log_dir).name

    def point(self, axis: str, place: float, values: Mapping[str, float]) -> None:
        for key, value, step in whole_steps(axis, place, values):
            self._writer.add_scalar(key, value, step)

    def scores(self, values: Mapping[str, float], clips: pd.DataFrame | None, warnings: Sequence[str]) -> None:
        for key, value in values.items():
            self._writer.add_scalar(key, value)
        if warnings:
            self._writer.add_text("warnings", "\n\n".join(f"    {warning}" for warning in warnings))  # verbatim
        if clips is not None:
            clips.to_csv(Path(self._writer.log_dir, "clips.csv"), index=False)

    def examples(self, examples: Sequence[Example]) -> None:
        for step, example in enumerate(examples):
            self._writer.add_image("spectrograms", example.picture, step, dataformats="HWC")
            for name, sound in example.sounds.items():
                self._writer.add_audio(f"audio/{name}", sound, step, example.rate)

    def files(self, paths: Sequence[Path]) -> None:
        """TensorBoard stores no models. They stay in the run's folder."""

    def finish(self, *, failed: bool) -> None:
        self._writer.close()
