"""A trained network as an ONNX graph that has been checked against torch."""

import io
import warnings
from typing import Any

import numpy as np
import onnx
import torch

from lsnet.core.constants import RATE
from lsnet.core.errors import LsnetError
from lsnet.core.runtime import open_session
from lsnet.denoisers.learned import Learned, SampleModel
from lsnet.denoisers.waveform import SHORTEST_INPUT

TOLERANCE = 1e-3
"""The largest difference allowed, as a share of the output's peak."""


def _compact(graph: onnx.GraphProto) -> None:
    """Store each large constant once, and weights in 16 bits where that loses nothing."""
    first_use: dict[bytes, str] = {}
    for node in graph.node:
        if node.op_type == "Constant" and node.ByteSize() > 10_000:
            name = first_use.setdefault(node.attribute[0].t.SerializeToString(), node.output[0])
            if name != node.output[0]:
                node.CopyFrom(onnx.helper.make_node("Identity", [name], [node.output[0]]))
    for weights in graph.initializer:
        values, name = onnx.numpy_helper.to_array(weights), weights.name
        if values.dtype == np.float32 and np.array_equal(values, halved := values.astype(np.float16)):
            weights.CopyFrom(onnx.numpy_helper.from_array(halved, f"{name}.half"))
            graph.node.insert(0, onnx.helper.make_node("Cast", [weights.name], [name], to=onnx.TensorProto.FLOAT))


def to_onnx(model: Learned) -> tuple[bytes, float]:
    """The graph, and its largest relative difference from torch on inputs of other sizes than it was traced with.

    A waveform network maps `noisy` (batch, samples) to `denoised`. A sample-wise one maps `rows` (samples, rows).
    """
    if isinstance(model, SampleModel):
        name, dynamic = "rows", {0: "samples"}
        shapes = [(count, model.transform.size) for count in (100, 1, 3000)]
    else:
        name, dynamic = "noisy", {0: "batch", 1: "samples"}
        shapes = [(2, 2 * RATE + 7), (1, SHORTEST_INPUT), (3, 5 * RATE + 1)]
    rng = np.random.default_rng(0)
    example, *checks = (rng.standard_normal(shape, dtype=np.float32) / 4 for shape in shapes)
    buffer: Any = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        # The tracing exporter takes a second. The newer one takes minutes to reason about the padded lengths.
        torch.onnx.export(
            model.network,
            (torch.from_numpy(example),),
            buffer,
            input_names=[name],
            output_names=["denoised"],
            dynamic_axes={name: dynamic, "denoised": dynamic},
            opset_version=17,
            do_constant_folding=False,  # it would store each transposed basis again
            dynamo=False,
        )
    proto = onnx.load_from_string(buffer.getvalue())
    _compact(proto.graph)
    proto.metadata_props.add(key="sample_rate", value=str(RATE))
    proto.metadata_props.add(key="architecture", value=model.architecture.model_dump_json())
    data = proto.SerializeToString()
    session, worst = open_session(data), 0.0
    for batch in checks:
        expected = model.run_network(batch)
        worst = max(worst, float(np.abs(session.run(None, {name: batch})[0] - expected).max() / np.abs(expected).max()))
    if not worst <= TOLERANCE:
        raise LsnetError(f"the ONNX graph differs from torch by {worst:.2g} of the peak, so it was not written")
    return data, worst
