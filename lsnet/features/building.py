"""A transform as a model uses it, from what a config or a model file says of it."""

import time
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field, field_validator

from lsnet.features.base import RowTransform
from lsnet.features.own import as_trained
from lsnet.utils.config import build_member, validated
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.seeding import digest
from lsnet.utils.shared_work import spare

SELECTING = ("drop", "with_signal")
"""The keys of a spec that any transform may have."""


class Selection(RowTransform):
    """Some rows of another transform, and perhaps the signal as a further row."""

    base: RowTransform
    drop: tuple[Annotated[int, Field(ge=1)], ...] = ()
    """The rows that are left out, counted from 1."""
    with_signal: bool = False
    """Whether the signal follows the rows, for a skip connection, since they may not sum to it."""
    cache_key: str | None = None
    """With a digest of the base's code, each signal's rows are cached. Only a run sets it."""

    @field_validator("drop", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else () if value is None else (value,)

    @property
    def kept(self) -> list[int]:
        """The places of its rows among the base's, after which the signal has the next."""
        return [row for row in range(self.base.size + self.with_signal) if row + 1 not in self.drop]

    @property
    def size(self) -> int:
        return self.base.size - len(set(self.drop))

    @property
    def linear_rows(self) -> int:
        return sum(row < self.base.linear_rows for row in self.kept)

    @property
    def signal_rows(self) -> slice:
        return slice(self.size, self.size + 1) if self.with_signal else self.base.signal_rows

    def _selected(self, rows: Array, signal: Array) -> Array:
        if not (self.drop or self.with_signal):
            return rows
        return np.vstack([rows, signal.astype(rows.dtype)])[self.kept]

    def __call__(self, signal: Array) -> Array:
        return self._selected(self.base(signal), signal)

    def _base_rows_of(self, signal: Array) -> Array:
        """All of the base's rows. Where they come from the cache, the time that they took still counts as spent."""
        if self.cache_key is None:
            return self.base.rows_of(signal)
        from lsnet.utils.cache import cached  # lsnet-lite has no cache

        started = time.thread_time()

        def compute() -> dict[str, Any]:
            return {"rows": self.base.rows_of(signal), "cost_s": np.array(time.thread_time() - started)}

        found = cached("rows", digest(self.cache_key, signal), compute)
        spare(float(found["cost_s"]) - (time.thread_time() - started))
        return found["rows"]

    def rows_of(self, signal: Array) -> Array:
        return self._selected(self._base_rows_of(signal), signal)

    def for_skip_connection(self) -> "Selection":
        """With the signal among its rows, unless they are known to sum to it."""
        return self.model_copy(update={"with_signal": bool(self.drop) or self.base.spec()["type"] == "own"})

    def spec(self) -> dict[str, Any]:
        return self.base.spec() | self.model_dump(mode="json", include=set(SELECTING), exclude_defaults=True)


def selection_of(base: RowTransform, spec: Mapping[str, Any]) -> Selection:
    """The rows of `base` that a spec selects."""
    selection = validated(Selection, {key: spec[key] for key in SELECTING if key in spec} | {"base": base}, "features")
    if selection.drop and (max(selection.drop) > base.size or not selection.size):
        raise LsnetError(f"features.drop={list(selection.drop)}: there are {base.size} rows, and one has to stay")
    return selection


def build_transform(spec: Mapping[str, Any], function: Any = None) -> Selection:
    """The `Transform` of the module of this package that `spec["type"]` names, or the user's `function`."""
    if spec.get("type") == "own":
        return selection_of(as_trained(function, spec), spec)
    own_keys = {key: value for key, value in spec.items() if key not in SELECTING}
    return selection_of(build_member("lsnet.features", "Transform", own_keys, "features"), spec)
