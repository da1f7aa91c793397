"""Spectrograms of real recordings before and after a model, and of what it removed.

python scripts/draw_recordings.py FIGURE.png [--model NAME] TITLE=FILE[@START_S]...
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

import lsnet
from lsnet.core.constants import RATE
from lsnet.formats.sound_file import SoundFile
from lsnet.reporting.figures import draw_spectrogram, power_of, save, top_db

SHOWN_S = 9
TOP_HZ = 1500


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("figure", type=Path)
    parser.add_argument("recordings", nargs="+")
    parser.add_argument("--model", default="default")
    options = parser.parse_args()
    model, count = lsnet.load(options.model), len(options.recordings)
    figure = Figure(figsize=(12, 1.9 * count), layout="constrained")
    for row, given in zip(figure.subfigures(count, squeeze=False)[:, 0], options.recordings, strict=True):
        title, _, place = given.partition("=")
        path, _, start_s = place.partition("@")
        before = SoundFile(Path(path)).mono()
        shown = slice(first := round(float(start_s or 0) * RATE), first + SHOWN_S * RATE)
        before, after = before[shown], model(before, RATE)[shown]
        signals = {"before": before, "after": after, "removed": before - after}
        for axes, (name, signal) in zip(row.subplots(1, 3, sharey=True), signals.items(), strict=True):
            draw_spectrogram(axes, signal, RATE, "", top_db(power_of(before, RATE)))
            axes.set(ylim=(0, TOP_HZ), xlabel="time (s)" * (given == options.recordings[-1]), ylabel="Hz")
            axes.set_title(f"{title}: {name}" if name == "before" else name, loc="left", fontsize=10)
            axes.label_outer()
    save(figure, options.figure)


if __name__ == "__main__":
    main()
