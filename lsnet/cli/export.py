"""`lsnet export`."""

import argparse

from lsnet.core.console import say
from lsnet.core.files import check_output, write_file
from lsnet.core.settings import WEIGHTS
from lsnet.denoisers.graph import load_graph
from lsnet.denoisers.registry import SHIPPED, graph_beside, model_path


def run(options: argparse.Namespace) -> None:
    check_output(options.output, (".onnx",), overwrite=options.overwrite)
    path = WEIGHTS / f"{options.model}.onnx" if options.model in SHIPPED else model_path(options.model)
    if ready := graph_beside(path):
        load_graph(ready)
        write_file(options.output, ready.read_bytes())
        say(f"wrote {options.output}; it was checked against torch when the model was saved")
        return
    from lsnet.denoisers.export import to_onnx
    from lsnet.denoisers.model_file import load_model

    graph, difference = to_onnx(load_model(path))
    write_file(options.output, graph)
    say(f"wrote {options.output}; it differs from torch by {difference:.1e} of the peak at most")
