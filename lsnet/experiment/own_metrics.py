"""Metrics from libraries, such as torchmetrics, as `metric(estimate, clean, rate)` on NumPy arrays."""

import copy
import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import torch

from lsnet.config.schema import Config
from lsnet.data.corpora import simulator
from lsnet.dsp.resample import resample
from lsnet.evaluation.metrics import GAINS, Metrics, UsersMetrics
from lsnet.runs.results import RESERVED
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError, first_line, nearest
from lsnet.utils.instantiate import build, qualified_name

RATE_NAMES = ("fs", "sample_rate", "rate", "sr")
TRIAL_S = 3


def _as_tensor(audio: Array, axes: int, dtype: torch.dtype) -> torch.Tensor:
    return torch.as_tensor(audio, dtype=dtype).reshape((1,) * (axes - 1) + (-1,))


LAYOUTS = [
    partial(_as_tensor, axes=axes, dtype=dtype) for axes in (1, 2, 3) for dtype in (torch.float64, torch.float32)
]


def _parameters(metric: Any) -> list[inspect.Parameter] | None:
    try:
        signature = inspect.signature(metric.forward if isinstance(metric, torch.nn.Module) else metric)
    except ValueError:  # a compiled function
        return None
    return list(signature.parameters.values())


def _is_stateful(metric: Any) -> bool:
    return all(hasattr(metric, name) for name in ("reset", "update", "compute"))


def _has_lsnets_form(metric: Any) -> bool:
    """The third argument of a function of torchmetrics is one of its options, and must not be given the rate."""
    if _is_stateful(metric) or qualified_name(metric).startswith(("torchmetrics.", "torch.", "asteroid.")):
        return False
    if (parameters := _parameters(metric)) is None:
        return True
    kinds = [one.kind for one in parameters if one.kind not in (one.KEYWORD_ONLY, one.VAR_KEYWORD)]
    return len(kinds) >= 3 or inspect.Parameter.VAR_POSITIONAL in kinds


def _of_one_clip(metric: Any, estimate: Any, clean: Any) -> Any:
    metric.reset()
    metric.update(estimate, clean)
    return metric.compute()


def _with_rate(metric: Any, rate: int) -> tuple[Callable[[Any, Any], Any], int]:
    """The metric as a function of two signals, and the rate that it takes them to have."""
    stated = vars(metric) | getattr(metric, "keywords", {}) if hasattr(metric, "__dict__") else {}
    own_rate = next((stated[name] for name in RATE_NAMES if stated.get(name)), None)
    if _is_stateful(metric):
        return partial(_of_one_clip, copy.deepcopy(metric)), int(own_rate or rate)
    if own_rate:
        return metric, int(own_rate)
    return partial(metric, **{one.name: rate for one in _parameters(metric) or () if one.name in RATE_NAMES}), rate


def _score(function: Any, layout: Any, own_rate: int, estimate: Array, clean: Array, rate: int) -> float:
    with torch.no_grad():
        return float(function(*(layout(resample(audio, rate, own_rate)) for audio in (estimate, clean))))


def as_metric(metric: Any, option: str, rate: int) -> Callable[[Array, Array, int], Any]:
    """`metric` in lsnet's form. Its layout is found on a trial signal, and audio is resampled to any rate it states."""
    if isinstance(metric, type) and issubclass(metric, torch.nn.Module):
        metric = metric()
    if _has_lsnets_form(metric):
        return metric
    function, own_rate = _with_rate(metric, rate)
    clean, noise = np.random.default_rng(0).standard_normal((2, TRIAL_S * rate)) / 10
    middle = np.arange(len(clean)) // rate == 1
    causes, working = [], []
    for layout in (*LAYOUTS, np.asarray):
        adapted = partial(_score, function, layout, own_rate)
        try:
            scores = {adapted(clean + share * noise, clean, rate) for share in (0.3, 0.3 + middle)}
        except Exception as error:  # libraries refuse a layout with many kinds of error
            causes.append(first_line(error))
            continue
        if len(scores) > 1:  # otherwise it may have taken the first sample for a channel
            return adapted
        working.append(adapted)
    if working:
        return working[0]
    raise LsnetError(
        f"{option}: should be function(estimate, clean, rate) on arrays, or give one number for two tensors of shape "
        f"(samples,), (1, samples) or (1, 1, samples); {qualified_name(metric)} failed: {causes[0]}"
    )


def own_metrics(config: Config, given: Any) -> Metrics:
    """The metrics of the section `metrics` and of the Python argument, checked."""
    if not isinstance(given or {}, Mapping):
        raise LsnetError("metrics: should be a dict from names to function(estimate, clean, rate)")
    metrics = {name: build(spec, f"metrics.{name}") for name, spec in config.metrics.items() if spec}
    metrics |= {str(name): metric for name, metric in (given or {}).items()}
    for name, metric in metrics.items():
        if name.lower() in RESERVED or not name.strip():
            raise LsnetError(f"metrics.{name}: results.csv has a column of that name; choose another")
        if not callable(metric):
            raise LsnetError(f"metrics.{name}: should be function(estimate, clean, rate)")
    if config.metric not in (None, *(known := [*GAINS, *metrics])):
        hint = nearest(str(config.metric), known) or f"; choose from {', '.join(known)}"
        raise LsnetError(f"metric={config.metric}: there is no such metric{hint}")
    adapted = {name: as_metric(metric, f"metrics.{name}", config.sample_rate) for name, metric in metrics.items()}
    if (ranking := str(config.metric)) in metrics:
        breath = simulator.recordings(1, 0)[0].source.mono(rate=config.sample_rate)
        is_error = getattr(metrics[ranking], "higher_is_better", None) is False
        if is_error or UsersMetrics(adapted).rises_with_noise(ranking, breath, config.sample_rate):
            raise LsnetError(
                f"metric={ranking}: it rises with the noise, so lower is better for it, but methods are ranked highest "
                "first; have it return its negative"
            )
    return adapted
