"""Which noise a run uses."""

import logging
from collections.abc import Collection
from typing import Any

import yaml

from lsnet.core.errors import LsnetError
from lsnet.core.settings import CONF
from lsnet.data.noise.base import Noise, build_noise, build_sources
from lsnet.data.noise.own import OwnNoise, Paired
from lsnet.denoisers.model_file import read_provenance
from lsnet.denoisers.registry import model_path
from lsnet.pipeline.config import Config
from lsnet.pipeline.methods import default_name
from lsnet.pipeline.overrides import key_of

log = logging.getLogger(__name__)

DEFAULT = "white_pink"
INHERITED = "inherited"
PAIRED = Noise(name="paired", sources=(Paired(),), snrs_db=(0,))


def recorded_settings(section: dict[str, Any]) -> dict[str, Any]:
    """What a model file keeps of its noise: numbers, and neither code nor paths."""
    return {key: value for key, value in section.items() if key not in ("sources", "source", "root", "name")}


def _inherited(config: Config) -> dict[str, Any]:
    """The noise that the starting model was trained on. Its file gives only the name of one of lsnet's configs."""
    if not (start := config.model.get("init_from")):
        raise LsnetError(f"noise={INHERITED}: needs model.init_from")
    known = read_provenance(model_path(start))
    paths = {path.stem: path for path in (CONF / "noise").glob("*.yaml")}
    name = str(known.get("noise"))
    spec = yaml.safe_load(paths[name].read_bytes()) if name in paths and name != INHERITED else {}
    if not spec.get("sources") or name == "folder":
        raise LsnetError(
            f"model.init_from={start}: was trained on the noise {name!r}, which lsnet cannot make; set noise="
        )
    numbers = recorded_settings({"snrs_db": known.get("snrs_db"), **known.get("noise_settings", {})})
    for key in ("shares", "shifts_db"):  # an experiment may have given the model other sources than its config has
        if len(numbers.get(key) or ()) != len(spec["sources"]):
            numbers.pop(key, None)
    split = {key: getattr(config.data, key) for key in ("split_seed", "val_share", "test_share") if key in spec}
    given = {key: value for key, value in config.noise.items() if value is not None and key != "name"}
    return _available(spec | {k: v for k, v in numbers.items() if k in spec or k == "snrs_db"} | split | given)


def _available(spec: dict[str, Any]) -> dict[str, Any]:
    """Without the sources whose recordings are missing, which are named."""
    kept, sources = [], list(spec["sources"])
    for index, source in enumerate(build_sources(spec, strict=False)):
        try:
            source.prepare()
            kept.append(index)
        except LsnetError as error:
            log.warning(
                "Training without recorded %s noise, so the model may lose ground on it. %s", source.name, error
            )
            if source.name == "clinic":
                sources[index] = sources[index] | {"recorded": False}
                kept.append(index)
    if not kept:
        raise LsnetError(
            f"noise={spec['name']}: the starting model's noise recordings are missing; get them, or set noise="
        )
    lists = {"sources": sources} | {key: spec[key] for key in ("shares", "shifts_db") if spec.get(key)}
    spec = spec | {key: [own[index] for index in kept] for key, own in lists.items()}
    used = {key for source in build_sources(spec, strict=False) for key in type(source).model_fields}
    return {key: value for key, value in spec.items() if key in used | Noise.model_fields.keys()}


def choose_noise(config: Config, own: Any, overrides: Collection[str], paired: bool) -> tuple[dict[str, Any], Noise]:
    """The noise section as the run stores it, and the noise."""
    section, chosen = config.noise, "noise" in map(key_of, overrides)
    if own is not None:
        named = (
            own if isinstance(own, dict) else {default_name(f): f for f in (own if isinstance(own, list) else [own])}
        )
        if not all(map(callable, named.values())):
            raise LsnetError("noise: should be function(length, rng), or a list or dict of them")
        sources = tuple(OwnNoise(function=function, label=name) for name, function in named.items())
        levels = {key: section[key] for key in ("snrs_db", "test_snrs_db") if section.get(key)}
        noise = Noise(name="+".join(named), sources=sources, **{"snrs_db": (0, 5, 10, 15, 20)} | levels)
        return noise.model_dump(mode="json", exclude={"sources"}), noise
    if section["name"] == "paired" or (paired and not chosen and section["name"] in (DEFAULT, INHERITED)):
        if not paired:
            raise LsnetError("noise=paired: the data has no noisy recordings; use data=paired, or a table with `clean`")
        return {"name": "paired"}, PAIRED
    if paired:
        log.info("noise=%s is added to the clean recordings; the noisy ones are not used", section["name"])
    section = _inherited(config) if section["name"] == INHERITED else section
    return section, build_noise(section)
