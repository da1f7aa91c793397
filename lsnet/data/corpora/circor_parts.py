"""A rule-based separation of CirCor's recordings into heart and breath, from the annotations of S1 and S2.

The annotated stretches hold both. A network that is taught to remove them whole learns to remove the breath too.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d

from lsnet.data.corpora import circor
from lsnet.data.recordings import Recording
from lsnet.dsp.resample import resample
from lsnet.dsp.shaping import frequencies, lowpass_gain
from lsnet.dsp.stft import istft, stft
from lsnet.io.sound_file import SoundFile
from lsnet.utils.constants import RATE, Array

WINDOW = 128
HEART_ALONE_HZ = 165
"""Over the heart, all sound under this frequency counts as heart sound."""
BEAT_MARGIN_S = 0.015
BACKGROUND_S = 0.25
"""The breath under a beat is judged from the diastoles within about this time."""


def heart_part(recording: Recording) -> Array:
    """The low band, and what rises above the neighbouring diastoles in a beat or, as a murmur does, in systole."""
    assert isinstance(recording.source, SoundFile)
    audio = recording.source.mono()
    spectrum, frame_s = stft(audio, WINDOW), WINDOW / 4 / RATE
    times_s = (np.arange(len(spectrum)) - 1) * frame_s
    masks = {state: np.zeros(len(spectrum)) for state in circor.STATES.values()}
    for start_s, end_s, state in circor.read_states(recording.source.path.with_suffix(".tsv")):
        margin_s = BEAT_MARGIN_S if state in ("S1", "S2") else 0
        masks[state][(times_s >= start_s - margin_s) & (times_s < end_s + margin_s)] = 1
    beat = np.maximum(masks["S1"], masks["S2"])
    quiet, systole = ((masks[state] * (1 - beat))[:, None] for state in ("diastole", "systole"))
    power = gaussian_filter(np.abs(spectrum) ** 2, (1, 1))

    def excess(power: Array, background: Array) -> Array:
        return (1 - background / (power + 1e-30)).clip(0, 1)

    nearby, weights = (gaussian_filter1d(values, BACKGROUND_S / frame_s, axis=0) for values in (power * quiet, quiet))
    usual = [np.median(power[at[:, 0] > 0], axis=0) if at.any() else 0 * power[0] for at in (systole, quiet)]
    share = beat[:, None] * excess(power, nearby / (weights + 1e-12)) + systole * excess(usual[0], 1.5 * usual[1])
    low = lowpass_gain(frequencies(WINDOW), HEART_ALONE_HZ, 6) ** 2
    return istft(spectrum * (low + (1 - low) * gaussian_filter1d(share, 1, axis=0)), len(audio))


class Breath:
    """A recording without its heart part."""

    rate = RATE

    def __init__(self, recording: Recording) -> None:
        self._recording, self._audio = recording, np.zeros(0, np.float32)
        self.frames, self.path = round(recording.duration_s * RATE), getattr(recording.source, "path", None)

    def mono(self, start_s: float = 0, end_s: float | None = None, rate: int = RATE) -> Array:
        if not len(self._audio):
            self._audio = (self._recording.source.mono() - heart_part(self._recording)).astype(np.float32)
        stretch = self._audio[round(start_s * RATE) : None if end_s is None else round(end_s * RATE)]
        return resample(stretch.astype(float), RATE, rate)


def as_breaths(recordings: list[Recording]) -> list[Recording]:
    """CirCor's recordings, with the heart sounds removed."""
    return [
        replace(
            recording,
            corpus="circor_breath",
            source=Breath(recording),
            label="unlabelled",
            events=tuple(event._replace(label="unlabelled") for event in recording.events or ()),
        )
        for recording in recordings
    ]
