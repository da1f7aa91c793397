"""A run's test mixtures as files."""

import json
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import soundfile

from lsnet.evaluation.protocol import facts_of
from lsnet.experiment.components import resolve_parts
from lsnet.experiment.datasets import Sources
from lsnet.experiment.evaluator import make_bench
from lsnet.experiment.external.manifest import FORMAT_VERSION, MANIFEST, require_empty
from lsnet.experiment.overrides import compose
from lsnet.io.base import native
from lsnet.io.text_tables import as_text
from lsnet.utils.console import track
from lsnet.utils.constants import Array


def _write_pair(folder: Path, index: int, clean: Array, noisy: Array, rate: int) -> dict[str, Any]:
    """Scaled by a power of two to a peak under 0.5, which any program can read and write."""
    gain, name = 2.0 ** -(np.frexp(np.abs([clean, noisy]).max())[1] + 1), f"{index:05}.wav"
    for kind, audio in (("clean", clean), ("noisy", noisy)):
        (folder / kind).mkdir(parents=True, exist_ok=True)
        soundfile.write(native(folder / kind / name), gain * audio, rate, "FLOAT", format="WAV")
    return {"file": name, "gain": gain}


def write_mixtures(overrides: Sequence[str], folder: Path) -> int:
    require_empty(folder)
    config, given = compose(overrides)
    sources = Sources(parts := resolve_parts(config), given)
    bench, rate = make_bench(parts, sources), config.sample_rate
    titles, mixtures, untouched = {mixture: title for title, mixture in bench.shown.items()}, [], []
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".mixtures") as scratch:
        aside = Path(scratch, "mixtures")
        for index, mixture in enumerate(track(bench.test.mixtures, "Writing", len(bench.test.mixtures))):
            marks = [[edge - mixture.cycle.start for edge in mark] for mark in mixture.cycle.marks or ()]
            written = _write_pair(aside, index, *mixture.render(), rate)
            mixtures.append(written | facts_of(mixture) | {"marks": marks, "example": titles.get(mixture)})
        for index, (clip, subject, audio, events) in enumerate(bench.marked, len(mixtures)):
            facts = {"noise": "none", "clip": clip, "subject": subject, "events": list(events)}
            untouched.append(_write_pair(aside, index, audio, audio, rate) | facts)
        table = pd.DataFrame(mixtures + untouched)[["file", "noise", "input_snr_db", "clip", "subject", "label"]]
        table = table.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
        table.to_csv(aside / "mixtures.csv", index=False)
        stored = sources.config.model_copy(update={"metric": bench.metric}).stored()
        manifest = {"format_version": FORMAT_VERSION, "digest": bench.test.digest, "config": stored}
        manifest |= {"examples": list(bench.shown), "mixtures": mixtures, "harm": untouched}
        (aside / MANIFEST).write_text(json.dumps(manifest))
        if folder.exists():
            folder.rmdir()
        shutil.move(aside, folder)
    return len(table)
