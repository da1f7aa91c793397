"""Hydra's overrides: made safe for paths, and checked for typos. Nothing here imports torch, so errors come fast."""

import os
import re
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast

import yaml
from hydra import compose as hydra_compose
from hydra import initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import DictConfig, MissingMandatoryValue, OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException

from lsnet.io.text_tables import read_text
from lsnet.runs.upgrade import StoredRun, stored_run
from lsnet.utils.conf_folders import (
    FURTHER,
    SEARCH_PATH,
    all_options,
    default_choices,
    folder_entry,
    search_path_of,
    users_folders,
)
from lsnet.utils.config import CONF, flattened, key_of
from lsnet.utils.errors import LsnetError, nearest

BARE_NUMBER = re.compile(r"(?<![^\[, ])\d+[_.eE][\d_.eE]*(?![^\], ])")
PATH_KEYS = (
    ".root",
    ".labels",
    ".path",
    ".init_from",
    ".dir",
    ".clean",
    ".manifest",
    ".save_dir",
    ".tracking_uri",
    "resume",
)
NAME_KEYS = (".test_subjects", ".only_labels", "logger.group", "logger.project", "logger.tags", "model.name")
LIST_KEYS = ("baselines", "test_data", "test_noise")
ESCAPE = re.compile(r"\\[\\()\[\]{}:=, ]")
SWEEP_FUNCTION = re.compile(r"(choice|glob|range|sort|shuffle|tag)\(.*\)")
OPEN_SECTIONS = ("trainer.", "loss.", "scheduler.", "callbacks.", "metrics.", "data.reader.", "noise.source.")
"""Their keys depend on the user's code, so a new one is added with +."""

# Hydra 1.3 needs both of these calls, and 1.4 deprecates them.
warnings.filterwarnings("ignore", "The version_base parameter|register_new_resolver", module="lsnet")


def literal(text: str) -> str:
    """Quote text, so that Hydra takes it as it is."""
    return "'{}'".format(text.rstrip("\\").replace("'", r"\'").replace("${", r"\${"))


def quoted(argument: str) -> str:
    """Hydra's grammar refuses many characters that paths have, such as accents and brackets, unless they are quoted."""
    key, _, value = argument.partition("=")
    if key.startswith("+loss.terms."):  # whether or not the model's config has that term
        return f"+{argument}"
    if key == "+debug":  # as for a group of the user's own
        return f"debug={value}"
    if key.endswith(".subject_pattern") and value not in ("null", "") and not value.startswith(("'", '"')):
        return f"{key}={literal(value)}"
    if key.endswith(NAME_KEYS):  # Hydra would read 3_1 as 31, and 1e3 as 1000.0
        return f"{key}={BARE_NUMBER.sub(lambda name: repr(name[0]), value)}"
    if not key.endswith(PATH_KEYS) or value in ("null", ""):
        return argument
    if key.endswith(".dir") and value.startswith("~"):  # the shell leaves this ~ alone, and so does Hydra
        value = os.path.expanduser(value)
    if os.path.exists(value):
        return f"{key}={_in_quotes(value)}"
    # What the user has quoted or escaped, and a sweep's function, is Hydra's to read.
    is_escaped = "\\" in value and os.name != "nt" and "\\" not in ESCAPE.sub("", value)
    if value.startswith(("'", '"')) or is_escaped or SWEEP_FUNCTION.fullmatch(value):
        return argument
    is_one_path = key.endswith(".dir") or key == "resume" or "${" in value
    return f"{key}={','.join(map(_in_quotes, [value] if is_one_path else value.split(',')))}"


def _in_quotes(path: str) -> str:
    """Hydra still fills in a ${key}. Backslashes are doubled only before a quote."""
    if path == "null" or (path.startswith(("'", '"')) and path.endswith(path[0])):
        return path
    return "'{}'".format(re.sub(r"(\\*)'", r"\1\1\\'", path.rstrip("\\")))


def resumed_folder(arguments: Sequence[str]) -> str | None:
    """The folder that `resume=` names, if any."""
    folders = [argument for argument in arguments if argument.startswith("resume=")]
    if not folders or folders[-1] == "resume=null":
        return None
    return str(OverridesParser.create().parse_override(quoted(folders[-1])).value())


def resumed_run(arguments: Sequence[str]) -> StoredRun | None:
    """The run that `resume=` names, if any."""
    if (folder := resumed_folder(arguments)) is None:
        return None
    if (stored := stored_run(Path(folder).expanduser())) is None:
        raise LsnetError(f"resume={folder}: not the folder of a run")
    return stored


def _escaped(value: Any) -> Any:
    """Stored values are resolved already, so a `${` in them is text."""
    if isinstance(value, dict):
        return {key: _escaped(one) for key, one in value.items()}
    if isinstance(value, list):
        return list(map(_escaped, value))
    return value.replace("${", r"\${") if isinstance(value, str) else value


def primary_config(arguments: Sequence[str]) -> str:
    """The name of the config that Hydra applies the overrides to. With `resume=`, it is the run's stored config."""
    if (stored := resumed_run(arguments)) is None:
        return "config"
    usual, groups = yaml.safe_load((CONF / "config.yaml").read_bytes()), set(default_choices())
    defaults = [dict.fromkeys(entry) if set(entry) <= groups else entry for entry in usual["defaults"]]
    ConfigStore.instance().store("resumed", usual | _escaped(stored.config) | {"defaults": defaults})
    return "resumed"


def beyond_stored(arguments: Sequence[str]) -> list[str]:
    """With `resume=`: the run's config folders, and the overrides that it does not have yet.

    They may set keys that an earlier release did not store, so `load` checks their names, and Hydra does not.
    """
    if (stored := resumed_run(arguments)) is None:
        return list(arguments)
    folders = [override for override in stored.overrides if key_of(override) == SEARCH_PATH]
    groups, earlier = all_options([*folders, *arguments]), {override.lstrip("+") for override in stored.overrides}
    new = [one for one in arguments if one.lstrip("+") not in earlier and key_of(one) != "hydra.run.dir"]
    as_given = ("~", "hydra", "resume=", *(f"{plus}{group}=" for group in groups for plus in ("", "+")))
    return [*folders, *(one if one.startswith(as_given) or "=" not in one else f"++{one.lstrip('+')}" for one in new)]


def with_defaults(overrides: Sequence[str], **defaults: str | None) -> list[str]:
    """Adds the overrides that a Python object implies, unless the user gave one for that key."""
    if wrong := [override for override in overrides if not isinstance(override, str)]:
        raise LsnetError(f"{wrong[0]!r}: an override is a string such as 'data=sprsound'")
    if resumed_folder(overrides):
        return list(overrides)
    given = set(map(key_of, overrides))
    return [*(f"{key}={value}" for key, value in defaults.items() if value and key not in given), *overrides]


def search_path_override(entries: Sequence[str]) -> str:
    """The override that puts `entries` on Hydra's search path."""
    return f"{SEARCH_PATH}=[{','.join(map(literal, dict.fromkeys(entries)))}]"


def _users_entries(overrides: Sequence[str]) -> list[str]:
    """Without folders that are gone, as those of a stored run may be."""
    packages = [entry for entry in search_path_of(overrides) if not entry.startswith("file://")]
    folders = [folder for folder in users_folders(overrides) if folder.is_dir() and folder not in FURTHER]
    return [*(folder_entry(str(folder)) for folder in folders), *packages]


def with_search_path(overrides: Sequence[str]) -> list[str]:
    """The overrides, with lsnet's further config folders after any that the user has put on Hydra's search path."""
    entries = [*_users_entries(overrides), *(folder_entry(str(folder)) for folder in FURTHER)]
    return [search_path_override(entries), *(one for one in overrides if key_of(one) != SEARCH_PATH)]


def to_store(overrides: Sequence[str]) -> list[str]:
    """Without Hydra's own settings, but with the user's config folders, so that a run resumes from anywhere."""
    entries = _users_entries(overrides)
    kept = [override for override in overrides if not key_of(override).startswith(("hydra.", "hydra/"))]
    return [*kept, search_path_override(entries)] if entries else kept


def _keys_in(group: str, name: str, options: dict[str, dict[str, Path]]) -> Iterator[str]:
    """The keys that a config file of the user's turns on, with those of the user's files that it builds on."""
    path = options.get(group, {}).get(name)
    if path is None or CONF in path.parents:
        return
    text = read_text(path)[0]
    values = yaml.safe_load(text) or {}
    for entry in values.pop("defaults", ()):
        for other, choice in entry.items() if isinstance(entry, dict) else [(group, entry)]:
            yield from _keys_in(other.removeprefix("override ").lstrip("/"), str(choice), options)
    prefix = "" if re.search(r"^#\s*@package\s+_global_", text, re.MULTILINE) else f"{group}."
    yield from (key for key, value in flattened(values, prefix).items() if value)


def keys_in_own_files(overrides: Collection[str]) -> list[str]:
    """The keys that the user has set in the config files of their own that the overrides choose."""
    options = all_options(overrides)
    keys = (key for one in overrides for key in _keys_in(key_of(one), one.partition("=")[2], options))
    return [key for key in keys if not key.startswith("hydra")]


@contextmanager
def _hydra() -> Iterator[None]:
    """Beside a Hydra that the calling program may have started."""
    before = GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        with initialize_config_dir(str(CONF), version_base="1.3"):
            yield
    finally:
        GlobalHydra.instance().hydra = before


def composed(overrides: Sequence[str], *, with_hydra: bool = False) -> DictConfig:
    try:
        with _hydra():
            given = with_search_path([quoted(override) for override in overrides])
            return hydra_compose(primary_config(overrides), given, return_hydra_config=with_hydra)
    except (HydraException, OmegaConfBaseException) as error:
        raise LsnetError(" ".join(str(error).split("\n\n")[0].split())) from None


def check_choices(overrides: Sequence[str]) -> list[str] | None:
    """Refuse a group's option that is unknown, null or a list. Gives one of each group, or None if Hydra must tell."""
    groups = all_options(overrides)
    if not all(entry.startswith("file://") for entry in search_path_of(overrides)):
        return None  # only Hydra can look into a package
    choices = [override for override in overrides if key_of(override) == SEARCH_PATH]
    required = default_choices()
    for override in overrides:
        if "=" not in override and not override.startswith("~"):
            raise LsnetError(f"{override}: an option is written as key=value")
        if (key := key_of(override)) in groups and not override.startswith("~") and "{" not in override:
            values = re.findall(r"[\w.-]+", override.partition("=")[2]) if "(" not in override else []
            known = [*groups[key], *(() if key in required else ["null"])]
            for value in (value for value in values if value not in known):
                hint = nearest(value, groups[key], f"{key}=") or f"; choose from {', '.join(sorted(groups[key]))}"
                raise LsnetError(f"{key}={value}: there is no such option{hint}")
            if key in required and "[" in override and len(values) > 1:
                others = ", and noise=white_pink or test_noise score several in one run" if key == "noise" else ""
                raise LsnetError(
                    f"{override}: a run has one {key}; -m {key}={','.join(values)} makes a run of each{others}"
                )
            choices += [f"{override.partition('=')[0]}={value}" for value in values[:1]]
    return choices


def check_names(overrides: Sequence[str]) -> None:
    """Name the nearest option or setting, where Hydra would only suggest a + that then fails."""
    if (choices := check_choices(overrides)) is None or resumed_folder(overrides):
        return
    groups = all_options(overrides)
    plain = [key_of(given) for given in overrides if not given.startswith(("+", "~", "hydra"))]
    if not (plain := [key for key in plain if key not in groups and "/" not in key]):
        return
    keys = set(flattened(cast(dict[str, Any], OmegaConf.to_container(composed(choices)))))
    keys |= {key_of(given) for given in overrides if given.startswith("+")}
    for key in plain:
        if not any(f"{known}.".startswith(f"{key}.") for known in keys) and not any(
            key.startswith(f"{k}.") and key[len(k) + 1].isdigit() for k in keys
        ):
            hint = nearest(key, [*keys, *groups])
            if key.startswith(OPEN_SECTIONS) or f"{key.rpartition('.')[0]}._target_" in keys:
                hint += f"; an argument of your own code or of Lightning's Trainer is added as +{key}"
            raise LsnetError(f"{key}: there is no such setting{hint}")


def name_own_features(config: DictConfig, hydra: DictConfig) -> None:
    """A user's file of features needs only a `_target_`. The file's name then names the model."""
    if isinstance(features := config.get("features"), DictConfig) and "type" not in features:
        with open_dict(features):
            features.type = hydra.runtime.choices.get("features") or "own"


def resolved(config: DictConfig, advice: str = "", *, strict: bool = True) -> dict[str, Any]:
    """A composed config or section as plain values. `advice` is for a value that is missing."""
    try:
        return cast(dict[str, Any], OmegaConf.to_container(config, resolve=True, throw_on_missing=strict))
    except MissingMandatoryValue as error:
        raise LsnetError(f"{error.full_key}: needs a value{advice}") from None
    except OmegaConfBaseException as error:
        raise LsnetError(f"{error.full_key}: {str(error).splitlines()[0]}") from None


def sections_of(choice: str, names: Collection[str], shared: Sequence[str], *, strict: bool = True) -> dict[str, Any]:
    """The sections `names` of the config that one `group=option` gives. `shared` are further overrides.

    Unless `strict`, a value that the file leaves to the user stays `???`.
    """
    check_choices([*shared, choice])
    config, advice = (
        composed([*shared, choice], with_hydra=True),
        f"; set it in a file of your own in conf/{key_of(choice)}",
    )
    name_own_features(config, config.hydra)
    return {name: resolved(config[name], advice, strict=strict) for name in names}


def one_trial(arguments: Sequence[str]) -> list[str]:
    """The overrides with the first value of each choice and range. A key that is drawn from an interval is left out."""
    overrides = []
    for override in OverridesParser.create().parse_overrides(list(arguments)):
        if not override.is_sweep_override():
            overrides.append(str(override.input_line))
        elif override.is_discrete_sweep():
            overrides.append(f"{override.get_key_element()}={next(iter(override.sweep_string_iterator()))}")
    return overrides


def hydra_section(arguments: Sequence[str]) -> DictConfig | None:
    """Hydra's own settings under these overrides, or None if it will refuse them."""
    try:
        return cast(DictConfig, composed(one_trial(arguments), with_hydra=True).hydra)
    except (LsnetError, HydraException):
        return None


def as_list(argument: str) -> str:
    """Outside a sweep, baselines=a,b is a list, and so are the test sets."""
    key, _, value = argument.partition("=")
    return f"{key}=[{value}]" if key in LIST_KEYS and "," in value and value[0] not in "[{'\"" else argument


def swept_keys(arguments: Sequence[str]) -> set[str]:
    """The keys to which Hydra's arguments give several values. Of two for one key, the later counts."""
    is_swept = {}
    for argument in arguments:
        with suppress(HydraException):  # a flag
            is_swept[key_of(argument)] = OverridesParser.create().parse_override(argument).is_sweep_override()
    return {key for key in is_swept if is_swept[key]}
