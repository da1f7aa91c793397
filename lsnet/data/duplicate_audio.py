"""Audio fingerprints, by which a recording is recognised after scaling, resampling, filtering, cutting or added noise.

A fingerprint describes half a second around each of a few loud moments, the anchors. Each bit is the sign of
a difference of band energies over frequency and time. Tones and hum have no anchors, so a calibration tone that two
recordings share says nothing. A change of speed or pitch is not recognised.
"""

import base64
import math
import weakref
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from lsnet.data.recordings import Source
from lsnet.dsp.filters import band_limit
from lsnet.dsp.stft import hann
from lsnet.utils.constants import RATE, Array
from lsnet.utils.seeding import digest

# Model files store fingerprints, so the numbers of this block never change.
WINDOW, HOP, FRAMES = 256, 104, 17
BINS = slice(6, 23)
"""94 to 344 Hz, where the breath is strongest, so that added noise changes it least."""
REACH = FRAMES // 2 * HOP + WINDOW // 2
ANCHOR = np.dtype([("sample", "<i4"), ("bits", "<u2", 16)])
PITCH_FRAME = RATE // 4

BLOCK_S = 60
PEAK_SAMPLES = 600
"""An anchor is the loudest moment of so many samples."""
STORED_EVERY_S, FEWEST_STORED = 1.5, 4
BROADBAND_DB, BROADBAND_BINS = 45, 13
"""A frame is broadband if so many of its bins are within so many decibels of its highest. A tone has eight."""
RECURRING_BITS, RECURRING_SHARE = 102, 0.15
"""A moment recurs if this share of its recording's other moments differ from it in so many bits at most."""
PURE = 0.999
"""The share of its power that a tone has at one pitch."""
PROPOSING_BITS = 86
"""How many of its 256 bits may differ for an anchor to propose a copy. Unrelated breaths differ in 128 +- 9."""
AGREEING_BITS = (40, 72, 88, 96, 102, 106, 110)
"""How many may differ for an anchor to agree, if 1, 2, ... anchors are compared. Chance stays under 1e-6."""
AGREEING_SHARE = 0.75
"""The share of the anchors in two recordings' overlap that must agree. A shared opening is not enough."""
NEAR_WORDS = 6
"""For so many of the lowest bands, words that differ in one bit are looked up too."""
MOST_PROPOSALS = 16
MOST_OF_ONE_WORD = 200
"""Both bound the time for a sound that very many recordings share."""


class Fingerprint(NamedTuple):
    """What identifies one recording."""

    anchors: np.ndarray
    """A record of the type `ANCHOR` for each stored anchor."""
    key: str = ""
    """For a recording without anchors: a digest of its pitches if it is a tone, and otherwise of its samples."""

    def as_text(self) -> str:
        return f"#{self.key}" if self.key else base64.b64encode(self.anchors.tobytes()).decode()

    @classmethod
    def from_text(cls, text: str) -> "Fingerprint":
        if text.startswith("#"):
            return cls(np.zeros(0, ANCHOR), text[1:])
        return cls(np.frombuffer(base64.b64decode(text), ANCHOR))


class _Analysis(NamedTuple):
    fingerprint: Fingerprint
    peaks: np.ndarray
    """Every moment that could be an anchor. A copy that was cut elsewhere has chosen others of them."""


def _band(audio: Array) -> Array:
    return band_limit(audio, RATE, 90, 400, order=2).astype(np.float32)


def _spectra(audio: Array, starts: np.ndarray) -> np.ndarray:
    """The power spectrum of the frame at each of `starts`."""
    frames = sliding_window_view(audio, WINDOW)[starts]
    return np.asarray(np.abs(rfft((frames * hann(WINDOW)).astype(np.float32))) ** 2)


def _share_at_pitch(power: np.ndarray) -> np.ndarray:
    """The share of each spectrum's power that lies within three bins of its highest."""
    near = np.abs(np.arange(power.shape[-1]) - power.argmax(axis=-1)[..., None]) <= 3
    return np.asarray((power * near).sum(axis=-1) / (power.sum(axis=-1) + 1e-37))


def _described(audio: Array, band: Array, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The bits around each of `samples`, and whether the sound there is broadband. `band` is `_band(audio)`."""
    power = _spectra(band, samples[:, None] - REACH + HOP * np.arange(FRAMES))
    whole = _spectra(audio, samples - WINDOW // 2)[:, BINS.start :]
    strong = power > np.maximum(power.max(axis=2, keepdims=True) * 10 ** (-BROADBAND_DB / 10), 1e-30)
    # Under a tone above the band, the band holds only the dither that came with that tone.
    is_high_tone = (whole.argmax(axis=1) + BINS.start >= BINS.stop) & (_share_at_pitch(whole) > PURE)
    is_broadband = ((strong[..., BINS].sum(axis=2) >= BROADBAND_BINS).mean(axis=1) > 0.8) & ~is_high_tone
    levels = np.log(power[..., BINS] + 1e-37)
    signs = np.diff(np.diff(levels, axis=1), axis=2) > 0
    return np.packbits(signs.swapaxes(1, 2).copy(), axis=2).view("<u2")[..., 0], is_broadband


def _distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.asarray(np.bitwise_count(first ^ second).sum(axis=-1))


def _recurs(bits: np.ndarray) -> np.ndarray:
    """Which of a recording's moments are like many of the others, as under loud hum. They identify nothing."""
    alike = (_distances(bits[:, None], bits) <= RECURRING_BITS).sum(axis=1) - 1
    return np.asarray(alike > max(1, RECURRING_SHARE * len(bits)))


def _peaks(audio: Array) -> tuple[np.ndarray, Array]:
    """The loud moments that have broadband sound around them, and the power of each."""
    if len(audio) <= 2 * REACH:
        return np.zeros(0, ANCHOR), np.zeros(0)
    band = _band(audio)
    power = uniform_filter1d(uniform_filter1d(band.astype(float) ** 2, 64), 64)
    inner = power[REACH:-REACH]
    samples = REACH + np.flatnonzero((inner == maximum_filter1d(inner, PEAK_SAMPLES)) & (inner > 1e-10 * power.max()))
    samples = samples[np.diff(samples, prepend=-PEAK_SAMPLES) > PEAK_SAMPLES // 4]  # a flat top counts once
    peaks = np.zeros(len(samples), ANCHOR)
    peaks["sample"], (peaks["bits"], is_broadband) = samples, _described(audio, band, samples)
    kept = is_broadband & ~_recurs(peaks["bits"])
    return peaks[kept], power[samples][kept]


def _key(audio: Array) -> str:
    frames = audio[: len(audio) // PITCH_FRAME * PITCH_FRAME].reshape(-1, PITCH_FRAME)
    power = np.abs(rfft((frames - frames.mean(axis=1, keepdims=True)) * hann(PITCH_FRAME))) ** 2
    power = power[power.sum(axis=1) > 1e-4 * power.sum(axis=1).max(initial=0)]
    is_tone = len(power) >= FEWEST_STORED and np.mean(_share_at_pitch(power) > PURE) > 0.9
    return digest(power.argmax(axis=1).tolist() if is_tone else audio.astype("f4"))[:16]


_analyses: weakref.WeakKeyDictionary[Source, _Analysis] = weakref.WeakKeyDictionary()


def _analysed(source: Source) -> _Analysis:
    if source not in _analyses:
        parts, powers, opening = [np.zeros(0, ANCHOR)], list[Array]([np.zeros(0)]), source.mono(0, BLOCK_S)
        for start_s in range(0, math.ceil(source.frames / source.rate), BLOCK_S):
            found, power = _peaks(source.mono(start_s, start_s + BLOCK_S) if start_s else opening)
            found["sample"] += start_s * RATE
            parts.append(found)
            powers.append(power)
        peaks, power = np.concatenate(parts), np.concatenate(powers)
        if len(peaks):
            count = max(FEWEST_STORED, round(np.ptp(peaks["sample"]) / RATE / STORED_EVERY_S))
            groups = np.array_split(np.arange(len(peaks)), min(count, len(peaks)))
            fingerprint = Fingerprint(peaks[[group[power[group].argmax()] for group in groups]])
        else:
            fingerprint = Fingerprint(peaks, _key(opening) if np.any(opening) else "")
        _analyses[source] = _Analysis(fingerprint, peaks)
    return _analyses[source]


def fingerprint(source: Source) -> Fingerprint:
    """The fingerprint of a recording. That of silence matches nothing."""
    return _analysed(source).fingerprint


def _words(bits: np.ndarray) -> np.ndarray:
    """The 16 bits of each band, with the band's number. Two anchors that are alike are likely to share such a word."""
    return bits.astype(np.int32) + (np.arange(16, dtype=np.int32) << 16)


def _agrees(anchors: np.ndarray, source: Source, lag: int) -> bool:
    """Whether `source`, read `lag` samples later, has most of the anchors that lie within its sound."""
    peaks = _analysed(source).peaks["sample"]
    slack = PEAK_SAMPLES // 8
    within = anchors[(anchors["sample"] + lag >= peaks[0] - slack) & (anchors["sample"] + lag <= peaks[-1] + slack)]
    distances = []
    for anchor in within[:: math.ceil(len(within) / 32) or 1]:
        sample = int(anchor["sample"]) + lag
        first = max(0, sample - 2 * REACH)
        audio = np.pad(source.mono(first / RATE, (sample + 2 * REACH) / RATE), (slack, 2 * REACH), "edge")
        bits, is_broadband = _described(audio, _band(audio), np.array([sample - first + slack]))
        if is_broadband[0]:
            distances.append(_distances(bits[0], anchor["bits"]))
    is_short = len(anchors) < 2 or np.ptp(peaks) < 2 * STORED_EVERY_S * RATE
    if len(distances) < (1 if is_short else 2):
        return False
    most_bits = AGREEING_BITS[min(len(distances), len(AGREEING_BITS)) - 1]
    return bool(np.less_equal(distances, most_bits).mean() >= AGREEING_SHARE)


class FingerprintIndex:
    """Fingerprints, among which a recording is looked up."""

    def __init__(self, fingerprints: Iterable[Fingerprint]) -> None:
        self._fingerprints = list(fingerprints)
        self._anchors = np.concatenate([np.zeros(0, ANCHOR), *(one.anchors for one in self._fingerprints)])
        self._owners = np.repeat(np.arange(len(self._fingerprints)), [len(one.anchors) for one in self._fingerprints])
        words = _words(self._anchors["bits"]).ravel()
        self._by_word = np.argsort(words, kind="stable") // 16
        self._starts = np.r_[0, np.bincount(words, minlength=16 << 16).cumsum()]
        self._by_key: dict[str, list[int]] = {}
        for number, one in enumerate(self._fingerprints):
            self._by_key.setdefault(one.key, []).append(number)

    def _proposals(self, peaks: np.ndarray) -> list[tuple[int, int]]:
        """The fingerprints that have an anchor like one of `peaks`, each with its lag. The likeliest come first."""
        words = _words(peaks["bits"])
        near = words[:, :NEAR_WORDS, None] ^ (1 << np.arange(16))
        words = np.hstack([words, near.reshape(len(peaks), NEAR_WORDS * 16)])
        starts = self._starts[words.ravel()]
        counts = (self._starts[words.ravel() + 1] - starts).clip(max=MOST_OF_ONE_WORD)
        places = np.repeat(starts - counts.cumsum() + counts, counts) + np.arange(counts.sum())
        asked, found = np.repeat(np.arange(words.size) // words.shape[1], counts), self._by_word[places]
        alike = _distances(peaks["bits"][asked], self._anchors["bits"][found]) <= PROPOSING_BITS
        lags = peaks["sample"][asked[alike]] - self._anchors["sample"][found[alike]]
        votes = Counter(zip(self._owners[found[alike]].tolist(), lags.tolist(), strict=True))
        best: dict[int, int] = {}
        for (owner, lag), _ in votes.most_common():
            best.setdefault(owner, lag)
        return list(best.items())

    def matches(self, source: Source, among: Sequence[bool] | np.ndarray | None = None) -> Iterator[int]:
        """The places of the fingerprints whose recordings share their sound with `source`, `among` those marked."""
        own, peaks = _analysed(source)
        if own.key:
            yield from (number for number in self._by_key.get(own.key, ()) if among is None or among[number])
        proposals = [(owner, lag) for owner, lag in self._proposals(peaks) if among is None or among[owner]]
        for owner, lag in proposals[:MOST_PROPOSALS]:
            if _agrees(self._fingerprints[owner].anchors, source, lag):
                yield owner
