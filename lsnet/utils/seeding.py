"""Digests of content, and random generators that depend on nothing but their keys."""

import hashlib
import json

import numpy as np

SHORT_DIGEST = 6
"""How many digits of a digest a name shows."""


def digest(*parts: object) -> str:
    """A hex digest of arrays, bytes and JSON values that is the same in every process."""
    state = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            data = part.tobytes()
        else:
            data = part if isinstance(part, bytes) else json.dumps(part, sort_keys=True, default=str).encode()
        state.update(len(data).to_bytes(8, "little") + data)
    return state.hexdigest()[:32]


def seeded(*keys: object) -> np.random.Generator:
    """A random generator that depends on the keys alone."""
    return np.random.default_rng(int(digest(*keys), 16))


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    """A random number whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
