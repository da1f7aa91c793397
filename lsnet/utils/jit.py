"""Numba compilation, cached between processes wherever a cache can be written."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile `function` without the GIL, so that threads run it side by side."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        # Numba falls back from the install folder to the user's cache folder by itself.
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither can be written
        return cast(F, numba.njit(**options)(function))
