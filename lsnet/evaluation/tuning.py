"""A classical method's settings, chosen on validation mixtures."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import product
from typing import Any

import pandas as pd

from lsnet.core.errors import LsnetError
from lsnet.denoisers.base import Denoiser
from lsnet.denoisers.registry import build_classical
from lsnet.evaluation.protocol import Trial


@dataclass(frozen=True)
class Candidate:
    config: dict[str, Any]
    varied: dict[str, Any]
    denoiser: Denoiser


def candidates(config: dict[str, Any], pinned: Collection[str], section: str) -> list[Candidate]:
    """The valid points of the config's `search` grid, over the settings that are not `pinned`."""
    search = config.get("search") or {}
    for key, values in search.items():
        if key not in config or not isinstance(values, list) or not values:
            raise LsnetError(f"{section}.search.{key}: should be a list of values for a setting of {config['name']}")
    grid = {key: values for key, values in search.items() if key not in pinned}
    found = []
    for values in product(*grid.values()):
        varied = dict(zip(grid, values, strict=True))
        try:
            found.append(Candidate(config | varied, varied, build_classical(config | varied, section)))
        except LsnetError:
            continue  # a grid has impossible corners, such as a frame below the order
    return found or [Candidate(config, {}, build_classical(config, section))]


def choose(options: list[Candidate], validation: Trial, metric: str) -> tuple[Candidate, pd.DataFrame]:
    """The candidate with the best mean gain, and each one's settings, gain and time."""
    rows = []
    for option in options:
        scores = validation.score(option.denoiser, option.config["name"])
        speed = 1000 * scores["time_s"].sum() / scores["duration_s"].sum()
        rows.append({**option.varied, "val_gain_db": scores[metric].mean(), "ms_per_audio_s": speed})
    table = pd.DataFrame(rows)
    return options[int(table["val_gain_db"].argmax())], table
