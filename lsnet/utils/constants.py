"""The working rate, and the limits past which input is refused."""

import numpy as np
from numpy.typing import NDArray

RATE = 4000
"""The pretrained models work at this rate in Hz, and so does a run unless `sample_rate` is set."""

LIVE_HOP = 64
"""A causal network takes a whole number of hops of this many samples."""

QUALITY_HOP = 128
QUALITY_HEADS = ("usable", "voice or cry", "handling noise", "no breath", "marked breath")
"""What the network of `lsnet check` gives for each hop. The last only helps it to learn."""

MIN_RATE = 50
MAX_RATE = 768_000
MAX_WORKING_RATE = 48_000
MAX_CHANNELS = 256
MAX_DURATION_S = 7 * 24 * 3600
MAX_MODEL_BYTES = 1 << 30
MAX_TABLE_BYTES = 1 << 28

Array = NDArray[np.floating]
Mask = NDArray[np.bool_]
