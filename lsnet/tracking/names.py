"""What a run's methods are called in a tracker."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import yaml

from lsnet.runs.record import EPOCHS, LOCATIONS, REPEATS, Record, is_private
from lsnet.utils.conf_folders import default_choices
from lsnet.utils.config import is_within, key_of, value_at
from lsnet.utils.seeding import SHORT_DIGEST, digest

OF_TEST_SET = ("data", "noise", "test_data", "test_noise", "test_seed", "sample_rate")

OF_VARIANT = {"data": "data.name", "noise": "noise.name", "regime": "regime.name", "optimizer": "optimizer.name"}
"""The groups that a variant's text shows, each with the setting that has its option."""
LONGEST_NAME = 120
"""In bytes. W&B refuses a group of over 128 characters, and a file system a folder of over 255 bytes."""


class RunName(NamedTuple):
    """What a tracker's run is called, and its method's variant: the same for runs that differ only in seed or fold."""

    name: str
    variant: str


def bounded(name: str) -> str:
    """A name that every tracker accepts. Names that are cut stay different."""
    if len(encoded := name.encode(errors="replace")) <= LONGEST_NAME:
        return name
    ending = f"... #{digest(name)[:SHORT_DIGEST]}"
    return encoded[: LONGEST_NAME - len(ending)].decode(errors="ignore") + ending


def _rounded(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_rounded, value))
    return float(f"{value:.4g}") if isinstance(value, float) else value


def _joined(method: str, settings: Sequence[str]) -> str:
    return f"{method} ({', '.join(settings)})" if settings else method


@dataclass(frozen=True)
class Naming:
    """The keys that the user gave say which settings are worth showing, and the record says what they were.

    `swept` has the keys that the run's sweep varies, if it is a job of one.
    """

    record: Record
    config: Mapping[str, Any]
    swept: Collection[str] = ()

    def _text(self, key: str, value: Any) -> str:
        if is_private(key, value):
            return f"#{self.record.masked(value)[:SHORT_DIGEST]}"
        return (
            value
            if isinstance(value, str)
            else yaml.safe_dump([_rounded(value)], default_flow_style=True, width=1e9)[1:-2]
        )

    def _shown(self, key: str) -> str | None:
        key, settings = key.replace("trainer.max_epochs", EPOCHS), self.record.settings
        if key in settings:
            return f"{key}={self._text(key, settings[key])}"
        if key in ("experiment", "gap") or any(is_within(name, [key]) for name in settings):
            return f"{key}={self._text(key, self.config['choices'].get(key) or value_at(self.config, key))}"
        return None

    def _differing(self, method: str, keys: Collection[str] = ()) -> list[str]:
        """The settings of `keys`, or else all that the user changed, as far as they had an effect."""
        unsaid, given = {None, f"model={method}", f"model.name={method}", "data=synthetic"}, self.config["given"]
        if keys:
            chosen = [key for key in given if key in keys]
        else:
            chosen = [key for key in given if not is_within(key, (*LOCATIONS["data.files"], *LOCATIONS["noise.files"]))]
            unsaid |= {f"{group}={name}" for group, name in default_choices().items()}
        return [str(shown) for shown in dict.fromkeys(map(self._shown, chosen)) if shown not in unsaid]

    def _marks(self) -> list[str]:
        return ["synthetic"] if "synthetic" in self.record.settings.get("data.corpora", ()) else []

    def of_model(self, method: str) -> RunName:
        """The variant depends on the record alone, and not on how its settings were given."""
        chosen = {group: self.record.settings.get(key) for group, key in OF_VARIANT.items()}
        variant = [f"{group}={name}" for group, name in chosen.items() if name not in (None, default_choices()[group])]
        variant.append(f"#{self.record.masked(self.record.digest(without=REPEATS))[:SHORT_DIGEST]}")
        name = _joined(method, self._differing(method, self.swept) + self._marks())
        return RunName(name, bounded(_joined(method, variant)))

    def of_baseline(self, method: str) -> RunName:
        settings = [one for one in self._differing(method, self.swept) if key_of(one).split(".")[0] in OF_TEST_SET]
        return RunName(_joined(method, settings + self._marks()), method)
