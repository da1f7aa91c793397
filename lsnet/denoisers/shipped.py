"""The shipped networks, served by ONNX Runtime so that denoising a file does not wait for torch to load."""

import functools
import json

from lsnet.core.constants import Array
from lsnet.core.errors import LsnetError
from lsnet.core.runtime import Session, open_session
from lsnet.core.seeding import digest
from lsnet.core.settings import WEIGHTS
from lsnet.denoisers.waveform import WaveformDenoiser


@functools.cache
def _load(name: str) -> tuple[Session, str]:
    path = WEIGHTS / f"{name}.onnx"
    if not path.is_file():
        raise LsnetError(f"{path}: the shipped model is missing; install lsnet again")
    graph = path.read_bytes()
    return open_session(graph), digest(graph)


class ShippedDenoiser(WaveformDenoiser):
    def __init__(self, name: str) -> None:
        self.name = name
        architecture = _load(name)[0].get_modelmeta().custom_metadata_map["architecture"]
        self.context_s = json.loads(architecture)["network"].get("context_s")

    def run_network(self, batch: Array) -> Array:
        return _load(self.name)[0].run(None, {"noisy": batch})[0]

    def fingerprint(self) -> str:
        return _load(self.name)[1]
