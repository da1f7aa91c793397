"""Test mixtures as files, and the outputs that another program made of them, scored like any method."""

import json
import logging
import shutil
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import soundfile

from lsnet.audio.alignment import delay_of
from lsnet.audio.resample import fit_length
from lsnet.core.console import track
from lsnet.core.constants import RATE
from lsnet.core.errors import LsnetError
from lsnet.core.settings import check
from lsnet.core.tables import as_text
from lsnet.evaluation.metrics import SCORES, all_scores
from lsnet.evaluation.protocol import facts_of
from lsnet.formats.base import native
from lsnet.formats.sniffing import find_audio
from lsnet.formats.sound_file import SoundFile
from lsnet.pipeline.overrides import compose
from lsnet.pipeline.own import Own
from lsnet.pipeline.parts import load_data
from lsnet.pipeline.scoring import Bench
from lsnet.runs.claims import claim
from lsnet.runs.record import OUTSIDE, Example, Run, read_run
from lsnet.tracking.wandb_runs import Logger, tracked

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
MANIFEST = "mixtures.json"
DELAY_FILES = 40
"""So many outputs are searched for a delay. It counts as constant if most of them agree within a sample."""


def _require_empty(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise LsnetError(f"-o {folder}: exists and is not empty")


def write_mixtures(overrides: Sequence[str], folder: Path) -> int:
    """Each pair is scaled by a power of two to a peak under 0.5, which any program can read and write."""
    _require_empty(folder)
    config, given = compose(overrides)
    config, cycles, noise = load_data(config, given, Own())
    bench, entries = Bench(config, cycles, noise), []
    titles = {mixture: title for title, mixture in bench.shown.items()}
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".mixtures") as scratch:
        for kind in ("clean", "noisy"):
            (aside := Path(scratch, "mixtures")).joinpath(kind).mkdir(parents=True)
        for index, mixture in enumerate(track(bench.test.mixtures, "Writing", len(bench.test.mixtures))):
            pair, name = mixture.render(), f"{index:05}.wav"
            gain = 2.0 ** -(np.frexp(np.abs(pair).max())[1] + 1)
            for kind, audio in zip(("clean", "noisy"), pair, strict=True):
                soundfile.write(native(aside / kind / name), gain * audio, RATE, "FLOAT", format="WAV")
            marks = [
                [start - mixture.cycle.start, end - mixture.cycle.start] for start, end in mixture.cycle.marks or ()
            ]
            entries.append(
                {"file": name, **facts_of(mixture), "gain": gain, "marks": marks, "example": titles.get(mixture)}
            )
        table = pd.DataFrame(entries)[["file", "noise", "input_snr_db", "clip", "subject", "label"]]
        table.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell).to_csv(
            aside / "mixtures.csv", index=False
        )
        facts = {"format_version": FORMAT_VERSION, "digest": bench.test.digest, "config": config.stored()}
        (aside / MANIFEST).write_text(json.dumps(facts | {"examples": list(bench.shown), "mixtures": entries}))
        if folder.exists():
            folder.rmdir()
        shutil.move(aside, folder)
    return len(entries)


def _read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        raise LsnetError(f"{folder}: has no {MANIFEST}; it should be a folder that `lsnet mixtures` wrote")
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format_version"] > FORMAT_VERSION:
            raise ValueError("made by a newer lsnet; upgrade to open it")
        return {key: manifest[key] for key in ("digest", "config", "examples", "mixtures")}
    except (ValueError, KeyError, TypeError) as error:
        raise LsnetError(f"{path}: cannot be read ({error})") from None


def _some(names: Sequence[object]) -> str:
    return ", ".join(map(str, names[:3])) + ", ..." * (len(names) > 3)


def _open_outputs(outputs: Path, names: Sequence[str]) -> dict[str, SoundFile]:
    if not outputs.is_dir():
        raise LsnetError(f"{outputs}: no such folder")
    paths = find_audio(outputs)
    found = {path.stem: path for path in reversed(paths)}
    for name in (name for name in names if not (outputs / name).is_file()):
        if len(twins := [path for path in paths if path.stem == Path(name).stem]) > 1:
            raise LsnetError(f"{outputs}: holds {name} more than once ({_some(twins)}); give each method's own folder")
    if missing := [name for name in names if Path(name).stem not in found]:
        raise LsnetError(f"{outputs}: {len(missing)} of the {len(names)} files are missing: {_some(missing)}")
    return {name: SoundFile(outputs / name if (outputs / name).is_file() else found[Path(name).stem]) for name in names}


def _checked_delay(outputs: Path, sounds: dict[str, SoundFile], cleans: dict[str, SoundFile], align: bool) -> int:
    """Name what would spoil the scores, and return the delay to take out."""
    rates = {name: sound.rate for name, sound in sounds.items() if sound.rate != RATE}
    lengths = [n for n, sound in sounds.items() if abs(sound.frames * RATE / sound.rate - cleans[n].frames) >= 1]
    problems = (
        [f"{len(rates)} file(s) have a rate of {min(rates.values())} Hz, not {RATE}: {_some(list(rates))}"]
        if rates
        else []
    )
    problems += [f"{len(lengths)} file(s) have another length than their mixture: {_some(lengths)}"] * bool(lengths)
    if problems and not align:
        raise LsnetError(f"{outputs}: {'; '.join(problems)}. With --align, they are resampled and cut or padded")
    for problem in problems:
        log.warning("%s: %s; they are fitted to the mixtures", outputs, problem)
    names = list(sounds)[:: max(1, len(sounds) // DELAY_FILES)]
    delays = [delay_of(sounds[name].mono(), cleans[name].mono()) for name in names]
    delay = Counter(delays).most_common(1)[0][0]
    if delay is None:
        log.warning("%s: its files do not resemble their mixtures; were they made from others?", outputs)
    elif delay and 2 * sum(own is not None and abs(own - delay) <= 1 for own in delays) > len(delays):
        cure = "it is taken out" if align else "that lowers their scores; --align takes it out"
        log.warning("%s: its files have a delay of %d samples (%g ms); %s", outputs, delay, 1000 * delay / RATE, cure)
        return delay * align
    return 0


def _score_outputs(
    run: Run, folder: Path, entries: list[dict[str, Any]], outputs: Path, name: str, align: bool
) -> None:
    sounds = _open_outputs(outputs, [entry["file"] for entry in entries])
    cleans = {file: SoundFile(folder / "clean" / file) for file in sounds}
    delay, rows = _checked_delay(outputs, sounds, cleans, align), []
    examples = {example.title: example for example in run.examples}
    for entry in track(entries, f"Scoring {name}", len(entries)):
        clean, noisy, estimate = (
            own.mono() / entry["gain"]
            for own in (cleans[entry["file"]], SoundFile(folder / "noisy" / entry["file"]), sounds[entry["file"]])
        )
        estimate = fit_length(np.pad(estimate, (max(0, -delay), 0))[max(0, delay) :], len(clean))
        inside = np.r_[tuple(slice(*mark) for mark in entry["marks"] or [(0, len(clean))])]
        scores = dict(
            zip(SCORES, all_scores(*(own[np.unique(inside)] for own in (clean, noisy, estimate))), strict=True)
        )
        rows.append({"method": name, **entry, **scores})
        if entry["example"] in examples:
            examples[entry["example"]].denoised[name] = estimate
    run.add(name, {"name": name, OUTSIDE: True, "delay": delay}, pd.DataFrame(rows))


def _run_for(target: Path, folder: Path, manifest: dict[str, Any]) -> Run:
    if (target / "results.csv").exists():
        if (run := read_run(target)).mixtures != manifest["digest"]:
            raise LsnetError(f"-o {target}: that run was scored on other mixtures than those in {folder}")
        run.config, run.group = run.config or manifest["config"], run.group or target.resolve().name
        return run
    _require_empty(target)
    config = manifest["config"]
    run = Run(target, config, mixtures=manifest["digest"], group=config["logger"].get("group") or target.resolve().name)
    for title in manifest["examples"]:
        entry = next(entry for entry in manifest["mixtures"] if entry["example"] == title)
        clean, noisy = [SoundFile(folder / kind / entry["file"]).mono() / entry["gain"] for kind in ("clean", "noisy")]
        run.examples.append(Example(title, clean, noisy))
    return run


def score_outputs(folder: Path, outputs: Sequence[Path], target: Path, *, align: bool, overwrite: bool) -> Run:
    """Each of `outputs` is one method, named after its folder. `target` is a run on the same mixtures, or is new."""
    manifest = _read_manifest(folder)
    run, names = _run_for(target, folder, manifest), [path.resolve().name for path in outputs]
    if len(set(names)) < len(names):
        names = [f"{path.resolve().parent.name}/{path.resolve().name}" for path in outputs]
    is_new = run.results.empty
    for name in names:
        if names.count(name) > 1 or (name in run.settings and not (overwrite and run.settings[name].get(OUTSIDE))):
            cure = (
                "pass --overwrite to score it again" if run.settings.get(name, {}).get(OUTSIDE) else "rename its folder"
            )
            raise LsnetError(f"{target}: has a method called {name} already; {cure}")
    for path, name in zip(outputs, names, strict=True):
        _score_outputs(run, folder, manifest["mixtures"], path, name, align)
    if is_new:
        claim(target, run.config, ())
    run.save()
    for name in names:
        with tracked(
            check(Logger, run.config["logger"], "logger"), run, name, run.settings[name], "outside"
        ) as tracker:
            tracker.log_method(run, name)
    return run
