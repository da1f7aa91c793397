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
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import DictConfig, MissingMandatoryValue, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from lsnet.evaluation.record import EPOCHS, read_config
from lsnet.io.text_tables import read_text
from lsnet.utils.conf_folders import FURTHER, SEARCH_PATH, all_options, folder_entry, search_path_of, users_folders
from lsnet.utils.config import CONF, flattened
from lsnet.utils.errors import LsnetError, nearest

BARE_NUMBER = re.compile(r"(?<![^\[, ])\d+[_.eE][\d_.eE]*(?![^\], ])")
PATH_KEYS = (".root", ".labels", ".path", ".init_from", ".dir", ".clean", ".manifest", "resume")
NAME_KEYS = (".test_subjects", ".only_labels", "logger.group", "logger.project", "logger.tags", "model.name")
LIST_KEYS = ("baselines", "test_data", "test_noise")
MAX_EPOCHS = "trainer.max_epochs"
ESCAPE = re.compile(r"\\[\\()\[\]{}:=, ]")
SWEEP_FUNCTION = re.compile(r"(choice|glob|range|sort|shuffle|tag)\(.*\)")
OPEN_SECTIONS = ("trainer.", "loss.", "scheduler.", "callbacks.", "metrics.", "data.reader.", "noise.source.")
"""Their keys depend on the user's code, so a new one is added with +."""

# Hydra 1.3 needs both of these calls, and 1.4 deprecates them.
warnings.filterwarnings("ignore", "The version_base parameter|register_new_resolver", module="lsnet")


def key_of(override: str) -> str:
    """The key that an override sets."""
    return override.partition("=")[0].lstrip("+~")


def literal(text: str) -> str:
    """Quote text, so that Hydra takes it as it is."""
    return "'{}'".format(text.rstrip("\\").replace("'", r"\'").replace("${", r"\${"))


def quoted(argument: str) -> str:
    """Hydra's grammar refuses many characters that paths have, such as accents and brackets, unless they are quoted."""
    key, _, value = argument.partition("=")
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
    folders = [argument.removeprefix("resume=") for argument in arguments if argument.startswith("resume=")]
    return folders[-1] if folders and folders[-1] != "null" else None


def stored_overrides(folder: str | Path) -> list[str]:
    """The overrides with which the run in `folder` was started."""
    path = Path(folder) / "overrides.yaml"
    if not path.is_file():
        raise LsnetError(f"resume={folder}: not the folder of a run")
    return list(read_config(path).get("overrides", ()))


def with_resume(arguments: Sequence[str]) -> list[str]:
    """`resume=FOLDER` stands for the options that the run was started with."""
    if (folder := resumed_folder(arguments)) is None:
        return list(arguments)
    given = [argument for argument in arguments if not argument.startswith("hydra.run.dir=")]
    keys = set(map(key_of, given))
    if EPOCHS in keys:
        keys.add(MAX_EPOCHS)  # or that would still end the run
    return [*(override for override in stored_overrides(folder) if key_of(override) not in keys), *given]


def with_defaults(overrides: Sequence[str], **defaults: str | None) -> list[str]:
    """Adds the overrides that a Python object implies, unless the user gave one for that key."""
    texts = [override for override in overrides if isinstance(override, str)]
    if resumed_folder(texts):
        return list(overrides)
    given = set(map(key_of, texts))
    return [*(f"{key}={value}" for key, value in defaults.items() if value and key not in given), *overrides]


def search_path_override(entries: Sequence[str]) -> str:
    """The override that puts `entries` on Hydra's search path."""
    return f"{SEARCH_PATH}=[{','.join(map(literal, dict.fromkeys(entries)))}]"


def _users_entries(overrides: Sequence[str]) -> list[str]:
    """Without folders that are gone, as those of a stored run may be."""
    packages = [entry for entry in search_path_of(overrides) if not entry.startswith("file://")]
    return [*(folder_entry(str(folder)) for folder in users_folders(overrides) if folder.is_dir()), *packages]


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


def given_keys(overrides: Collection[str]) -> list[str]:
    """The keys and groups that the user has set, on the command line or in config files of their own."""
    options, keys = all_options(overrides, legacy=True), []
    for override in overrides:
        key, value = key_of(override), override.partition("=")[2]
        keys += [key, *_keys_in(key, value, options)]
    return [key for key in dict.fromkeys(keys) if not key.startswith("hydra")]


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
            return hydra_compose("config", given, return_hydra_config=with_hydra)
    except (HydraException, OmegaConfBaseException) as error:
        raise LsnetError(" ".join(str(error).split("\n\n")[0].split())) from None


def default_choices() -> dict[str, str]:
    """The groups of which every run needs one option, each with its default."""
    defaults = yaml.safe_load((CONF / "config.yaml").read_bytes())["defaults"]
    choices = {group: name for entry in defaults if isinstance(entry, dict) for group, name in entry.items()}
    return {group: name for group, name in choices.items() if name and "/" not in group}


def check_choices(overrides: Sequence[str]) -> list[str] | None:
    """Refuse a group's option that is unknown, null or a list. Gives one of each group, or None if Hydra must tell."""
    groups, offered = all_options(overrides, legacy=True), all_options(overrides, legacy=False)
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
                hint = nearest(value, offered[key], f"{key}=") or f"; choose from {', '.join(sorted(offered[key]))}"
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
    if (choices := check_choices(overrides)) is None:
        return
    groups = all_options(overrides, legacy=True)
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


def chosen_option(group: str, overrides: Collection[str]) -> str | None:
    """The option of a config group that the overrides choose, if any."""
    chosen = [override.partition("=")[2] for override in overrides if key_of(override) == group]
    return chosen[-1] if chosen else None


def section_of(group: str, name: str, overrides: Collection[str], further: Sequence[str] = ()) -> dict[str, Any]:
    """The section that `group=name` gives with the `further` overrides. Only the search path of `overrides` counts."""
    given = [*(override for override in overrides if key_of(override) == SEARCH_PATH), f"{group}={name}"]
    check_names(given)
    section = composed([*given, *further])[group]
    try:
        return cast(dict[str, Any], OmegaConf.to_container(section, resolve=True, throw_on_missing=True))
    except MissingMandatoryValue as error:
        raise LsnetError(f"{error.full_key}: needs a value; set it in a file of your own in conf/{group}") from None
    except OmegaConfBaseException as error:
        raise LsnetError(f"{error.full_key}: {str(error).splitlines()[0]}") from None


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
