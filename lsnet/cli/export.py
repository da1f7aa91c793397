"""`lsnet export`."""

import argparse

from lsnet.denoisers.onnx_model import load_graph
from lsnet.denoisers.registry import SHIPPED, graph_beside, model_path
from lsnet.utils.config import WEIGHTS
from lsnet.utils.console import say
from lsnet.utils.files import check_output, write_file


def run(options: argparse.Namespace) -> None:
    check_output(options.output, (".onnx",), overwrite=options.overwrite)
    path = WEIGHTS / f"{options.model}.onnx" if options.model in SHIPPED else model_path(options.model)
    if ready := graph_beside(path):
        load_graph(ready)
        write_file(options.output, ready.read_bytes())
        say(f"wrote {options.output}; it was checked against torch when the model was saved")
        return
    from lsnet.denoisers.export.to_onnx import to_onnx
    from lsnet.denoisers.model_file import load_model

    graph, difference = to_onnx(load_model(path))
    write_file(options.output, graph)
    say(f"wrote {options.output}; it differs from torch by {difference:.1e} of the peak at most")
