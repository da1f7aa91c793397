"""What every recording of a user goes through, clean or noise, so that its SNR is that of its sound.

An offset and rumble are removed by a high-pass filter, and digital silence, such as zero padding, is cut out.
"""

from dataclasses import replace

import numpy as np

from lsnet.data.recordings import PAGE_S, Recording, Source
from lsnet.dsp.bands import RUMBLE_HZ
from lsnet.dsp.silence import digital_silence, runs

SHORTEST_GAP_S = 0.1
"""A shorter silence within a recording is a dropout, and stays."""


def _silences(source: Source) -> list[tuple[int, int]]:
    """Start and end, in the source's own samples."""
    found: list[tuple[int, int]] = []
    for first in range(0, source.frames, PAGE_S * source.rate):
        page = source.mono(first / source.rate, first / source.rate + PAGE_S, source.rate)
        for start, end in runs(digital_silence(page, source.rate)):
            continues = bool(found) and found[-1][1] == first + start
            found.append((found.pop()[0] if continues else first + start, first + end))
    shortest = SHORTEST_GAP_S * source.rate
    return [(start, end) for start, end in found if end - start >= shortest or start == 0 or end >= source.frames]


def without_silence(recording: Recording) -> Recording:
    """The recording without its digital silence. Its events keep their place in the sound."""
    source = recording.source
    if not (silences := _silences(source)):
        return recording
    starts_s, ends_s = np.transpose(silences) / source.rate
    stretches_s = zip([0.0, *ends_s.tolist()], [*starts_s.tolist(), recording.duration_s], strict=True)

    def moved(time_s: float) -> float:
        return time_s - float((np.clip(time_s, starts_s, ends_s) - starts_s).sum())

    events = recording.events and tuple(
        event._replace(start_s=moved(event.start_s), end_s=moved(event.end_s)) for event in recording.events
    )
    return replace(recording, events=events, sounding_s=tuple((a, b) for a, b in stretches_s if a < b))


def prepared(recording: Recording, highpass_hz: float | None = None) -> Recording:
    """The recording as it is mixed and scored. The high-pass filter is at `RUMBLE_HZ` by default."""
    return replace(without_silence(recording), highpass_hz=RUMBLE_HZ if highpass_hz is None else highpass_hz)
