"""Sounds for a page: a spectrogram and a player for each."""

import base64
from collections.abc import Mapping

from matplotlib.figure import Figure

from lsnet.io.playback import playable, wav_bytes
from lsnet.reporting.figures import LEFT_MARGIN, draw_spectrogram, placed, png, power_of, top_db
from lsnet.utils.constants import RATE, Array


def _data_url(kind: str, data: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


def image_url(figure: Figure) -> str:
    """A figure as a data URL."""
    return _data_url("image/png", png(figure))


def cards(signals: Mapping[str, Array], reference: Array, rate: int = RATE, start_s: float = 0) -> list[dict[str, str]]:
    """All share the colour scale of `reference`, and one gain. `start_s` is their place in a longer recording."""
    top, made = top_db(power_of(reference, rate)), []
    for (name, signal), sound in zip(signals.items(), playable(list(signals.values()), rate), strict=True):
        figure = Figure(figsize=(3.9, 2.3))
        axes = placed(figure, LEFT_MARGIN, 2.27, 0.1)
        image = draw_spectrogram(axes, signal, rate, "", top)
        image.set_extent((start_s, start_s + len(signal) / rate, 0, rate / 2))
        figure.colorbar(image, placed(figure, LEFT_MARGIN + 2.35, 0.09, 0.1), label="dB")
        made.append({"name": name, "image": image_url(figure), "audio": _data_url("audio/wav", wav_bytes(sound))})
    return made
