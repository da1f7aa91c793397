"""Running a waveform network, whatever the engine, on audio of any rate and length."""

import itertools
from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from lsnet.denoisers.architecture import Architecture
from lsnet.denoisers.base import Denoiser, around_silence, blended
from lsnet.denoisers.guard import guarded
from lsnet.dsp.chunks import process_in_chunks
from lsnet.dsp.long_resampling import streamed_at_rate
from lsnet.dsp.long_sounds import with_long_sounds
from lsnet.dsp.resample import at_rate, upper_band_gain
from lsnet.dsp.tones import SPAN_S, Tones, notched
from lsnet.features.building import Selection
from lsnet.utils.constants import RATE, Array

SHORTEST_INPUT = 1024
"""At 4 kHz."""
GRID_S = 0.256
"""Chunks start at multiples of this, so that their frames coincide."""
OVERLAP_CONTEXTS = 3.5
CHUNK_OVERLAPS = 12
NOTCH_OVERLAP_S = 2
LARGEST_CHUNK = 1 << 19
LONGEST_WHOLE = 1 << 21
"""In samples of all channels. A longer signal, whose chunks would be larger, goes to the working rate as a stream."""


def _continuation(signal: Array, edge_hz: float, rate: int) -> Array:
    """Copies of the top of a narrow band, shifted to fill the empty range above `edge_hz`.

    A network judges the noise by the frequencies that breath leaves free. Were they empty, it would see none.
    """
    spectrum = np.fft.rfft((signal - signal.mean()) * _fades(len(signal)))
    low, high, edge = (int(share * edge_hz * len(signal) / rate) for share in (0.7, 0.9, 1))
    filling = np.zeros_like(spectrum)
    filling[edge + 1 :] = np.resize(spectrum[low:high], len(filling[edge + 1 :]))
    return np.fft.irfft(filling, len(signal))


def _fades(length: int) -> Array:
    """Without them the step between the signal's two ends would count as noise."""
    return np.sin(np.pi / 2 * (np.minimum(np.arange(length), np.arange(length)[::-1]) / 128).clip(max=1)) ** 2


class WaveformDenoiser(Denoiser):
    """The steps around a waveform network: resampling, the notch, the guard and the upper band."""

    # Near the lengths that the networks are trained on, over which they take the noise to be alike.
    chunk_s: ClassVar[float] = 5
    overlap_s: ClassVar[float] = 1

    architecture: Architecture
    transform: Selection | None = None
    """For a network that sees features over time."""

    @property
    def context_s(self) -> float | None:
        """How far the network's means reach, where they move with time."""
        stated = self.architecture.network.get("context_s")
        return min(max(float(stated), 1), 10) if stated else None

    @property
    def length_multiple(self) -> int:
        return min(max(int(self.architecture.network.get("length_multiple", 1)), 1), 1 << 14)

    def padded_length(self, length: int) -> int:
        return (
            -(-max(length, SHORTEST_INPUT * self.architecture.sample_rate // RATE) // self.length_multiple)
            * self.length_multiple
        )

    def chunking(self) -> tuple[float, float]:
        """Chunks of a network with a moving context share so much that its result does not depend on them."""
        if self.context_s is None:
            return super().chunking()
        overlap_s = GRID_S * round(OVERLAP_CONTEXTS * self.context_s / GRID_S)
        return CHUNK_OVERLAPS * overlap_s, overlap_s

    @property
    def chunk_invariant(self) -> bool:
        return self.context_s is not None

    @property
    def restores_suspected(self) -> bool:
        return self.architecture.restores_suspected

    @abstractmethod
    def run_network(self, batch: Array) -> Array:
        """(batch, samples) or (batch, rows, samples) of float32 at the working rate, to (batch, samples)."""

    def process(self, signal: Array, sample_rate: int) -> Array:
        rate = self.architecture.sample_rate

        def at_working_rate(working: Array) -> Array:
            tones = None
            if self.architecture.notch and self.chunk_invariant:
                tones = Tones(working, rate, self.architecture.notch_thresholds)
                working = tones.notched()
            if sample_rate < rate:  # what is added lies above the signal's band, so the way back drops it again
                working = working + _continuation(working, sample_rate / 2, rate)
            denoised = self._run(working)
            if self.architecture.keep_long_sounds:
                denoised = with_long_sounds(working, denoised, rate, self.architecture.long_sound_s)
            if self.architecture.guard:
                denoised = guarded(working, denoised, rate, self.architecture.guard_thresholds)
            return tones.with_wheezes(working, denoised) if tones else denoised

        return at_rate(at_working_rate, signal, sample_rate, rate, self.architecture.upper_band)

    def _notched(self, blocks: Iterator[Array], rate: int, strength: float) -> Iterator[Array]:
        """The notch as a step of its own, for a network whose chunks are too short to find steady tones in."""
        working_rate, thresholds = self.architecture.sample_rate, self.architecture.notch_thresholds

        def notch(signal: Array) -> Array:
            return at_rate(
                lambda working: notched(working, working_rate, thresholds), signal, rate, working_rate, "keep"
            )

        def each_channel(chunk: Array) -> Array:
            result = np.stack([around_silence(notch, channel, rate) for channel in chunk.T], axis=1)
            return blended(chunk, result, strength)

        return process_in_chunks(each_channel, blocks, SPAN_S * rate, NOTCH_OVERLAP_S * rate)

    def _stream(self, blocks: Iterator[Array], rate: int, strength: float) -> Iterator[Array]:
        if self.architecture.notch and not self.chunk_invariant:
            blocks = self._notched(blocks, rate, strength)
        working_rate, opening, count = self.architecture.sample_rate, [], 0
        for block in blocks:
            opening.append(block.copy())  # a live source may fill the same buffer again
            count += block.size
            fits = rate <= working_rate or self.chunking()[0] * rate * block.shape[1] <= LARGEST_CHUNK
            if fits:
                break
            if count > LONGEST_WHOLE and count > block.shape[1] * rate:
                opening = [np.concatenate(opening)]
                upper_band = self.architecture.upper_band
                yield from streamed_at_rate(
                    self._parts, opening.pop(), blocks, rate, working_rate, strength, upper_band
                )
                return
        yield from super()._stream(itertools.chain(opening, blocks), rate, strength)

    def _parts(self, working: Iterator[Array]) -> Iterator[Array]:
        """What `streamed_at_rate` rebuilds a signal from."""
        rate, upper_band = self.architecture.sample_rate, self.architecture.upper_band

        def parts(chunk: Array) -> Array:
            processed = self._each_channel(chunk, rate)
            channels = zip(chunk.T, processed.T, strict=True)
            gains = np.stack([upper_band_gain(upper_band, *channel, len(chunk)) for channel in channels], axis=1)
            return np.hstack([processed, chunk, gains])

        chunk_s, overlap_s = self.chunking()
        if self.chunk_invariant:  # shorter chunks cost little beside the resampling, and take half the memory
            chunk_s /= 2
        return self._in_chunks(parts, working, round(chunk_s * rate), round(overlap_s * rate))

    def _run(self, signal: Array) -> Array:
        offset = signal.mean()  # subtracted in double precision, where a large one costs nothing
        padded = np.pad(signal - offset, (0, self.padded_length(len(signal)) - len(signal)), mode="reflect")
        inputs = self.transform.rows_of(padded) if self.transform else padded.astype(np.float32)
        return self.run_network(inputs[None])[0, : len(signal)].astype(np.float64) + offset
