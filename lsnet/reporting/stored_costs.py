"""A method's costs in a stored run. Where the run stored none, they are measured."""

import math
import time

import numpy as np

from lsnet.denoisers.base import Denoiser
from lsnet.denoisers.model_file import load_model
from lsnet.denoisers.registry import build_classical, model_path
from lsnet.evaluation.cost import COLUMNS, COUNTED_S, is_builtin_classical, size_of
from lsnet.runs.folder import Run
from lsnet.utils.errors import LsnetError
from lsnet.utils.threads import one_thread_each


def _reopened(run: Run, method: str) -> Denoiser:
    """A method of a stored run. No code of the user's is imported for it."""
    settings = run.settings.get(method, {})
    if is_builtin_classical(settings):
        return build_classical(settings, method)
    if "path" in settings:
        return load_model(model_path(settings["path"]))
    if method == run.name and (files := sorted(run.folder.glob("model*.safetensors"))):
        return load_model(files[0])
    raise LsnetError(f"{method}: cannot be opened")


def _real_time_factor(denoiser: Denoiser, rate: int) -> float:
    noise = np.random.default_rng(0).standard_normal(COUNTED_S * rate)
    with one_thread_each():
        denoiser(noise, rate)  # the first call compiles
        started = time.thread_time()
        denoiser(noise, rate)
        return (time.thread_time() - started) / COUNTED_S


def cost_of(run: Run, method: str) -> dict[str, float]:
    """Each of `COLUMNS`, or NaN. For a run that stored no costs, they are measured now."""
    known = run.costs.get(method)
    if known is None:
        try:
            denoiser = _reopened(run, method)
            known = size_of(denoiser, run.settings.get(method, {}))
            known["real_time_factor"] = _real_time_factor(denoiser, run.rate)
        except LsnetError:
            known = {}
    return {column: known.get(column, math.nan) for column in COLUMNS}
