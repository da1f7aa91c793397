"""Noise from its section of the config."""

from collections.abc import Mapping
from typing import Any

from lsnet.data.noise.base import Corruption, Noise
from lsnet.data.noise.function import FunctionNoise
from lsnet.utils.config import validated
from lsnet.utils.errors import LsnetError, nearest
from lsnet.utils.instantiate import build, locate


def build_sources(spec: Mapping[str, Any], *, strict: bool = True, **of_run: Any) -> list[Corruption]:
    """Other keys of `spec`, such as `alpha` or `root`, go to each source that has a setting of that name.

    `of_run` are the settings of `Corruption`, which the whole run shares.
    """
    shared = {key: value for key, value in spec.items() if key not in {*Noise.model_fields, "source"}}
    entries = [("noise", entry) for entry in spec.get("sources") or ()]
    if spec.get("source"):
        entries.append(("noise.source", spec["source"]))
    known, sources = set(Noise.model_fields), []
    for section, entry in entries:
        fields = getattr(locate(entry.get("_target_"), section), "model_fields", {}).keys()
        source = build({key: shared[key] for key in fields & shared.keys()} | dict(entry), section)
        if not isinstance(source, Corruption):
            source = validated(
                FunctionNoise, {"function": source, "label": entry["_target_"].rpartition(".")[2]}, section
            )
        sources.append(source.model_copy(update=of_run))
        known |= fields - Corruption.model_fields.keys()
    if strict and (unused := shared.keys() - known):
        raise LsnetError(f"noise.{min(unused)}: there is no such setting{nearest(min(unused), known, 'noise.')}")
    return sources


def build_noise(spec: Mapping[str, Any], **of_run: Any) -> Noise:
    """The checked `Noise` of a config's section."""
    levels = {key: value for key, value in spec.items() if key in Noise.model_fields}
    return validated(Noise, levels | {"sources": build_sources(spec, **of_run)}, "noise")
