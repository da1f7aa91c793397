"""Mixtures turned into a table of samples for the sample-wise networks."""

from collections.abc import Sequence

import numpy as np

from lsnet.data.batches.base import Batch
from lsnet.data.mixtures import Mixture, Rendered
from lsnet.dsp.shaping import rms
from lsnet.features.building import Selection
from lsnet.features.scaling import Scaling, centre_and_scale
from lsnet.utils.cache import Arrays, cached
from lsnet.utils.console import track
from lsnet.utils.constants import RATE
from lsnet.utils.seeding import digest, seeded
from lsnet.utils.threads import thread_map


def _rescaled(rows: np.ndarray, noisy: np.ndarray, scaling: Scaling, rate: int) -> np.ndarray:
    """A clip's rows of the table, from min-max scaling to another.

    IMFs scale with their signal, and an offset stays in the residue, so one decomposition serves every scaling.
    """
    old_centre, old_scale = centre_and_scale(noisy, "minmax")
    centre, scale = centre_and_scale(noisy, scaling, rate)
    rows = rows * np.float32(old_scale / scale)
    rows[:, -4:-1] += (old_centre - centre) / scale  # the residue, the signal and the target
    return rows


def sample_table(
    mixtures: Sequence[Mixture], transform: Selection, scaling: Scaling, samples: int, rate: int = RATE
) -> Batch:
    """Inputs (samples, rows), targets, and the RMS of the noise, all at the noisy clip's scale.

    Each clip is decomposed whole. Then an equal share of `samples` is drawn from it, which bounds the table.
    The cache holds all the rows, so runs that leave out different ones share it.
    """
    spec, share = transform.base.spec(), max(1, samples // len(mixtures))
    builtin, render = spec["type"] != "own", Rendered(mixtures)
    decomposed_at: Scaling = "minmax" if spec["type"] == "emd" else scaling

    def rows_of(mixture: Mixture) -> np.ndarray:
        clean, noisy = render(mixture)
        centre, scale = centre_and_scale(noisy, decomposed_at, rate)
        kept = seeded(mixture.seed, mixture.cycle.name, mixture.snr_db).permutation(len(clean))[:share]
        signal, targets = (noisy - centre) / scale, (clean[kept] - centre) / scale
        inputs, noise_rms = transform.base.rows_of(signal)[:, kept], np.full(len(kept), rms(noisy - clean) / scale)
        return np.column_stack([inputs.T, signal[kept], targets, noise_rms]).astype(np.float32)

    def compute() -> Arrays:
        parts = list(track(thread_map(rows_of, mixtures, safe=builtin), "Features", len(mixtures)))
        return {"table": np.concatenate(parts), "counts": np.array([len(part) for part in parts])}

    key = digest(render.digest(), spec, transform.cache_key, decomposed_at, rate, share, mixtures[0].seed)
    found = cached("features", key if builtin or transform.cache_key else None, compute)
    table = found["table"]
    if decomposed_at != scaling:
        parts = zip(np.split(table, np.cumsum(found["counts"])[:-1]), mixtures, strict=True)
        table = np.concatenate([_rescaled(part, render(mixture)[1], scaling, rate) for part, mixture in parts])
    return np.ascontiguousarray(table[:, transform.kept]), table[:, -2].copy(), table[:, -1].copy()
