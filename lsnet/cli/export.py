"""`lsnet export`."""

import argparse

from lsnet.denoisers.onnx_model import load_onnx
from lsnet.denoisers.registry import PRETRAINED, model_path, onnx_file_of
from lsnet.utils.config import WEIGHTS
from lsnet.utils.console import say
from lsnet.utils.files import check_output, write_file


def run(options: argparse.Namespace) -> None:
    """Run `lsnet export`."""
    check_output(options.output, (".onnx",), overwrite=options.overwrite)
    path = WEIGHTS / f"{options.model}.onnx" if options.model in PRETRAINED else model_path(options.model)
    if ready := onnx_file_of(path):
        load_onnx(ready)
        write_file(options.output, ready.read_bytes())
        say(f"wrote {options.output}; it was checked against torch when the model was saved")
        return
    from lsnet.denoisers.export.to_onnx import to_onnx
    from lsnet.denoisers.model_file import load_model

    graph, difference = to_onnx(load_model(path))
    write_file(options.output, graph)
    say(f"wrote {options.output}; it differs from torch by {difference:.1e} of the peak at most")
