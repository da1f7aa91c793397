"""The one place that imports ONNX Runtime."""

import os
from typing import TypeAlias

import onnxruntime

# lsnet/__init__.py has set the variable, but a program may have imported ONNX Runtime before it.
if os.environ.get("ORT_DISABLE_TELEMETRY") == "1":
    onnxruntime.disable_telemetry_events()

Session: TypeAlias = onnxruntime.InferenceSession


def open_session(graph: bytes) -> Session:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # chunks already run side by side
    options.log_severity_level = 4  # its errors are raised too
    return Session(graph, options, providers=["CPUExecutionProvider"])
