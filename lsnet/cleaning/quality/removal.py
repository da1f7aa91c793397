"""A description of what a method removed: which kinds of noise, when, and how much in the breath's band."""

import math
from collections.abc import Sequence

import numpy as np
from numpy import fft
from numpy.lib.stride_tricks import sliding_window_view

from lsnet.cleaning.regions import Region
from lsnet.dsp.bands import BREATH_BAND_HZ, bins_of
from lsnet.dsp.moving import running_mean
from lsnet.dsp.pauses import pause_frames, smoothing_frames
from lsnet.dsp.silence import runs
from lsnet.dsp.stft import hann
from lsnet.dsp.tones import MAINS_HZ, is_harmonic, removed_tones_hz, steady_tones_hz
from lsnet.utils.constants import RATE, Array

WINDOW = 256
FRAME_S = WINDOW / 2 / RATE
BREATH_BINS = bins_of(BREATH_BAND_HZ, WINDOW)
SMOOTHING = smoothing_frames(FRAME_S)
LOGGED_PAUSE_SHARE = 1 / 7
"""The share behind the column `removed_in_pauses_db` of the log."""
SILENT_DB = -90
"""Frames this far under the loudest are digital silence, and no pause."""
BACKGROUND_DB = 2.0
"""The pauses must lose this much before a background is named."""
PASSING_OVER_PAUSES = 3.0
PASSING_SHARE = 0.4
"""A passing noise had this many times the power of the pauses, and this share of the power of its frames."""
SHORTEST_S = 0.3
PITCH_LAGS = slice(7, 50)
"""80 to 570 Hz."""
VOICED = 0.3
"""The autocorrelation at the pitch that the voiced frames of a passing noise reach, with its spectrum flattened."""
HIGHEST_TONE_HZ = 1850
"""Above this lies the edge of the resampler."""
MOST_NAMED = 3
NOTHING_DB = 0.5
"""A smaller change cannot be heard."""
VOICES, OTHER = "voices", "other noise"


def _power(audio: Array) -> Array:
    """(frames, bins), half a window apart. The first frame is centred on the first sample."""
    padded = np.pad(audio - audio.mean(), WINDOW // 2, mode="reflect", reflect_type="odd").astype(np.float32)
    frames = sliding_window_view(padded, WINDOW)[:: WINDOW // 2]
    return np.abs(fft.rfft(frames * hann(WINDOW).astype(np.float32), norm="forward")) ** 2


def drop_db(before: float, after: float) -> float:
    """By how many dB a power fell, up to 100."""
    return 10 * math.log10(before / max(after, 1e-10 * before)) if before > 0 else 0.0


def voicing(removed: Array) -> float:
    """From 0 to 1, how clearly the loud frames of a sound have several harmonics of one pitch."""
    power = _power(removed) + 1e-30
    envelope = running_mean(power.mean(axis=0), 15)
    flat = np.sqrt(power / (envelope + 1e-3 * envelope.max()))
    flat[:, :5] = 0  # rumble
    ripple = flat - running_mean(flat, 1, 31)
    at_pitch = fft.irfft(ripple)[:, PITCH_LAGS].max(axis=1) / fft.irfft(flat)[:, 0]
    louder = power.sum(axis=1) >= np.median(power.sum(axis=1))
    return float(np.percentile(at_pitch[louder], 75))


def _listed(items: list[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def _first_few(items: list[str], unit: str) -> str:
    if len(items) <= MOST_NAMED:
        return f"{_listed(items)} {unit}"
    return f"{', '.join(items[:MOST_NAMED])} {unit} and {len(items) - MOST_NAMED} more"


def _harmonics(tones_hz: list[float], mains_hz: int) -> list[float]:
    return [hz for hz in tones_hz if is_harmonic(hz, mains_hz)]


def _distinct(tones_hz: Sequence[float]) -> list[float]:
    distinct: list[float] = []
    for hz in sorted(tones_hz):
        if not distinct or hz - distinct[-1] > 3:
            distinct.append(hz)
    return distinct


def tones_in_words(tones_hz: Sequence[float], faint_hz: Sequence[float] = ()) -> list[str]:
    """Hum is a low harmonic of the mains, or two of any. The other tones are named by their pitch.

    A faint tone may be a chance peak of the noise, so it counts only toward hum.
    """
    words, distinct, with_faint = [], _distinct(tones_hz), _distinct([*tones_hz, *faint_hz])
    mains_hz = max(MAINS_HZ, key=lambda hz: len(_harmonics(with_faint, hz)))
    hum = _harmonics(with_faint, mains_hz)
    if len(hum) >= 2 or (hum and hum[0] < 3.5 * mains_hz):
        words.append(f"hum at {mains_hz} Hz")
        distinct = sorted(set(distinct) - set(_harmonics(distinct, mains_hz)))
    if distinct:
        pitches = _first_few([f"{hz:.0f}" for hz in distinct], "Hz")
        words.append(f"a tone at {pitches}" if len(distinct) == 1 else f"tones at {pitches}")
    return words


def _seconds_in_words(seconds: set[int]) -> str:
    noisy = np.zeros(max(seconds) + 1, bool)
    noisy[list(seconds)] = True
    return _first_few([f"{start}-{end}" for start, end in runs(noisy)], "s")


class Removal:
    """`Spans` feeds it, and `str` of it is the line that `lsnet denoise` prints."""

    def __init__(self) -> None:
        self._energy = np.zeros(2)
        self._breaths_db: list[float] = []
        self._pauses_db: list[float] = []
        self._tones_hz: set[float] = set()
        self._faint_hz: set[float] = set()
        self._passing: list[Region] = []
        self._seconds: dict[str, set[int]] = {VOICES: set(), OTHER: set()}

    def judge(self, before: Array, after: Array, start_s: float, peak: float) -> None:
        if len(before) < 2:
            return
        was, remains = (_power(audio)[:, BREATH_BINS].sum(axis=1, dtype=float) for audio in (before, after))
        self._energy += peak**2 * np.array([was.sum(), remains.sum()])
        if removed_hz := {round(hz, 1) for hz in removed_tones_hz(before, after, RATE) if hz < HIGHEST_TONE_HZ}:
            clear_hz = {round(hz, 1) for hz in steady_tones_hz(before, RATE, with_varying=True)}
            self._tones_hz |= removed_hz & clear_hz
            self._faint_hz |= removed_hz - clear_hz

        level, level_after = running_mean(was, SMOOTHING), running_mean(remains, SMOOTHING)
        sounds = was > was.max() * 10 ** (SILENT_DB / 10)
        if not sounds.any():
            return
        pauses = pause_frames(level, share=LOGGED_PAUSE_SHARE, among=sounds)
        louder = sounds & (level >= np.median(level[sounds]))
        self._pauses_db.append(drop_db(was[pauses].sum(), remains[pauses].sum()))
        self._breaths_db.append(drop_db(1, float(np.median(level_after[louder] / level[louder]))))

        taken = level - level_after
        passing = (taken > PASSING_OVER_PAUSES * level[pauses].mean()) & (taken > PASSING_SHARE * level)
        for first, last in runs(passing):
            if (last - first) * FRAME_S >= SHORTEST_S:
                samples = slice(first * WINDOW // 2, last * WINDOW // 2)
                kind = VOICES if voicing(before[samples] - after[samples]) > VOICED else OTHER
                self._passing.append(Region(start_s + first * FRAME_S, start_s + last * FRAME_S, kind))
                start = round(start_s + first * FRAME_S)
                self._seconds[kind] |= set(range(start, max(start + 1, round(start_s + last * FRAME_S))))

    @property
    def band_db(self) -> float:
        """The loss of power in the breath's band."""
        return drop_db(*self._energy)

    @property
    def pauses_db(self) -> float:
        """The attenuation of the pauses."""
        return float(np.mean(self._pauses_db or [0]))

    @property
    def louder_half_db(self) -> float:
        """The median attenuation of the louder half of the frames."""
        return float(np.mean(self._breaths_db or [0]))

    def passing_noises(self) -> list[Region]:
        """The segments from which a transient sound was removed, each as `VOICES` or `OTHER`."""
        return sorted(self._passing)

    def found(self) -> list[str]:
        """The kinds of noise that were removed."""
        words = tones_in_words(list(self._tones_hz), list(self._faint_hz))
        if self._pauses_db and self.pauses_db >= BACKGROUND_DB:
            words.append("a steady background")
        if voices := self._seconds[VOICES]:
            words.append(f"{VOICES} at {_seconds_in_words(voices)}")
        if other := self._seconds[OTHER] - voices:
            words.append(f"{OTHER if words else 'noise'} at {_seconds_in_words(other)}")
        return words

    def __str__(self) -> str:
        found = f"found {'; '.join(self.found())}; " if self.found() else ""
        if not found and max(map(abs, (self.band_db, self.louder_half_db, self.pauses_db))) < NOTHING_DB:
            return "removed nothing in the breath's band"
        if self.band_db < -0.05:
            return f"{found}the breath's band is {-self.band_db:.1f} dB louder"
        parts = f"{self.louder_half_db:z.1f} dB in the louder half, {self.pauses_db:z.1f} dB in the pauses"
        return f"{found}removed {self.band_db:z.1f} dB in the breath's band ({parts})"
