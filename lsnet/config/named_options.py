"""The options that `baselines`, `test_data` and `test_noise` name, read from their files into the run's config."""

import copy
import os
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import yaml

from lsnet.config.objects import Objects, by_name, noise_functions
from lsnet.config.overrides import sections_of
from lsnet.config.schema import Config, Section, Training, kind_of
from lsnet.denoisers.registry import PRETRAINED, classical_configs
from lsnet.runs.record import EPOCHS
from lsnet.utils.conf_folders import SEARCH_PATH, all_options, users_folders
from lsnet.utils.config import CONF, key_of, set_at, value_at
from lsnet.utils.errors import LsnetError, prefixed

OF_SPLIT = ("split_seed", "val_share", "test_share")
OF_ALL_CORPORA = (
    *(*OF_SPLIT, "split", "folds", "fold", "manifest", "cache_mb"),
    *("whole_recordings", "min_duration_s", "only_labels", "max_crest_db", "max_test_clips"),
)
"""The run's `data` settings that hold for each test corpus, unless the corpus's own config sets them."""
FOLLOWED = ("model", "features", "optimizer", "trainer")
"""The sections in which a baseline with the model's type of network follows the run's settings."""
NEVER_FOLLOWED = ("name", "init_from", "grow", "freeze", "drop", "strategy")


def _folders(config: Config) -> list[str]:
    return [override for override in config.overrides if key_of(override) == SEARCH_PATH]


def _shared_overrides(config: Config) -> list[str]:
    """The user's config folders, and what the file of an option may refer to: the seed, the rate and the split."""
    keys = ("seed", "sample_rate", *(f"data.{key}" for key in OF_SPLIT))
    return [*_folders(config), *(f"{key}={value_at(config.stored(), key)}" for key in keys)]


def with_given_settings_fixed(model: Section, overrides: Collection[str]) -> Section:
    """A classical method does not search a setting that the user gave, on the command line or in a config."""
    if kind_of(model) != "classical" or not isinstance(model.get("search"), dict):
        return model
    paths = [path for folder in users_folders(overrides) for path in folder.glob("model/*.yaml")]
    users = {path.stem: yaml.safe_load(path.read_bytes()) for path in paths}
    known = [*classical_configs().values(), *({"name": name} | one for name, one in users.items() if type(one) is dict)]
    usual = next((one for one in known if all(one.get(key) == model.get(key) for key in ("_target_", "name"))), model)
    given = set(map(key_of, overrides))
    fixed = {key for key in model if f"model.{key}" in given or model[key] != usual.get(key)}
    return model | {"search": {key: values for key, values in model["search"].items() if key not in fixed}}


def _merged(own: Any, usual: Any, baseline: Any) -> Any:
    """The run's value wherever the baseline's file says the same as that of the run's model."""
    if not all(isinstance(part, dict) for part in (own, usual, baseline)):
        return own if baseline == usual else baseline
    keys = [key for key in own if key not in NEVER_FOLLOWED and (key in baseline or key not in usual)]
    return baseline | {key: _merged(own[key], usual.get(key), baseline.get(key)) for key in keys}


def _with_epochs_once(sections: Mapping[str, Any]) -> Section:
    """A copy of the sections that a baseline may follow, in which `optimizer.epochs` alone has the epochs."""
    copied = {name: copy.deepcopy(sections[name]) for name in FOLLOWED}
    copied["optimizer"]["epochs"] = copied["trainer"].pop("max_epochs")
    return copied


def _following(config: Config, usual: Section, baseline: Section) -> Section:
    """A baseline that has the model's type of network gets the run's settings, except those that a sweep varies.

    `usual` has the sections of the run's model before any override. Every baseline is trained on one device.
    """
    own, usual, sections = map(_with_epochs_once, (config.stored(), usual, baseline))
    for key in (key.replace("trainer.max_epochs", EPOCHS) for key in config.swept if key != "model"):
        set_at(own, key, value_at(usual, key))
    network = value_at(sections, "model.network.type")
    if kind_of(own["model"]) == "trained" and not (network and network == value_at(own, "model.network.type")):
        own = copy.deepcopy(usual)
    if own["optimizer"]["name"] != sections["optimizer"]["name"]:  # the keys of two optimizers do not mix
        follows = own["optimizer"].get("_target_", True) and sections["optimizer"] == usual["optimizer"]
        own["optimizer"] = sections["optimizer"] = own["optimizer"] if follows else sections["optimizer"]
    if own["features"].get("type") != sections["features"].get("type"):
        own["features"] = sections["features"]
    sections = _merged(own, usual, sections)
    devices = config.trainer.devices[:1] if isinstance(config.trainer.devices, list) else 1
    sections["trainer"] |= {"accelerator": config.trainer.accelerator, "devices": devices, "num_nodes": 1}
    sections["trainer"]["max_epochs"] = sections["optimizer"]["epochs"]
    return baseline | sections


def _baseline_file(config: Config, name: str, option: str) -> Section:
    sections = sections_of(f"model={option}", Training.model_fields, _shared_overrides(config))
    model = with_given_settings_fixed(sections["model"], _folders(config)) | {"name": name}
    return (sections if kind_of(model) == "trained" else {}) | {"model": model}


def _usual(config: Config) -> Section:
    """The sections of the run's model, as its file has them."""
    if (option := config.choices.get("model")) not in all_options(config.overrides)["model"]:
        return config.stored()
    return sections_of(f"model={option}", FOLLOWED, _shared_overrides(config), strict=False)


def baseline_configs(config: Config, objects: Objects, resumed: Section | None) -> Section:
    """The sections of each baseline that is an option of `model`, and not one of lsnet's ready methods.

    In a run that is resumed, a baseline follows what has changed since the config `resumed`.
    """
    options = all_options(config.overrides)["model"].keys() - {*PRETRAINED, *classical_configs()}
    methods, found = by_name(objects.get("baselines", config.baselines)) | objects.get("methods", {}), {}
    for name, option in methods.items() if config.task == "denoising" else ():
        if not (sections := (stored := config.baseline_configs.get(name))):
            if not isinstance(option, str) or option not in options:
                continue
            with prefixed(f"baselines: {option}"):
                sections = _baseline_file(config, name, option)
        if kind_of(sections["model"]) != "trained":
            found[name] = sections
        elif stored or not os.path.isdir(option):  # a folder of that name is a run, which is loaded
            found[name] = _following(config, resumed if stored and resumed else _usual(config), sections)
    return found


def _test_data(config: Config, name: str) -> Section:
    section = sections_of(f"data={name}", ["data"], _folders(config))["data"]
    usual, own = yaml.safe_load((CONF / "config.yaml").read_bytes())["data"], config.stored()["data"]
    held_out = [subject for subject in own["test_subjects"] if subject.partition("/")[0] in section["corpora"]]
    section |= {key: own[key] for key in OF_ALL_CORPORA if section[key] == usual[key]}
    return section | {"test_subjects": [*section["test_subjects"], *held_out], "unprepared": own["unprepared"]}


def _test_noise(config: Config, name: str) -> Section:
    """The SNRs that the user set hold for each test noise too."""
    if name == "inherited":
        raise LsnetError("names no noise of its own")
    given = set(map(key_of, config.overrides))
    levels = {key: config.noise[key] for key in ("snrs_db", "test_snrs_db") if f"noise.{key}" in given}
    return sections_of(f"noise={name}", ["noise"], _shared_overrides(config))["noise"] | levels


def other_test_configs(config: Config, objects: Objects) -> dict[str, Section]:
    """The section of each entry of `test_data` and `test_noise` that is not the run's own."""
    own_noise = config.choices.get("noise", None if config.pairs_first else config.noise["name"])
    own: dict[str, Sequence[str | None]] = {
        "test_data": [config.choices.get("data", config.data.name)],
        "test_noise": ["paired", "+".join(noise_functions(objects)) or own_noise],
    }
    found: dict[str, Section] = {}
    for key, read in (("test_data", _test_data), ("test_noise", _test_noise)):
        stored, sections = getattr(config, f"{key}_configs"), found.setdefault(f"{key}_configs", {})
        for name in getattr(config, key) or () if config.has_test_sets else ():
            if name not in own[key]:
                with prefixed(f"{key}={name}"):
                    sections[name] = stored.get(name) or read(config, name)
    return found
