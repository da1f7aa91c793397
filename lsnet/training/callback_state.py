"""A callback object that serves several fits starts each of them afresh."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from lightning import Callback
from torch import Tensor

CHANGES = "_lsnet_changes"
"""An attribute of a used callback: for each attribute that a fit changed, its values before and after."""
NUMBERS = (bool, int, float, Tensor)


def _has_restorable_state(callback: Callback) -> bool:
    """Whether all its attributes are the state of a fit. Other callbacks may collect results in lists."""
    from_library = any(c.__module__.startswith("lightning.") for c in type(callback).__mro__ if c is not Callback)
    return from_library or type(callback).state_dict is not Callback.state_dict


def _start_afresh(callback: Callback) -> None:
    state = vars(callback)
    changes = state.pop(CHANGES, {})
    stale = {name: before for name, (before, after) in changes.items() if state.get(name) is after}
    if not _has_restorable_state(callback):
        stale = {name: before for name, before in stale.items() if before is None or isinstance(before, NUMBERS)}
    state.update(stale)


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
