"""What a run's methods are called in W&B: by the settings in which they differ from others."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import yaml

from lsnet.evaluation.folder_check import is_incidental
from lsnet.experiment.config import Config
from lsnet.experiment.overrides import key_of
from lsnet.reporting.wandb_runs import RunName
from lsnet.utils.config import CONF
from lsnet.utils.seeding import digest

REPEATS = ("seed", "data.fold")
"""Runs that differ only in these are one variant."""
OF_TEST_SET = ("data", "noise", "test_seed", "sample_rate")


def _default_choices() -> set[str]:
    defaults = yaml.safe_load((CONF / "config.yaml").read_bytes())["defaults"]
    return {f"{group}={name}" for entry in defaults if isinstance(entry, dict) for group, name in entry.items()}


def _shown(override: str) -> str:
    key, value = key_of(override), override.partition("=")[2].strip("'")
    return f"{key}=#{digest(value)[:6]}" if "test_subjects" in key else f"{key}={value}"  # their names are never sent


def _joined(method: str, settings: Sequence[str]) -> str:
    return f"{method} ({', '.join(settings)})" if settings else method


@dataclass(frozen=True)
class Naming:
    """The names of one run's methods. `swept` has the keys that its sweep varies, if it is a job of one."""

    config: Config
    overrides: Sequence[str]
    swept: Collection[str] = ()

    def _differing(self, method: str, keys: Collection[str] = ()) -> list[str]:
        """The overrides of `keys`, or else all that change the run."""
        unsaid = {f"model={method}", f"model.name={method}", "data=synthetic"}
        if keys:
            chosen = [override for override in self.overrides if key_of(override) in keys]
        else:
            chosen = [override for override in self.overrides if not is_incidental(key_of(override))]
            unsaid |= _default_choices()
        return [shown for shown in map(_shown, chosen) if shown not in unsaid]

    def _marks(self) -> list[str]:
        return ["synthetic"] if self.config.data.synthetic else []

    def of_model(self, method: str) -> RunName:
        variant = sorted(one for one in self._differing(method) if key_of(one) not in REPEATS)
        if self.config.own_code:
            variant.append(f"code #{digest(self.config.own_code)[:6]}")
        name = _joined(method, self._differing(method, self.swept) + self._marks())
        return RunName(name, _joined(method, variant))

    def of_baseline(self, method: str) -> RunName:
        settings = [one for one in self._differing(method, self.swept) if key_of(one).split(".")[0] in OF_TEST_SET]
        return RunName(_joined(method, settings + self._marks()), method)
