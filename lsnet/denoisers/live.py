"""Denoising as the audio arrives, with a fixed delay and in flat memory."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from lsnet.denoisers.base import Denoiser, check_strength
from lsnet.dsp.arrays import as_columns, as_samples, check_rate, like_input
from lsnet.dsp.stream_resampler import Resampler
from lsnet.utils.constants import LIVE_HOP, RATE, Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.onnx_session import Session

MOST_HOPS = 128
"""In one call of the graph, whose running means cost the square of it."""
LARGEST = 1e12
"""Larger samples would overflow the graph's single precision."""


class Live:
    """A denoiser with state. `live(block)` returns as many samples, delayed by `live.latency` samples.

    `lsnet.live` makes one. A block has the shape (samples,) or (samples, channels), and any length.

    Examples:
        >>> live = lsnet.live(4000)
        >>> live(np.zeros(100)).shape, live.latency
        ((100,), 127)
    """

    latency: int
    _waiting: Array
    _ready: Array
    _dry: Array

    def __init__(self, session: Session, sample_rate: int, strength: float = 1.0) -> None:
        self._session, self._rate, self._wet = session, check_rate(sample_rate), check_strength(strength)
        self.reset()

    def reset(self) -> None:
        """Clear the state, so that the next block is treated as the first."""
        self._down, self._up = Resampler(self._rate, RATE), Resampler(RATE, self._rate)
        # A sample waits for the end of its hop, and then one more hop for the window that overlaps it.
        waiting_s = self._down.reach_s + (2 * LIVE_HOP - 1) / RATE + self._up.reach_s
        self.latency = math.ceil(waiting_s * self._rate - 1e-9) + (self._rate != RATE)
        self._state: Array | None = None

    def _start(self, channels: int) -> None:
        self._state = np.zeros((channels, self._session.get_inputs()[1].shape[1]), np.float32)
        self._waiting, self._early = np.zeros((0, channels)), LIVE_HOP
        self._ready = self._dry = np.zeros((self.latency, channels))

    def _denoised(self, working: Array) -> Iterator[Array]:
        self._waiting = np.concatenate([self._waiting, working])
        while count := min(len(self._waiting) // LIVE_HOP, MOST_HOPS) * LIVE_HOP:
            hops, self._waiting = self._waiting[:count].T.astype(np.float32, order="C"), self._waiting[count:]
            output, self._state = self._session.run(None, {"noisy": hops, "state": self._state})
            early, self._early = self._early, 0  # the first hop lies before the start
            yield self._up(output.T[early:].astype(np.float64))

    def __call__(self, block: Any) -> Any:
        """Denoise the next block, and return as many samples, `latency` samples late.

        Args:
            block: An array or tensor of any length, (samples,) or (samples, channels). NaN counts as silence.
        """
        samples = as_columns(as_samples(block, whole=False, finite=False))
        samples = np.where(np.abs(samples) < LARGEST, samples, 0)
        if self._state is None:
            self._start(samples.shape[1])
        if samples.shape[1] != self._ready.shape[1]:
            raise LsnetError(f"the block has {samples.shape[1]} channel(s), and the first had {self._ready.shape[1]}")
        ready = np.concatenate([self._ready, *self._denoised(self._down(samples))])
        result, self._ready = ready[: len(samples)], ready[len(samples) :]
        if self._wet < 1:
            dry = np.concatenate([self._dry, samples])
            result, self._dry = dry[: len(samples)] + self._wet * (result - dry[: len(samples)]), dry[len(samples) :]
        return like_input(result, block)


class LiveDenoiser(Denoiser):
    """A causal model that is run on a whole recording, with its delay removed."""

    def __init__(self, session: Session, fingerprint: str) -> None:
        self.session, self._fingerprint = session, fingerprint

    def fingerprint(self) -> str:
        return self._fingerprint

    def process(self, signal: Array, sample_rate: int) -> Array:
        return self(signal, sample_rate)

    def stream(self, blocks: Iterable[Array], sample_rate: int, *, strength: float = 1.0) -> Iterator[Array]:
        return self._aligned(Live(self.session, sample_rate, strength), iter(blocks))

    @staticmethod
    def _aligned(live: Live, blocks: Iterator[Array]) -> Iterator[Array]:
        checked = (as_columns(as_samples(block, whole=False)) for block in blocks)
        if (first := next(checked, None)) is None:
            return
        early = live.latency
        for block in map(live, chain([first], checked, [np.zeros((live.latency, first.shape[1]))])):
            block, early = block[early:], max(0, early - len(block))
            if len(block):
                yield block
