"""An export in a process of its own, which can be ended, and whose compiled code cannot print to the terminal.

The process is a new one. A forked one cannot use CUDA once its parent has, and is unsafe on macOS.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

import cloudpickle

from lsnet.denoisers.export.to_onnx import to_onnx
from lsnet.denoisers.torch_model import TorchDenoiser
from lsnet.networks.channel_axis import device_of
from lsnet.utils.errors import LsnetError

LENGTH_ADVICE = (
    "If it pads or branches by the length of its input, train it with model.length_multiple=N, "
    "where N is the product of its strides"
)
MODEL, ARRIVED, GRAPH, COMPLAINT = "model", "arrived", "graph", "complaint"
"""The files by which the two processes talk."""


class ExportTimeout(LsnetError):
    """An export that may succeed with more time."""


def _export(folder: Path) -> None:
    """The new process's work. The pickle is its parent's, in a folder that only this user can write to."""
    model = pickle.loads((folder / MODEL).read_bytes())
    (folder / ARRIVED).touch()
    try:
        (folder / GRAPH).write_bytes(to_onnx(model)[0])
    except LsnetError as error:
        (folder / COMPLAINT).write_text(str(error), "utf-8")


def _in_new_process(model: TorchDenoiser, folder: Path, limit_s: float) -> bytes | None:
    """None if the model cannot be sent there."""
    try:
        (folder / MODEL).write_bytes(cloudpickle.dumps(model))
    except Exception:  # a user's network may hold anything
        return None
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "CUDA_VISIBLE_DEVICES": ""}
    done = subprocess.run([sys.executable, "-m", __name__, folder], env=variables, capture_output=True, timeout=limit_s)
    if not (folder / ARRIVED).exists():
        return None
    if (folder / COMPLAINT).exists():
        raise LsnetError((folder / COMPLAINT).read_text("utf-8"))
    if done.returncode:
        raise LsnetError("torch's exporter crashed")
    return (folder / GRAPH).read_bytes()


def export_within(model: TorchDenoiser, limit_s: float | None) -> bytes:
    """The model's ONNX graph. A network that cannot be pickled is exported in this process, with no limit."""
    device = device_of(model.network)
    model.network.cpu()
    try:
        with tempfile.TemporaryDirectory() as folder:
            return (limit_s and _in_new_process(model, Path(folder), limit_s)) or to_onnx(model)[0]
    except subprocess.TimeoutExpired:
        raise ExportTimeout(f"the export was ended after {limit_s:g} s; export_limit_s allows more") from None
    except LsnetError as error:
        raise LsnetError(f"{error}. {LENGTH_ADVICE}") from None
    finally:
        model.network.to(device)


if __name__ == "__main__":
    _export(Path(sys.argv[1]))
