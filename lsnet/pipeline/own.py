"""Parts that a user hands over as Python objects. Each takes the place of a section of the config."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Own:
    network: Any = None
    loss: Any = None
    optimizer: Any = None
    scheduler: Any = None
    features: Any = None
    noise: Any = None
    corpus: Any = None
    classifier: Any = None
    callbacks: Sequence[Any] = ()
    trainer: Mapping[str, Any] = field(default_factory=dict)
    baselines: Any = None
    methods: Mapping[str, Any] | None = None
    """What is scored in place of the config's model."""
