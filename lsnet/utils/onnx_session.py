"""The one place that imports ONNX Runtime."""

import os
import re
from typing import TypeAlias

import onnxruntime

# lsnet/__init__.py has set the variable, but a program may have imported ONNX Runtime before it.
if os.environ.get("ORT_DISABLE_TELEMETRY") == "1":
    onnxruntime.disable_telemetry_events()

Session: TypeAlias = onnxruntime.InferenceSession


def open_session(graph: bytes) -> Session:
    """An ONNX Runtime session on one thread of the CPU."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # chunks already run side by side
    options.log_severity_level = 4  # its errors are raised too
    return Session(graph, options, providers=["CPUExecutionProvider"])


def refusal(graph: bytes, error: Exception) -> str:
    """Why `open_session` failed. A whole graph that lsnet wrote may need a newer runtime than this one."""
    cause = str(error).rpartition(" : ")[2].strip()
    if b"format_version" in graph and not re.search("protobuf", str(error), re.IGNORECASE):
        return f"onnxruntime {onnxruntime.__version__} cannot run this graph, so upgrade onnxruntime ({cause})"
    return f"damaged, or not an ONNX graph ({cause})"
