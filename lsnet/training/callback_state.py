"""A callback object that serves several fits starts each of them afresh."""

import copy
import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from lightning import Callback
from torch import Tensor

from lsnet.utils.instantiate import qualified_name

log = logging.getLogger(__name__)

CHANGES = "_lsnet_changes"
"""An attribute of a used callback: for each attribute that a fit changed, its values before and after."""
NUMBERS = (bool, int, float, Tensor)


def _has_restorable_state(callback: Callback) -> bool:
    """Whether its attributes are the state of a fit. Those of other callbacks may collect results on purpose."""
    from_library = any(c.__module__.startswith("lightning.") for c in type(callback).__mro__ if c is not Callback)
    return from_library or type(callback).state_dict is not Callback.state_dict


def _start_afresh(callback: Callback) -> None:
    state = vars(callback)
    changes = state.pop(CHANGES, {})
    stale = {name: before for name, (before, after) in changes.items() if state.get(name) is after}
    if _has_restorable_state(callback):
        state.update(stale)
    elif names := [name for name, before in stale.items() if before is None or isinstance(before, NUMBERS)]:
        log.warning(
            "callbacks: this %s has been used in an earlier training, which changed its %s; pass a new one to each run",
            *(qualified_name(callback), ", ".join(names)),
        )


def _changes(before: dict[str, Any], contents: dict[str, Any], after: dict[str, Any]) -> Iterable[tuple[str, Any]]:
    for name, value in before.items():
        if name in after and (after[name] is not value or name in contents):
            yield name, (contents.get(name, value), after[name])


@contextmanager
def fresh_callbacks(callbacks: Sequence[Callback]) -> Iterator[None]:
    """Undo what an earlier fit did to the callbacks. The user can still read their state after this fit."""
    for callback in callbacks:
        _start_afresh(callback)
    befores = [dict(vars(callback)) for callback in callbacks]
    contents = [{k: copy.copy(v) for k, v in one.items() if isinstance(v, list | dict | set)} for one in befores]
    try:
        yield
    finally:
        for callback, before, content in zip(callbacks, befores, contents, strict=True):
            vars(callback)[CHANGES] = dict(_changes(before, content, vars(callback)))
