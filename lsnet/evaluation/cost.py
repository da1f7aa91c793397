"""What a method costs: its parameters, its multiply-adds for a second of audio, and its real-time factor."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import torch
from torch.nn.attention import SDPBackend, sdpa_kernel
from torch.overrides import TorchFunctionMode
from torch.utils._pytree import tree_leaves
from torch.utils.flop_counter import FlopCounterMode

from lsnet.denoisers.base import Denoiser
from lsnet.denoisers.model_file import load_model
from lsnet.denoisers.registry import classical_configs, model_path
from lsnet.denoisers.torch_model import SampleModel, TorchDenoiser, WaveformModel
from lsnet.networks.channel_axis import applied, device_of
from lsnet.networks.copies import evaluating

COLUMNS = ("parameters", "macs_per_s", "real_time_factor")
COUNTED_S = 4


class _UsedTensors(TorchFunctionMode):
    """Notes each tensor that torch computes with, which leaves out a part such as a GAN's discriminator."""

    def __init__(self) -> None:
        super().__init__()
        self.ids: set[int] = set()

    def __torch_function__(self, func: Callable[..., Any], types: Any, args: Any = (), kwargs: Any = None) -> Any:
        self.ids.update(id(leaf) for leaf in tree_leaves((args, kwargs)) if isinstance(leaf, torch.nn.Parameter))
        return func(*args, **(kwargs or {}))


def network_size(model: TorchDenoiser) -> dict[str, float]:
    """The parameters that denoising uses, and the multiply-adds of its matrix products and convolutions."""
    samples = COUNTED_S * model.architecture.sample_rate
    if isinstance(model, SampleModel):
        shape: tuple[int, ...] = (samples, model.transform.all_rows)
    else:
        assert isinstance(model, WaveformModel)
        samples = model.padded_length(samples)
        shape = model.input_shape(1, samples)
    inputs = torch.from_numpy(np.random.default_rng(0).standard_normal(shape, np.float32))
    counter, used = FlopCounterMode(display=False), _UsedTensors()
    # The counter does not know the fused kernels of attention and of recurrent layers, so they are turned off.
    without_mkldnn = torch.backends.mkldnn.flags(False, allow_tf32=None)
    without_cudnn = torch.backends.cudnn.flags(False)
    attention = sdpa_kernel(SDPBackend.MATH)
    with evaluating(model.network), torch.no_grad(), attention, without_mkldnn, without_cudnn, counter, used:
        applied(model.network, inputs.to(device_of(model.network)), model.channel_axis)
    weights = list(model.network.parameters())
    counted = [weight for weight in weights if id(weight) in used.ids] or weights  # compiled code hides its own
    duration_s = samples / model.architecture.sample_rate
    return {
        "parameters": sum(weight.numel() for weight in counted),
        "macs_per_s": round(counter.get_total_flops() / 2 / duration_s),
    }


def is_builtin_classical(settings: Mapping[str, Any]) -> bool:
    return settings.get("_target_") in [config["_target_"] for config in classical_configs().values()]


def size_of(denoiser: Denoiser, settings: Mapping[str, Any]) -> dict[str, float]:
    """A method's parameters and multiply-adds, where known. An ONNX graph is counted by the weights beside it."""
    if is_builtin_classical(settings):
        return {"parameters": 0}
    try:
        if not isinstance(denoiser, TorchDenoiser) and "path" in settings:
            denoiser = load_model(model_path(settings["path"]).with_suffix(".safetensors"))
        return network_size(denoiser) if isinstance(denoiser, TorchDenoiser) else {}
    except Exception:  # a user's network may raise anything, and a count is not worth the run
        return {}
