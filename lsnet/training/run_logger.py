"""The Lightning logger that a user's module and callbacks find under `self.logger`."""

import json
import logging
import os
from collections.abc import Callable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from lightning.pytorch.loggers import Logger, WandbLogger
from lightning.pytorch.utilities import rank_zero_only
from torch import Tensor

from lsnet.utils.files import write_file

log = logging.getLogger(__name__)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) or (isinstance(value, Tensor) and value.numel() == 1)


class RunLogger(Logger):
    """Numbers join the training history. Anything else goes to the W&B run, as with Lightning's `WandbLogger`.

    It is its own `experiment`, so it also has W&B's `log` and TensorBoard's `add_scalar`.
    """

    def __init__(self, folder: Path, wandb_run: Any = None) -> None:
        super().__init__()
        self._folder, self._wandb_run, self._process = folder, wandb_run, os.getpid()
        self._numbers: dict[str, float] = {}
        self._lost: set[str] = set()

    name = version = ""

    @property
    def save_dir(self) -> str:
        return str(self._folder / "checkpoints")

    @property
    def experiment(self) -> "RunLogger":
        return self

    @property
    def _run(self) -> Any:
        return self._wandb_run if os.getpid() == self._process else None  # a forked process must not use it

    def taken(self) -> dict[str, float]:
        """The numbers that were logged since the last call."""
        numbers, self._numbers = self._numbers, {}
        return numbers

    def log_metrics(self, metrics: Mapping[str, Any], step: int | None = None, **_: Any) -> None:
        self._numbers |= {name: float(value) for name, value in metrics.items() if _is_number(value)}
        others = {name: value for name, value in metrics.items() if not _is_number(value)}
        if others and self._run:
            self._run.log(others)
        elif others:
            self._lose(next(iter(others)))

    log = log_metrics

    def add_scalar(self, tag: str, scalar_value: Any, *_: Any, **__: Any) -> None:
        self.log_metrics({tag: scalar_value})

    @rank_zero_only
    def log_hyperparams(self, params: Any, *_: Any, **__: Any) -> None:
        values = dict(params) if isinstance(params, Mapping) else vars(params)
        if values:
            text = json.dumps(values, default=str, skipkeys=True, indent=1)
            write_file(self._folder / "hparams.json", text)
            if self._run:
                self._run.config.update({"hparams": json.loads(text)}, allow_val_change=True)

    def _lose(self, what: str) -> None:
        if what not in self._lost:
            self._lost.add(what)
            log.warning("self.logger: %s is not stored. Numbers always are, and media with logger=wandb", what)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name.startswith("_"):
            raise AttributeError(name)
        if self._run and hasattr(WandbLogger, name):
            return getattr(WandbLogger(experiment=self._run), name)
        if self._run and hasattr(self._run, name):
            return getattr(self._run, name)
        return lambda *args, **kwargs: self._lose(name)
