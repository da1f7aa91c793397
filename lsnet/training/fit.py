"""One Lightning module, trained to its best weights."""

import logging
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lightning import Callback, LightningDataModule, LightningModule, Trainer
from lightning.fabric.utilities.exceptions import MisconfigurationException
from lightning.pytorch.loggers.logger import DummyLogger

from lsnet.core.errors import LsnetError
from lsnet.training.callbacks import Epoch, LastEpoch, Progress, Record, SafeCheckpoints

log = logging.getLogger(__name__)

QUIET = {"enable_progress_bar": False, "enable_model_summary": False, "num_sanity_val_steps": 0}


@contextmanager
def _without_advice() -> Iterator[None]:
    """Lightning's advice on workers, folders and devices does not apply here."""
    for name in ("lightning", "lightning.pytorch", "lightning.fabric"):
        logging.getLogger(name).setLevel(logging.WARNING)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"lightning\.")
        yield


def make_trainer(arguments: Mapping[str, Any], callbacks: Sequence[Callback] = ()) -> Trainer:
    given = {**QUIET, "logger": DummyLogger(), "reload_dataloaders_every_n_epochs": 1, **arguments}
    own = given.get("callbacks") or []
    given["callbacks"] = [*(own if isinstance(own, list) else [own]), *callbacks]
    given["plugins"] = [SafeCheckpoints(), *given.get("plugins", ())]
    try:
        with _without_advice():
            return Trainer(**given)
    except (MisconfigurationException, ValueError, RuntimeError, TypeError) as error:
        named = [key for key in arguments if key in str(error).lower() and key != "plugins"] or ["accelerator"]
        raise LsnetError(f"trainer.{named[0]}={arguments.get(named[0])}: {' '.join(str(error).split())}") from None


def fit(
    module: LightningModule,
    data: LightningDataModule,
    arguments: Mapping[str, Any],
    checkpoint: Path,
    *,
    title: str,
    seed: int,
    patience: int | None = None,
    callbacks: Sequence[Callback] = (),
    on_epoch: Callable[[Epoch], None] = lambda epoch: None,
) -> None:
    """Train with the Trainer's `arguments`, or go on from `checkpoint`. `module` ends with its best weights."""
    if checkpoint.exists():
        log.info("Resuming from %s", checkpoint)
    record = Record(patience, on_epoch, seed)
    saver = [LastEpoch(checkpoint)] if arguments.get("enable_checkpointing", True) else []
    ours = [record, Progress(f"Training {title}"), *saver]
    trainer = make_trainer({"default_root_dir": checkpoint.parent, **arguments}, [*callbacks, *ours])
    try:
        with _without_advice():
            trainer.fit(module.train(), data, ckpt_path=checkpoint if checkpoint.exists() else None)
    except MisconfigurationException as error:
        raise LsnetError(f"trainer: {' '.join(str(error).split())}") from None
    except SystemExit:  # Lightning's answer to Ctrl-C and SIGTERM; for the latter its code is 0
        raise KeyboardInterrupt from None
    except RuntimeError as error:
        if "loading state_dict" not in str(error):
            raise
        raise LsnetError(f"{checkpoint}: belongs to another network; train in a new folder") from None
    if not record.history and checkpoint.exists():  # forked processes did the training, and the record with it
        record.load_state_dict(SafeCheckpoints().load_checkpoint(checkpoint)["callbacks"][record.state_key])
        record.replay()
    if record.best_weights:
        module.load_state_dict(record.best_weights)
    module.cpu().eval()
