"""Spectrograms of real recordings before and after a model, and of what it removed.

LSNET_DATA=DIR python scripts/measure/draw_recordings.py FIGURE.png [--model NAME] [--manifest FILE]
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

import lsnet
from lsnet.data.corpora.catalogue import data_folder
from lsnet.data.corpora.manifests import key_of, listed, read_manifest
from lsnet.io.sound_file import SoundFile
from lsnet.reporting.figures import draw_spectrogram, power_of, save, top_db
from lsnet.utils.constants import RATE
from lsnet.utils.files import find_files

SHOWN_S = 9
TOP_HZ = 1500


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("figure", type=Path)
    parser.add_argument("--manifest", default="figures", help="with the columns corpus, file, start_s and title")
    parser.add_argument("--model", default="default")
    options = parser.parse_args()
    model, entries = lsnet.load(options.model), read_manifest(options.manifest)
    paths = list(find_files(data_folder(), {".wav"}))
    figure = Figure(figsize=(12, 1.9 * len(entries)), layout="constrained")
    for row, entry in zip(figure.subfigures(len(entries), squeeze=False)[:, 0], entries, strict=True):
        of_corpus = listed(options.manifest, entry["corpus"], paths, data_folder())
        before = SoundFile(next(path for path in of_corpus if key_of(path) == key_of(entry["file"]))).mono()
        shown = slice(first := round(float(entry["start_s"]) * RATE), first + SHOWN_S * RATE)
        before, after = before[shown], model(before, RATE)[shown]
        signals = {"before": before, "after": after, "removed": before - after}
        for axes, (name, signal) in zip(row.subplots(1, 3, sharey=True), signals.items(), strict=True):
            draw_spectrogram(axes, signal, RATE, "", top_db(power_of(before, RATE)))
            axes.set(ylim=(0, TOP_HZ), xlabel="time (s)" if entry is entries[-1] else "", ylabel="Hz")
            axes.set_title(f"{entry['title']}: {name}" if name == "before" else name, loc="left", fontsize=10)
            axes.label_outer()
    save(figure, options.figure)


if __name__ == "__main__":
    main()
