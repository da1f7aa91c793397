"""The shipped networks, served by ONNX Runtime so that denoising a file does not wait for torch to load."""

import functools

import onnxruntime

from lsnet.core.constants import Array
from lsnet.core.errors import LsnetError
from lsnet.core.seeding import digest
from lsnet.core.settings import WEIGHTS
from lsnet.denoisers.waveform import WaveformDenoiser


def open_session(graph: bytes) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # chunks already run side by side
    return onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])


@functools.cache
def _load(name: str) -> tuple[onnxruntime.InferenceSession, str]:
    path = WEIGHTS / f"{name}.onnx"
    if not path.is_file():
        raise LsnetError(f"{path}: the shipped model is missing; install lsnet again")
    graph = path.read_bytes()
    return open_session(graph), digest(graph)


class ShippedDenoiser(WaveformDenoiser):
    def __init__(self, name: str) -> None:
        self.name = name
        _load(name)

    def run_network(self, batch: Array) -> Array:
        return _load(self.name)[0].run(None, {"noisy": batch})[0]

    def fingerprint(self) -> str:
        return _load(self.name)[1]
