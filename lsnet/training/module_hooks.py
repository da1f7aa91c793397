"""What lsnet adds to a LightningModule's own hooks, for the time of one fit."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from lightning import LightningModule
from lightning.pytorch.utilities.model_helpers import is_overridden

from lsnet.networks.late_layers import weight_restorer


def _empty_step(batch: Any, batch_idx: int) -> None:
    """Lightning validates only a module that has a step for it."""


def _followed(hook: Callable[..., Any], by: Callable[[], None]) -> Callable[..., None]:
    def both(*args: Any, **kwargs: Any) -> None:
        hook(*args, **kwargs)
        by()

    return both


@contextmanager
def with_hooks(module: LightningModule, after_epoch: Callable[[], None]) -> Iterator[None]:
    """`after_epoch` follows the module's `on_train_epoch_end`, which Lightning calls after that of any callback."""
    hooks: dict[str, Callable[..., None]] = {"on_train_epoch_end": _followed(module.on_train_epoch_end, after_epoch)}
    if not is_overridden("validation_step", module):
        hooks["validation_step"] = _empty_step
    for name in ("setup", "configure_model"):
        if is_overridden(name, module):
            hooks[name] = _followed(getattr(module, name), weight_restorer(module))
    vars(module).update(hooks)
    try:
        yield
    finally:
        for name in hooks:
            del vars(module)[name]
