"""ONNX graphs as denoisers. They load without torch, and without the code of the network that they came from."""

import functools
import json
from pathlib import Path
from typing import Any

from lsnet.denoisers.architecture import Architecture, SampleDenoiser, stored_architecture
from lsnet.denoisers.base import Denoiser
from lsnet.denoisers.live import LiveDenoiser
from lsnet.denoisers.model_file import read_provenance
from lsnet.denoisers.waveform import WaveformDenoiser
from lsnet.features.building import build_transform
from lsnet.utils.config import WEIGHTS
from lsnet.utils.constants import MAX_MODEL_BYTES, Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.onnx_session import open_session, refusal
from lsnet.utils.seeding import digest

FORMAT_VERSION = 1


class OnnxModel:
    """A session, and what lsnet wrote into the graph's metadata."""

    def __init__(self, data: bytes) -> None:
        try:
            self.session = open_session(data)
        except Exception as error:  # ONNX Runtime's errors share no base class
            raise LsnetError(refusal(data, error)) from None
        self.metadata: dict[str, str] = self.session.get_modelmeta().custom_metadata_map
        self.digest, self._input = digest(data), self.session.get_inputs()[0].name

    def facts(self, key: str) -> dict[str, Any]:
        try:
            if int(self.metadata.get("format_version", 1)) > FORMAT_VERSION:
                raise LsnetError("made by a newer lsnet; upgrade to open it")
            return dict(json.loads(self.metadata.get(key, "{}")))
        except (json.JSONDecodeError, TypeError, RecursionError):
            raise LsnetError("damaged: its metadata cannot be read") from None

    def __call__(self, batch: Array) -> Array:
        return self.session.run(None, {self._input: batch})[0]


class _OnnxDenoiser(Denoiser):
    def __init__(self, graph: OnnxModel, architecture: Architecture, features: Any) -> None:
        self.graph, self.architecture = graph, architecture
        if architecture.features:
            self.transform: Any = build_transform(architecture.features, features)

    @property
    def builtin(self) -> bool:
        return not self.architecture.custom_features

    def run_network(self, batch: Array) -> Array:
        return self.graph(batch)

    def fingerprint(self) -> str:
        return self.graph.digest


class OnnxWaveformDenoiser(_OnnxDenoiser, WaveformDenoiser):
    """A waveform network, run by ONNX Runtime."""


class OnnxSampleDenoiser(_OnnxDenoiser, SampleDenoiser):
    """A sample-wise network, run by ONNX Runtime."""


def as_denoiser(graph: OnnxModel, features: Any = None) -> Denoiser:
    """The kind of denoiser that a graph's metadata asks for."""
    if not graph.facts("architecture"):
        raise LsnetError("an ONNX graph, but not a denoiser that lsnet wrote")
    architecture = stored_architecture(graph.facts("architecture"), graph.facts("provenance"))
    denoiser: Denoiser
    if architecture.network.get("type") == "causal":
        denoiser = LiveDenoiser(graph.session, graph.digest)
    elif architecture.features and architecture.scaling:
        denoiser = OnnxSampleDenoiser(graph, architecture, features)
    else:
        denoiser = OnnxWaveformDenoiser(graph, architecture, features)
    denoiser.provenance = graph.facts("provenance")
    return denoiser


def read_onnx(path: Path) -> OnnxModel:
    """Open an ONNX file."""
    if path.stat().st_size > MAX_MODEL_BYTES:
        raise LsnetError(f"larger than the limit of {MAX_MODEL_BYTES >> 20} MiB for model files")
    return OnnxModel(path.read_bytes())


def load_onnx(path: Path, features: Any = None) -> Denoiser:
    """Open an ONNX file as a denoiser. An error names the file."""
    try:
        return as_denoiser(read_onnx(path), features)
    except (ValueError, OSError) as error:
        raise LsnetError(f"{path}: {getattr(error, 'strerror', None) or error}") from None


@functools.cache
def pretrained_onnx(name: str) -> OnnxModel:
    """The graph of a pretrained model, opened once."""
    path = WEIGHTS / f"{name}.onnx"
    if not path.is_file():
        raise LsnetError(f"{path}: the pretrained model is missing; install lsnet again")
    return OnnxModel(path.read_bytes())


def pretrained(name: str) -> Denoiser:
    """A pretrained model as a denoiser that needs no torch."""
    denoiser = as_denoiser(pretrained_onnx(name))
    if not denoiser.provenance:  # the graph of default_v1 has none
        denoiser.provenance = read_provenance(WEIGHTS / f"{name}.safetensors")
    return denoiser
