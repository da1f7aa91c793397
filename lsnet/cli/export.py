"""`lsnet export`."""

import argparse

from lsnet.core.console import say
from lsnet.core.files import check_output, write_file
from lsnet.denoisers.export import to_onnx
from lsnet.denoisers.model_file import load_model
from lsnet.denoisers.registry import model_path


def run(options: argparse.Namespace) -> None:
    check_output(options.output, (".onnx",), overwrite=options.overwrite)
    graph, difference = to_onnx(load_model(model_path(options.model)))
    write_file(options.output, graph)
    say(f"wrote {options.output}; it differs from torch by {difference:.1e} of the peak at most")
