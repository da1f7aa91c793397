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

from lsnet.config.load import load
from lsnet.evaluation.as_made import with_findings
from lsnet.evaluation.protocol import facts_of
from lsnet.external.manifest import FORMAT_VERSION, MANIFEST, require_empty
from lsnet.io.base import native
from lsnet.io.text_tables import as_text
from lsnet.run import prepare_test_set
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
    """Write the test mixtures of a config to `folder`, and return their count."""
    require_empty(folder)
    rate = (config := load(overrides)).sample_rate
    evaluator, stored = prepare_test_set(config)
    titles, mixtures, untouched = {mixture: title for title, mixture in evaluator.shown.items()}, [], []
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".mixtures") as scratch:
        temporary = Path(scratch, "mixtures")
        for index, mixture in enumerate(track(evaluator.test.mixtures, "Writing", len(evaluator.test.mixtures))):
            marks = [[edge - mixture.cycle.start for edge in mark] for mark in mixture.cycle.marks or ()]
            written = _write_pair(temporary, index, *mixture.render(), rate)
            mixtures.append(written | facts_of(mixture) | {"marks": marks, "example": titles.get(mixture)})
        for index, (clip, subject, audio, events) in enumerate(evaluator.marked, len(mixtures)):
            facts = {"noise": "none", "clip": clip, "subject": subject, "events": list(events)}
            untouched.append(_write_pair(temporary, index, audio, audio, rate) | facts)
        # Version 1 of mixtures.json fixes the key and the labels of the recordings with injected sounds.
        injected: list[dict[str, Any]] = []
        for clip, subject, audio, _ in evaluator.marked if evaluator.has_as_made_track else ():
            for kind, with_finding in with_findings(clip, audio).items():
                written = _write_pair(
                    temporary, len(mixtures) + len(untouched) + len(injected), with_finding, with_finding, rate
                )
                injected.append(written | {"noise": "none", "clip": clip, "subject": subject, "label": f"laid {kind}"})
        table = pd.DataFrame(mixtures + untouched + injected)[
            ["file", "noise", "input_snr_db", "clip", "subject", "label"]
        ]
        table = table.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
        table.to_csv(temporary / "mixtures.csv", index=False)
        manifest = {"format_version": FORMAT_VERSION, "digest": evaluator.test.digest, "config": stored}
        manifest |= {"examples": list(evaluator.shown), "mixtures": mixtures, "harm": untouched, "laid": injected}
        (temporary / MANIFEST).write_text(json.dumps(manifest))
        if folder.exists():
            folder.rmdir()
        shutil.move(temporary, folder)
    return len(table)
