"""An export in a process of its own, which can be ended, and whose compiled code cannot print to the terminal."""

import os
import signal
import tempfile
import time
import warnings
from pathlib import Path

from lsnet.core.errors import LsnetError
from lsnet.core.threads import one_thread_each
from lsnet.denoisers.export import to_onnx
from lsnet.denoisers.learned import Learned

LENGTH_ADVICE = (
    "If it pads or branches by the length of its input, train it with model.length_multiple=N, "
    "where N is the product of its strides"
)


def _export_and_exit(model: Learned, graph: Path, complaint: Path) -> None:
    try:
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        graph.write_bytes(to_onnx(model)[0])
        os._exit(0)
    except LsnetError as error:
        complaint.write_text(str(error), "utf-8")
    finally:
        os._exit(1)


def _wait(child: int, limit_s: float) -> int | None:
    """The child's status, or None if it had to be ended."""
    deadline, done, status = time.monotonic() + limit_s, 0, 0
    try:
        while not done and time.monotonic() < deadline:
            time.sleep(0.05)
            done, status = os.waitpid(child, os.WNOHANG)
    finally:
        if not done:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    return status if done else None


def export_within(model: Learned, limit_s: float) -> bytes:
    """Windows cannot fork, and a user's class cannot always be sent to a new process. There it is not bounded."""
    if not hasattr(os, "fork"):
        return to_onnx(model)[0]
    with tempfile.TemporaryDirectory() as scratch:
        graph, complaint = Path(scratch, "graph"), Path(scratch, "complaint")
        with one_thread_each(), warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            if (child := os.fork()) == 0:
                _export_and_exit(model, graph, complaint)
        if (status := _wait(child, limit_s)) is None:
            raise LsnetError(f"the export was ended after {limit_s:g} s; export_limit_s allows more. {LENGTH_ADVICE}")
        if status:
            cause = complaint.read_text("utf-8") if complaint.exists() else "torch's exporter crashed"
            raise LsnetError(f"{cause}. {LENGTH_ADVICE}")
        return graph.read_bytes()
