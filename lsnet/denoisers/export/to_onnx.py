"""A trained network as an ONNX graph that has been checked against torch."""

import contextlib
import io
import json
import logging
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from lsnet.denoisers.export.complex_pairs import ComplexAsPairs
from lsnet.denoisers.export.recurrent import recurrence_as_one_node
from lsnet.denoisers.model_file import shareable
from lsnet.denoisers.onnx_model import FORMAT_VERSION
from lsnet.denoisers.torch_model import SampleModel, TorchDenoiser, WaveformModel
from lsnet.networks.causal import Causal
from lsnet.networks.channel_axis import applied
from lsnet.utils.constants import LIVE_HOP, RATE, Array
from lsnet.utils.errors import LsnetError, first_line
from lsnet.utils.onnx_session import open_session

TOLERANCE = 1e-3
"""The largest difference allowed, as a share of the output's peak."""

Axes = dict[str, dict[int, str]]


class Interface(NamedTuple):
    """The inputs and outputs of a graph, each with its axes of free length."""

    network: nn.Module
    inputs: Axes
    outputs: Axes
    shapes: Sequence[Sequence[tuple[int, ...]]]
    """The shapes of the inputs: first to export with, and then to check with."""


class _Step(nn.Module):
    def __init__(self, network: Causal) -> None:
        super().__init__()
        self.network = network

    def forward(self, noisy: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
        return self.network.step(noisy, state)


class _Trimmed(nn.Module):
    """A user's network on (batch, samples). The exporter leaves torch.istft's output longer than it was asked to be."""

    def __init__(self, network: nn.Module, channel_axis: bool) -> None:
        super().__init__()
        self.network, self._channel_axis = network, channel_axis

    def forward(self, noisy: Tensor) -> Tensor:
        with ComplexAsPairs() if torch.jit.is_tracing() else contextlib.nullcontext():
            estimate = applied(self.network, noisy, self._channel_axis)
        return estimate.index_select(1, torch.arange(noisy.shape[-1]))


def _interface(model: TorchDenoiser) -> Interface:
    if isinstance(model, SampleModel):
        shapes: list[list[tuple[int, ...]]] = [[(count, model.transform.all_rows)] for count in (100, 1, 3000)]
        return Interface(model.network, {"rows": {0: "samples"}}, {"denoised": {0: "samples"}}, shapes)
    assert isinstance(model, WaveformModel)
    audio, state = {0: "batch", 1: "samples"}, {0: "batch"}
    if isinstance(model.network, Causal):
        size = sum(model.network.state_sizes)
        steps = [[(batch, hops * LIVE_HOP), (batch, size)] for batch, hops in ((2, 3), (1, 1), (3, 100))]
        inputs, outputs = {"noisy": audio, "state": state}, {"denoised": audio, "next_state": state}
        return Interface(_Step(model.network), inputs, outputs, steps)
    # The example is longer than any chunk of a user's network, since the exporter takes it for torch.istft's limit.
    rate = model.architecture.sample_rate
    sizes = ((2, 8 * rate + 7), (1, 1), (3, 5 * rate + 1))
    shapes = [[model.input_shape(*size)] for size in sizes]
    network = _Trimmed(model.network, model.channel_axis) if model.architecture.custom_network else model.network
    inputs = {"rows": {0: "batch", 2: "samples"}} if model.transform else {"noisy": audio}
    return Interface(network, inputs, {"denoised": audio}, shapes)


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
    for node in graph.node:  # the exporter's notes hold paths and lines of the user's code
        node.doc_string = ""
        del node.metadata_props[:]


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    logging.disable(logging.CRITICAL)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            contextlib.redirect_stdout(io.StringIO()),
            contextlib.redirect_stderr(io.StringIO()),
        ):
            yield
    finally:
        logging.disable(logging.NOTSET)


def _traced(interface: Interface, example: tuple[Tensor, ...]) -> onnx.ModelProto:
    buffer: Any = io.BytesIO()
    torch.onnx.export(
        interface.network,
        example,
        buffer,
        input_names=list(interface.inputs),
        output_names=list(interface.outputs),
        dynamic_axes=interface.inputs | interface.outputs,
        opset_version=17,
        do_constant_folding=False,  # it would store each transposed basis again
        dynamo=False,
    )
    return onnx.load_from_string(buffer.getvalue())


def _captured(interface: Interface, example: tuple[Tensor, ...]) -> onnx.ModelProto:
    free = tuple(dict.fromkeys(axes, torch.export.Dim.AUTO) for axes in interface.inputs.values())
    names = {"input_names": list(interface.inputs), "output_names": list(interface.outputs)}
    with recurrence_as_one_node(interface.network):
        program = torch.onnx.export(interface.network, example, dynamic_shapes=free, verbose=False, **names)  # type: ignore[arg-type]
    assert program is not None
    proto = program.model_proto
    for index, node in reversed(list(enumerate(proto.graph.node))):
        if node.op_type == "ScatterND":  # torch.istft comes out with 32-bit indices, which ONNX does not allow
            cast = onnx.helper.make_node("Cast", [node.input[1]], [f"indices{index}"], to=onnx.TensorProto.INT64)
            node.input[1] = cast.output[0]
            proto.graph.node.insert(index, cast)
    return proto


def _difference(interface: Interface, graph: bytes, checks: list[list[Array]]) -> float:
    session, differences = open_session(graph), []
    for inputs in checks:
        with torch.no_grad():
            wanted = interface.network(*map(torch.from_numpy, inputs))
        found = session.run(None, dict(zip(interface.inputs, inputs, strict=True)))
        for by_onnx, by_torch in zip(found, wanted if isinstance(wanted, tuple) else [wanted], strict=True):
            differences.append(np.abs(by_onnx - by_torch.numpy()).max() / (float(by_torch.abs().max()) or 1))
    return float(np.max(differences))


def export_graph(interface: Interface, metadata: Mapping[str, str]) -> tuple[bytes, float]:
    """The graph, and its largest relative difference from torch on inputs of other sizes than it was made with.

    The tracing exporter comes first, as it takes a second where torch's newer one can take minutes to reason about
    padded lengths. The newer one knows more operations, such as those on complex weights.
    """
    rng = np.random.default_rng(0)
    example, *checks = (
        [rng.standard_normal(shape, np.float32) / 4 * (index == 0) for index, shape in enumerate(shapes)]
        for shapes in interface.shapes
    )
    interface.network.cpu().eval()
    causes = []
    for exporter in (_traced, _captured):
        try:
            with _quiet(), torch.no_grad():
                proto = exporter(interface, tuple(map(torch.from_numpy, example)))
            _compact(proto.graph)
            for key, value in {"format_version": FORMAT_VERSION, "sample_rate": RATE, **metadata}.items():
                proto.metadata_props.add(key=key, value=str(value))
            if (worst := _difference(interface, data := proto.SerializeToString(), checks)) <= TOLERANCE:  # type: ignore[arg-type]
                return data, worst
            causes.append(f"the graph differs from torch by {worst:.2g} of the peak")
        except Exception as error:  # the exporters and the runtime raise many kinds
            causes.append(first_line(error.__cause__ or error))
    raise LsnetError(f"the network cannot be written as ONNX: {'; or, by the other exporter, '.join(causes)}")


def to_onnx(model: TorchDenoiser) -> tuple[bytes, float]:
    """A model's ONNX graph with its metadata, and the graph's largest relative difference from torch."""
    metadata = {
        "architecture": model.architecture.model_dump_json(),
        "provenance": json.dumps(shareable(model.provenance)),
    }
    metadata["sample_rate"] = str(model.architecture.sample_rate)
    return export_graph(_interface(model), metadata)
