"""Mixtures turned into a table of samples for the sample-wise networks."""

from collections.abc import Sequence

import numpy as np

from lsnet.data.batches.base import Batch
from lsnet.data.mixtures import Mixture, content_digest
from lsnet.dsp.features.base import RowTransform
from lsnet.dsp.features.scaling import Scaling, centre_and_scale
from lsnet.dsp.shaping import rms
from lsnet.utils.cache import Arrays, cached
from lsnet.utils.console import track
from lsnet.utils.seeding import digest, seeded
from lsnet.utils.threads import thread_map


def sample_table(mixtures: Sequence[Mixture], transform: RowTransform, scaling: Scaling, samples: int) -> Batch:
    """Inputs (samples, rows), targets, and the RMS of the noise, all at the noisy clip's scale.

    Each clip is decomposed whole. Then an equal share of `samples` is drawn from it, which bounds the table.
    """
    share, builtin = max(1, samples // len(mixtures)), transform.spec()["type"] != "own"

    def rows_of(mixture: Mixture) -> np.ndarray:
        clean, noisy = mixture.render()
        centre, scale = centre_and_scale(noisy, scaling)
        kept = seeded(mixture.seed, mixture.cycle.name, mixture.snr_db).permutation(len(clean))[:share]
        inputs, targets = transform((noisy - centre) / scale)[:, kept], (clean[kept] - centre) / scale
        return np.column_stack([inputs.T, targets, np.full(len(kept), rms(noisy - clean) / scale)]).astype(np.float32)

    def compute() -> Arrays:
        return {
            "table": np.concatenate(list(track(thread_map(rows_of, mixtures, safe=builtin), "Features", len(mixtures))))
        }

    key = digest(content_digest(mixtures), transform.spec(), scaling, share, mixtures[0].seed) if builtin else None
    table = cached("features", key, compute)["table"]
    return np.ascontiguousarray(table[:, :-2]), table[:, -2].copy(), table[:, -1].copy()
