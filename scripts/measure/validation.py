"""Gain, harm and speed of denoisers on the validation subjects in $LSNET_DATA, from which a recipe is chosen.

    python scripts/measure/validation.py default outputs/architectures/*/model.safetensors

No test subject and no file of the benchmark is used.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import lsnet
from lsnet.config.load import load
from lsnet.data.mixtures import sampled_mixtures
from lsnet.data.noise.base import Noise
from lsnet.data.noise.building import build_noise
from lsnet.data.recordings import Cycle, whole_recordings
from lsnet.data.splits import spread
from lsnet.denoisers.export.to_onnx import to_onnx
from lsnet.denoisers.model_file import load_model
from lsnet.denoisers.registry import model_path
from lsnet.evaluation import harm
from lsnet.evaluation.own_noise import measure_own_noise
from lsnet.evaluation.protocol import MixtureSet
from lsnet.utils.constants import RATE
from lsnet.utils.threads import one_thread_each
from scripts.measure.injected_findings import KINDS, injected_losses_db
from scripts.measure.stored_tables import add_tables_option, show

EXPERIMENT = "architectures"
ANNOTATED = ("sprsound", "icbhi")
"""The corpora whose breaths are annotated one by one."""
NOISES = {
    "ward": (("ward",), (-10, -5, 0, 5)),
    "room": (("muffled", "speech", "cries"), (-10, -5, 0, 5)),
    "steady": (("white", "pink"), (0, 5, 10, 15)),
}
"""Each column's noise sources, and its input SNRs in dB."""
MIXTURES = 48
INJECTED_CLIPS = 24
INJECTED_LEVELS_DB = (-35, -15)
"""Relative to the recording, most of whose power lies far under a wheeze. Louder sounds are seldom attenuated."""
MOST_COUNTED_DB = 12
"""In a mean attenuation, an erased sound counts for no more than this, so that one sound does not decide it."""
TIMED_S = 120


class Validation:
    """The validation subjects' recordings, with and without added noise."""

    def __init__(self) -> None:
        config = load([f"experiment={EXPERIMENT}"])
        annotated = [cycle for cycle in config.data.load()["val"] if cycle.recording.corpus in ANNOTATED]
        self.clips: list[Cycle] = whole_recordings(annotated)
        noise = build_noise(config.noise, **config.data.model_dump(include={"manifest", "test_subjects"}))
        self._mixtures = {}
        for title, (names, snrs_db) in NOISES.items():
            part = Noise(name=title, sources=tuple(one for one in noise.sources if one.name in names), snrs_db=snrs_db)
            self._mixtures[title] = MixtureSet(sampled_mixtures(self.clips, part, "val", 0, MIXTURES))

    def _without_added_noise(self, model: lsnet.Denoiser) -> dict[str, float]:
        rows, own_noise = [], []
        one_of_each = {clip.recording: clip for clip in self.clips}  # a long recording has a clip for each minute
        for recording, clip in one_of_each.items():
            marked = harm.Marked(clip.name, clip.subject, recording.audio(), recording.events or ())
            output = model(marked.audio, RATE)
            rows += harm.harm_rows("", marked, output)
            own_noise.append(measure_own_noise(marked.audio, output))
        values = {
            "background attenuation (dB)": float(np.nanmean([one.background_db for one in own_noise])),
            "musical noise": float(np.nanmean([one.musical_noise for one in own_noise])),
        }
        by_kind = pd.DataFrame(rows, columns=harm.COLUMNS).groupby("kind")["lost_db"]
        for kind in harm.KINDS:
            lost_db = by_kind.get_group(kind)
            values[f"damaged {kind}, of {len(lost_db)}"] = int((lost_db > harm.DAMAGED_DB).sum())
            values[f"attenuation of {kind} (dB)"] = float(lost_db.clip(0, MOST_COUNTED_DB).mean())
        return values

    def measures(self, model: lsnet.Denoiser) -> dict[str, float]:
        """One model's results, by their titles."""
        values = {
            f"SI-SDR gain, {title} noise (dB)": float(mixtures.score(model, title)["si_sdr_gain_db"].mean())
            for title, mixtures in self._mixtures.items()
        }
        values |= self._without_added_noise(model)
        clips = spread(self.clips, INJECTED_CLIPS)
        lost_db = injected_losses_db(model, clips, len(KINDS) * len(clips), INJECTED_LEVELS_DB)
        for kind in KINDS:
            values[f"attenuation of injected {kind} (dB)"] = float(lost_db[kind].clip(0, MOST_COUNTED_DB).mean())
        return values


def as_onnx(name: str) -> lsnet.Denoiser:
    """The model as its users would run it. A run's weights are exported first."""
    path = model_path(name)
    if path.suffix == ".onnx":
        return lsnet.load(path)
    with tempfile.TemporaryDirectory() as folder:
        graph = Path(folder, "model.onnx")
        graph.write_bytes(to_onnx(load_model(path))[0])
        return lsnet.load(graph)


def processor_s(model: lsnet.Denoiser, clips: list[Cycle]) -> float:
    """The shortest of three times that the model takes for one long recording."""
    audio, times_s = np.resize(np.concatenate([clip.audio() for clip in clips[:20]]), TIMED_S * RATE), []
    with one_thread_each():
        for _ in range(3):
            started = time.process_time()
            model(audio, RATE)
            times_s.append(time.process_time() - started)
    return min(times_s)


def title_of(name: str, model: lsnet.Denoiser) -> str:
    if not Path(name).exists():
        return name
    return f"{model.provenance['name']}, seed {model.provenance['seed']}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", nargs="+", help="pretrained models or model files; speed is relative to the first")
    add_tables_option(parser)
    options = parser.parse_args()
    validation, columns, times_s = Validation(), {}, []
    for name in options.models:
        model = as_onnx(name)
        times_s.append(processor_s(model, validation.clips))
        values = validation.measures(model) | {"relative speed": times_s[0] / times_s[-1]}
        column = title_of(name, model)
        if column in columns:
            column = name
        columns[column] = {
            title: str(value) if isinstance(value, int) else f"{value:z.2f}" for title, value in values.items()
        }
    subjects = len({clip.subject for clip in validation.clips})
    title = f"{len(validation.clips)} recordings of {subjects} validation subjects"
    show(pd.DataFrame(columns).rename_axis("measure"), title, options.tables, "architectures")


if __name__ == "__main__":
    main()
