"""The interface of every method: a waveform in, a waveform of the same length out."""

import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any, ClassVar

import numpy as np

from lsnet.dsp.arrays import as_columns, as_samples, check_rate, like_input
from lsnet.dsp.chunks import MOST_THREADS, as_blocks, process_in_chunks
from lsnet.dsp.silence import digital_silence
from lsnet.utils.config import Settings
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.instantiate import is_builtin, qualified_name
from lsnet.utils.seeding import digest

SHORTEST = 16
"""A clip of fewer samples holds too little to tell noise from sound, and comes back as it is."""
LONG_CHUNK_S = 60
THREADS_FOR_LONG_CHUNKS = 2
"""A network takes about 150 MB for each such chunk."""


def check_strength(strength: Any, name: str = "strength") -> float:
    """The strength as a float, if it is a number from 0 to 1."""
    if not isinstance(strength, numbers.Real) or not 0 <= float(strength) <= 1:
        raise LsnetError(f"{name} is {strength!r}; it must be a number from 0 to 1")
    return float(strength)


def blended(before: Array, after: Array, strength: float) -> Array:
    """The mix of a method's input, at a strength of 0, and its output, at 1."""
    return after if strength == 1 else before + strength * (after - before)


def _doubled(signal: Array, times: int) -> Array:
    """A product is several times as fast as `ldexp`, wherever the factor itself is a float."""
    return signal * 2.0**times if abs(times) < np.finfo(float).maxexp - 1 else np.ldexp(signal, times)


def peak_normalized(process: Callable[[Array], Array], signal: Array) -> Array:
    """Run `process` on the signal scaled to a peak from 0.5 to 1. A constant and scraps pass by it."""
    if len(signal) < SHORTEST or (low := signal.min()) == (high := signal.max()):
        return signal
    # A power of two scales without rounding, so samples that a method leaves alone stay exactly as they are.
    exponent = int(np.frexp(max(-low, high))[1])
    return _doubled(process(_doubled(signal, -exponent)), exponent)


def around_silence(process: Callable[[Array], Array], signal: Array, rate: int) -> Array:
    """Apply `process` to the sound alone, joined end to end. Digital silence would pass for the noise floor."""
    if not (silent := digital_silence(signal, rate)).any():
        return peak_normalized(process, signal)
    result = signal.copy()
    result[~silent] = peak_normalized(process, signal[~silent])
    return result


class Denoiser(ABC):
    """The interface of every method, and what `lsnet.load` returns.

    A subclass implements `process`. This class validates the input, and handles its channels, level and chunks.

    Examples:
        >>> denoiser = lsnet.load("wiener")
        >>> denoiser(np.random.default_rng(0).standard_normal((8000, 2)), 4000).shape
        (8000, 2)
    """

    chunk_s: ClassVar[float] = 30
    overlap_s: ClassVar[float] = 2

    @abstractmethod
    def process(self, signal: Array, sample_rate: int) -> Array:
        """Denoise one channel of one chunk.

        Args:
            signal: (samples,) of float64, not constant, with a peak from 0.5 to 1. It must not be changed in place.
            sample_rate: Its rate in Hz.
        """

    def fingerprint(self) -> str:
        """A digest of the settings or weights, which keys the cache of scores."""
        return digest(qualified_name(self))

    @property
    def builtin(self) -> bool:
        """Whether all of its code is lsnet's. Only then are its scores cached."""
        return is_builtin(self)

    @property
    def provenance(self) -> dict[str, Any]:
        """What a trained model knows of its training."""
        return self.__dict__.get("_provenance", {})

    @provenance.setter
    def provenance(self, facts: dict[str, Any]) -> None:
        self.__dict__["_provenance"] = facts

    def chunking(self) -> tuple[float, float]:
        """The length of a chunk and of its overlap with the next, in seconds."""
        return self.chunk_s, self.overlap_s

    @property
    def chunk_invariant(self) -> bool:
        """Whether the result is the same wherever chunks begin, so that they can be cut to suit the cores."""
        return False

    @property
    def restores_suspected(self) -> bool:
        """Whether it restores the sound that may be the patient's. The commands warn of other methods' losses."""
        return False

    def __call__(self, audio: Any, sample_rate: int, *, strength: float = 1.0) -> Any:
        """Denoise an array or tensor, (samples,) or (samples, channels), keeping shape, level and alignment.

        Args:
            audio: The recording.
            sample_rate: Its rate in Hz.
            strength: Blends from the input, at 0, to the method's output, at 1.
        """
        samples = as_columns(as_samples(audio))
        blocks = self.stream(as_blocks(samples), sample_rate, strength=strength)
        return like_input(np.concatenate([samples[:0], *blocks]), audio)

    def stream(self, blocks: Iterable[Array], sample_rate: int, *, strength: float = 1.0) -> Iterator[Array]:
        """Denoise a signal of any length, block by block and in bounded memory.

        Args:
            blocks: The signal, as (samples, channels) arrays of any lengths.
            sample_rate: Its rate in Hz.
            strength: Blends from the input, at 0, to the method's output, at 1.
        """
        checked = (as_columns(as_samples(block, whole=False)) for block in blocks)
        return self._stream(checked, check_rate(sample_rate), check_strength(strength))

    def _stream(self, blocks: Iterator[Array], rate: int, strength: float) -> Iterator[Array]:
        def denoise(chunk: Array) -> Array:
            return blended(chunk, self._each_channel(chunk, rate), strength)

        chunk_s, overlap_s = self.chunking()
        return self._in_chunks(denoise, blocks, round(chunk_s * rate), round(overlap_s * rate))

    def _each_channel(self, chunk: Array, rate: int) -> Array:
        def process(signal: Array) -> Array:
            result = np.asarray(self.process(signal, rate))
            if result.shape != signal.shape or not (self.builtin or np.isfinite(result).all()):
                got = f"the shape {result.shape}" if result.shape != signal.shape else "NaN or infinite values"
                raise LsnetError(f"{qualified_name(self)}: gave {got} for audio of shape {signal.shape}")
            return result

        return np.stack([around_silence(process, channel, rate) for channel in chunk.T], axis=1)

    def _in_chunks(
        self, process: Callable[[Array], Array], blocks: Iterator[Array], size: int, overlap: int
    ) -> Iterator[Array]:
        """A user's code may not be safe in threads, so it is called from one alone."""
        threads = MOST_THREADS if self.builtin else 1
        if self.chunking()[0] > LONG_CHUNK_S:
            threads = min(threads, THREADS_FOR_LONG_CHUNKS)
        return process_in_chunks(process, blocks, size, overlap, halve_last=self.chunk_invariant, threads=threads)


class Classical(Denoiser, Settings):
    """The base class of a method that needs no training. Its settings are pydantic fields, and it implements `process`.

    Examples:
        >>> class MovingMean(lsnet.Classical):
        ...     size: int
        ...
        ...     def process(self, signal, sample_rate):
        ...         return np.convolve(signal, np.ones(self.size) / self.size, "same")
        >>> MovingMean(size=5)(np.sin(np.arange(8000)), 4000).shape
        (8000,)
    """

    def fingerprint(self) -> str:
        return digest(qualified_name(self), self.model_dump(mode="json"))
