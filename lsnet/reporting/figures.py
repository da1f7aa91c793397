"""Spectrograms, and figures saved without a display."""

import functools
import io
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.text import Text

from lsnet.dsp.stft import power_spectrogram, window_length
from lsnet.utils.constants import Array
from lsnet.utils.files import write_file

RANGE_DB = 60
DPI = 100
LEFT_MARGIN, BOTTOM_MARGIN = 0.78, 0.5
"""Room for the labels of a spectrogram's axes, in inches."""


def literal(text: str) -> str:
    """A user's text, kept from being read as mathematics."""
    return text.encode(errors="replace").decode().replace("$", r"\$")


@functools.cache
def _family_with(character: str) -> str | None:
    """The first font that has a character. Fonts that were installed after matplotlib made its list count too."""
    for path in (font_manager.findfont("DejaVu Sans"), *sorted(font_manager.findSystemFonts())):
        with suppress(OSError, RuntimeError):
            if (font := font_manager.get_font(path)).get_char_index(ord(character)):
                font_manager.fontManager.addfont(path)
                return font.family_name
    return None


def choose_fonts(figure: Figure) -> str:
    """Give each text the fonts that its script needs. Returns the characters that no font has."""
    lacking = ""
    for text in figure.findobj(Text):
        families = {character: _family_with(character) for character in text.get_text() if not character.isascii()}
        lacking += "".join(character for character, family in families.items() if family is None)
        if families:
            text.set_fontfamily([*text.get_fontfamily(), *dict.fromkeys(filter(None, families.values()))])
    return "".join(dict.fromkeys(lacking))


def png(figure: Figure) -> bytes:
    """A figure as the bytes of a PNG file."""
    buffer = io.BytesIO()
    choose_fonts(figure)
    figure.savefig(buffer, format="png", dpi=DPI)
    return buffer.getvalue()


def pixels(figure: Figure) -> np.ndarray:
    """A figure as (rows, columns, RGB) of bytes."""
    choose_fonts(figure)
    figure.set_dpi(DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[:, :, :3]


def save(figure: Figure, path: Path) -> None:
    """Write a figure as a PNG file."""
    write_file(path, png(figure))


def window_for(rate: int) -> int:
    """The window of a spectrogram for the eye: about 64 ms."""
    return window_length(0.064, rate)


def power_of(signal: Array, rate: int) -> Array:
    """(frames, bins)."""
    return power_spectrogram(signal, window_for(rate))


def top_db(power: Array) -> float:
    """A level for the top of the colour scale that ignores rumble and single clicks."""
    return float(10 * np.log10(np.percentile(power[:, min(5, power.shape[1] - 1) :], 99.9) + 1e-30)) + 3


def draw_power(
    axes: Axes, power: Array, duration_s: float, top_hz: float, title: str, top: float, range_db: float = RANGE_DB
) -> AxesImage:
    """Draw (frames, bins) of power in dB, with `top` as 0 dB."""
    image = axes.imshow(
        10 * np.log10(power.T + 1e-30) - top,
        origin="lower",
        aspect="auto",
        extent=(0, duration_s, 0, top_hz),
        cmap=matplotlib.colormaps["magma"],
        vmin=-range_db,
        vmax=0,
    )
    axes.set(title=literal(title), xlabel="time (s)", ylabel="frequency (Hz)")
    return image


def draw_spectrogram(axes: Axes, signal: Array, rate: int, title: str, top: float | None = None) -> AxesImage:
    """Draw a signal's spectrogram. Without `top`, its own level sets the colours."""
    power = power_of(signal, rate)
    return draw_power(axes, power, len(signal) / rate, rate / 2, title, top_db(power) if top is None else top)


def placed(figure: Figure, left: float, width: float, top: float) -> Axes:
    """Axes at these distances in inches. A layout engine would draw the figure twice to find them."""
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, BOTTOM_MARGIN / up, width / across, (up - BOTTOM_MARGIN - top) / up))


def spectrogram_row(signals: Mapping[str, Array], rate: int, title: str = "") -> Figure:
    """Spectrograms side by side, on the colour scale of the first."""
    pitch, gap, above = 3.6, 0.38, 0.65 if title else 0.35
    figure = Figure(figsize=(LEFT_MARGIN + pitch * len(signals) + 0.65, 3.2))
    top = top_db(power_of(next(iter(signals.values())), rate))
    for index, (name, signal) in enumerate(signals.items()):
        axes = placed(figure, LEFT_MARGIN + index * pitch, pitch - gap, above)
        image = draw_spectrogram(axes, signal, rate, name, top)
        if index:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
    figure.colorbar(image, placed(figure, LEFT_MARGIN + len(signals) * pitch - gap / 2, 0.12, above), label="dB")
    if title:
        figure.suptitle(literal(title))
    return figure
