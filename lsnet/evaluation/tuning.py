"""A classical method's settings, chosen on validation mixtures."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import pandas as pd

from lsnet.denoisers.base import Denoiser
from lsnet.denoisers.registry import build_classical
from lsnet.evaluation.protocol import MixtureSet
from lsnet.utils.errors import LsnetError


@dataclass(frozen=True)
class Variant:
    """A method that needs no training, with one choice of its settings."""

    name: str
    settings: dict[str, Any]
    denoiser: Denoiser
    varied: dict[str, Any] = field(default_factory=dict)
    """The settings in which it differs from the other points of its grid."""
    defaults: dict[str, Any] | None = None
    """Its settings before the search."""


def variants(config: dict[str, Any], pinned: Collection[str], section: str) -> list[Variant]:
    """The valid points of the config's `search` grid, over the settings that are not `pinned`."""
    search, settings = config.get("search") or {}, {key: value for key, value in config.items() if key != "search"}
    for key, values in search.items():
        if (
            (key not in config and config["_target_"].startswith("lsnet."))
            or not isinstance(values, list)
            or not values
        ):
            raise LsnetError(f"{section}.search.{key}: should be a list of values for a setting of {config['name']}")
    grid, name = {key: values for key, values in search.items() if key not in pinned}, str(config.get("name"))
    first, found = {key: values[0] for key, values in grid.items()}, []
    for values in product(*grid.values()):
        varied = dict(zip(grid, values, strict=True))
        with suppress(LsnetError):  # a grid has impossible corners, such as a frame below the order
            found.append(
                Variant(name, settings | varied, build_classical(settings | varied, section), varied, first | settings)
            )
    return found or [Variant(name, settings, build_classical(first | settings, section))]


def untuned(options: list[Variant]) -> Variant:
    """A method with its default settings, in place of a search."""
    name, defaults = options[0].name, options[0].defaults
    return Variant(name, defaults, build_classical(defaults, name)) if defaults else options[0]


def choose(options: list[Variant], validation: MixtureSet, metric: str = "gain_db") -> tuple[Variant, pd.DataFrame]:
    """The variant with the best mean gain, and each one's settings, gain and time."""
    if len(options) == 1 and not options[0].varied:
        return options[0], pd.DataFrame()
    trials = validation.try_each([option.denoiser for option in options], options[0].name, metric)
    duration_s = sum(mixture.cycle.duration_s for mixture in validation.mixtures)
    table = pd.DataFrame([option.varied for option in options])
    table["val_gain_db"] = pd.DataFrame(trials[:, :, 0]).mean()  # which passes over a metric's NaN
    if table["val_gain_db"].isna().all():
        raise LsnetError(f"metric={metric}: fails on the outputs of {options[0].name}, so that cannot be tuned by it")
    table["ms_per_audio_s"] = 1000 * trials[:, :, 1].sum(axis=0) / duration_s
    return options[int(table["val_gain_db"].argmax())], table
