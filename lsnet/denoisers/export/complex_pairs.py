"""Complex tensors as pairs of real ones, so that the tracing exporter can write a network that uses `torch.stft`.

That exporter has no complex type. torch's newer one has, but spends minutes on symbolic expressions for the lengths of
a spectrogram. A network with an operation that is not covered here is left to it.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import torch
from torch import Tensor
from torch.overrides import TorchFunctionMode
from torch.utils._pytree import tree_leaves, tree_map_only

from lsnet.denoisers.export.substitutes import fold, interpolate, istft, stft

ON_EACH_PART = frozenset(
    (
        *("getitem", "cat", "concat", "stack", "pad", "narrow", "select", "flip", "roll", "repeat", "expand"),
        *("transpose", "permute", "movedim", "reshape", "view", "flatten", "unflatten", "squeeze", "unsqueeze"),
        *("contiguous", "clone", "detach", "sum", "mean", "neg", "swapaxes"),
    )
)


class Pair:
    """Stands in for a complex tensor."""

    dtype = torch.complex64

    def __init__(self, real: Any, imag: Any) -> None:
        self.real, self.imag = real, imag

    @classmethod
    def __torch_function__(cls, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        return _lowered(func.__name__, func, *args, **(kwargs or {}))

    def __getattr__(self, name: str) -> Any:
        if name in ("shape", "size", "ndim", "dim", "device"):
            return getattr(self.real, name)
        if name not in (*ON_EACH_PART, *OPERATIONS):
            raise AttributeError(f"a complex tensor's {name}")
        return partial(_lowered, name, getattr(Tensor, name, None), self)


def _pair(value: Any) -> Pair:
    return Pair(value.real, value.imag) if isinstance(value, Pair | complex) else Pair(value, 0 * value)


def _times(first: Any, second: Any) -> Pair:
    if not isinstance(first, Pair | complex):
        first, second = second, first
    if not isinstance(second, Pair | complex):
        return Pair(first.real * second, first.imag * second)
    real = first.real * second.real - first.imag * second.imag
    return Pair(real, first.real * second.imag + first.imag * second.real)


def _divided(first: Any, second: Any) -> Pair:
    if not isinstance(second, Pair | complex):
        return _times(first, 1 / second)
    power = second.real**2 + second.imag**2
    return _times(first, Pair(second.real / power, -second.imag / power))


def _plus(first: Any, second: Any) -> Pair:
    first, second = _pair(first), _pair(second)
    return Pair(first.real + second.real, first.imag + second.imag)


def _angle(value: Pair) -> Tensor:
    """ONNX's own arctangent of a quotient would give NaN in digital silence."""
    slope = value.imag / torch.where(value.real == 0, 1e-30, value.real)
    return slope.atan() + (value.real < 0) * torch.where(value.imag < 0, -math.pi, math.pi)


def _polar(abs: Any, angle: Tensor) -> Pair:
    return Pair(abs * angle.cos(), abs * angle.sin())


OPERATIONS: dict[str, Callable[..., Any]] = {
    "abs": lambda value: (value.real.square() + value.imag.square()).sqrt(),
    "angle": _angle,
    "real": lambda value: value.real,
    "imag": lambda value: value.imag,
    "conj": lambda value: Pair(value.real, -value.imag),
    "exp": lambda value: _polar(value.real.exp(), value.imag),
    "sgn": lambda value: _divided(value, abs(value).clamp(min=1e-30)),
    "is_complex": lambda value: True,
    "view_as_real": lambda value: torch.stack([value.real, value.imag], dim=-1),
    "istft": lambda input, *args, **kwargs: istft(input.real, input.imag, *args, **kwargs),
    **dict.fromkeys(("mul", "rmul"), _times),
    **dict.fromkeys(("add", "radd"), _plus),
    **dict.fromkeys(("div", "truediv"), _divided),
    "sub": lambda first, second: _plus(first, -second),
    "rsub": lambda first, second: _plus(-first, second),
}
SUBSTITUTES: dict[str, Callable[..., Any]] = {
    "complex": Pair,
    "polar": _polar,
    "fold": fold,
    "interpolate": interpolate,
    "view_as_complex": lambda parts: Pair(parts[..., 0], parts[..., 1]),
    "stft": lambda *args, **kwargs: Pair(*stft(*args, **kwargs)),
}


def _lowered(name: str, func: Any, *args: Any, **kwargs: Any) -> Any:
    if (name := name.strip("_") if name.startswith("__") else name) in OPERATIONS:
        return OPERATIONS[name](*args, **kwargs)
    if name not in ON_EACH_PART:
        raise NotImplementedError(f"{name} of a complex tensor")
    real, imag = (tree_map_only(Pair, part, (args, kwargs)) for part in (OPERATIONS["real"], OPERATIONS["imag"]))
    return Pair(func(*real[0], **real[1]), func(*imag[0], **imag[1]))


def _operator(name: str) -> Callable[..., Any]:
    return lambda *args: _lowered(name, getattr(Tensor, name), *args)


for _name in ("getitem", "neg", "abs", "mul", "rmul", "add", "radd", "sub", "rsub", "truediv"):
    setattr(Pair, f"__{_name}__", _operator(f"__{_name}__"))


def _is_complex_type(value: Any) -> bool:
    return isinstance(value, Pair) or value is torch.complex64


class ComplexAsPairs(TorchFunctionMode):
    """Within this block, torch's functions give a `Pair` where they would give a complex tensor."""

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        name, kwargs = getattr(func, "__name__", ""), kwargs or {}
        if name in SUBSTITUTES and kwargs.get("return_complex", True):
            return SUBSTITUTES[name](*args, **kwargs)
        if name in ("to", "type", "type_as") and any(map(_is_complex_type, (*args[1:], *kwargs.values()))):
            return _pair(args[0])
        if any(isinstance(leaf, Pair | complex) for leaf in tree_leaves((args, kwargs))):
            return _lowered(name, func, *args, **kwargs)
        return func(*args, **kwargs)
