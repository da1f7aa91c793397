"""Bootstrap intervals over groups, such as subjects or listeners."""

import numpy as np

from lsnet.utils.constants import Array


def resampled_counts(groups: int, resamples: int, rng: np.random.Generator) -> np.ndarray:
    """(resamples, groups): how often each group is drawn in each resample."""
    return rng.multinomial(groups, np.full(groups, 1 / groups), resamples)


def percentile_interval(estimates: Array) -> tuple[float, float]:
    """The 95% interval of the resamples' estimates. A resample without one, which is NaN, is passed over."""
    known = estimates[~np.isnan(estimates)]
    if not len(known):
        return np.nan, np.nan
    low, high = np.percentile(known, (2.5, 97.5))
    return float(low), float(high)
