"""The results of `lsnet check`, on recordings that its network was not trained on.

    LSNET_DATA=DIR python scripts/measure/check.py [--poor FOLDER] [--model FILE]

`--poor` adds a folder of further Poor Quality records, as a part of SPRSound may have few among its test subjects.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import lsnet
from lsnet.data.labels import NOT_ABNORMAL
from lsnet.data.noise.ambient import Ambient
from lsnet.data.noise.colored import Colored
from lsnet.data.noise.muffled import Muffled
from lsnet.data.recordings import Recording
from lsnet.data.selection import Data
from lsnet.io.sniffing import find_audio
from lsnet.io.sound_file import open_all
from lsnet.reporting.terminal import print_table
from lsnet.training.tasks.quality import POOR, summarise
from lsnet.utils.constants import RATE
from scripts.measure.stored_tables import add_tables_option, show


def unseen(corpus: str) -> list[Recording]:
    data = Data(corpora=(corpus,), min_duration_s=0.25, manifest="corpora_v1", test_subjects=("icbhi/130",))
    splits = data.splits_of_subjects(corpus)
    return [one for one in data.recordings(corpus) if splits.get(one.subject, one.split) != "train"]


def label_of(recording: Recording) -> str:
    if recording.label == POOR:
        return POOR
    return "abnormal" if any(event.label not in NOT_ABNORMAL for event in recording.events or ()) else "normal"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--poor", type=Path)
    parser.add_argument("--model")
    add_tables_option(parser)
    options = parser.parse_args()
    poor = open_all(find_audio(options.poor) if options.poor else ())
    sounds = [("sprsound", POOR, sound.mono()) for sound in poor]
    for corpus in ("sprsound", "kauh", "icbhi"):
        sounds += [(corpus, label_of(recording), recording.source.mono()) for recording in unseen(corpus)]
    rng = np.random.default_rng(0)
    for source in (Colored(alpha=0), Colored(alpha=1), Ambient(), Muffled()):
        sounds += [(f"{source.name} noise alone", "none", source.sample(10 * RATE, rng, "test")) for _ in range(30)]
    checked = [(corpus, label, lsnet.check(audio, RATE, options.model)) for corpus, label, audio in sounds]
    rows = [(corpus, label, quality.score, quality.usable) for corpus, label, quality in checked]
    scores = pd.DataFrame(rows, columns=["corpus", "label", "score", "usable"])
    print_table(scores.groupby(["corpus", "label"])["score"].agg(["size", "median"]), "Recordings, and their scores")
    table = pd.Series(summarise(scores), name="value").rename_axis("measure").to_frame()
    show(table, "Unseen subjects", options.tables, "check")


if __name__ == "__main__":
    main()
