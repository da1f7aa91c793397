"""The outputs that another program made of a run's mixtures, scored like any method."""

import logging
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lsnet.evaluation import as_made, harm
from lsnet.evaluation.metrics import UPPER_BAND, all_scores
from lsnet.external.manifest import read_mixtures_manifest, require_empty
from lsnet.external.output_checks import Correction, Level, fault_of, find_correction, other_level
from lsnet.io.sniffing import find_audio
from lsnet.io.sound_file import SoundFile
from lsnet.reporting.end_of_run import report_run
from lsnet.runs.folder import EXTERNAL, ReportExample, Run, locked, read_run, write_config
from lsnet.runs.record import Record
from lsnet.runs.results import BY_LEVEL, COLUMNS, CORPUS
from lsnet.tracking.backend import Logger
from lsnet.tracking.names import RunName
from lsnet.tracking.tracker import tracked
from lsnet.utils.config import validated
from lsnet.utils.console import track
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError

log = logging.getLogger(__name__)

DELAY_FILES = 40
"""So many outputs are searched for a delay and a polarity."""
Reader = Callable[[dict[str, Any]], tuple[Array, Array, Array]]
"""Gives the clean signal, the input and the output of an entry of `mixtures.json`."""


def _some(names: Sequence[object]) -> str:
    return ", ".join(map(str, names[:3])) + (", ..." if len(names) > 3 else "")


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


def _check_files(outputs: Path, sounds: dict[str, SoundFile], cleans: dict[str, SoundFile], align: bool) -> None:
    """Refuse files that do not have their mixtures' form."""
    rate, problems = next(iter(cleans.values())).rate, []
    if rates := {name: sound.rate for name, sound in sounds.items() if sound.rate != rate}:
        problems.append(f"{len(rates)} file(s) have a rate of {min(rates.values())} Hz, not {rate}: {_some([*rates])}")
    if lengths := [n for n, sound in sounds.items() if abs(sound.frames * rate / sound.rate - cleans[n].frames) >= 1]:
        problems.append(f"{len(lengths)} file(s) have another length than their mixture: {_some(lengths)}")
    if problems and not align:
        raise LsnetError(f"{outputs}: {'; '.join(problems)}. With --align, they are resampled and cut or padded")
    for problem in problems:
        log.warning("%s: %s; they are fitted to the mixtures", outputs, problem)
    if stereo := [name for name, sound in sounds.items() if sound.channels_differ()]:
        raise LsnetError(f"{outputs}: {len(stereo)} file(s) have channels that differ; write one: {_some(stereo)}")


def _correction(outputs: Path, sounds: dict[str, SoundFile], cleans: dict[str, SoundFile], rate: int) -> Correction:
    names = list(sounds)[:: max(1, len(sounds) // DELAY_FILES)]
    found = find_correction([(sounds[name].mono(rate=rate), cleans[name].mono(rate=rate)) for name in names])
    if found.delay:
        log.info("%s: a delay of %g samples (%g ms) is compensated", outputs, found.delay, 1000 * found.delay / rate)
    if found.polarity < 0:
        log.info("%s: its files are inverted, which is compensated", outputs)
    return found


def _score_without_noise(run: Run, manifest: dict[str, Any], name: str, read: Reader) -> None:
    """A benchmark's original recordings, and their copies with injected sounds."""
    harm_rows, as_made_rows = [], []
    for entry in manifest["harm"]:
        audio, _, output = read(entry)
        harm_rows += harm.harm_rows(name, harm.Marked(entry["clip"], entry["subject"], audio, entry["events"]), output)
        # These are the recordings with injected sounds. Version 1 of mixtures.json fixes their key and labels.
        of_clip = [one for one in manifest["laid"] if one["clip"] == entry["clip"]]
        if injected := {one["label"].removeprefix("laid "): read(one)[1:] for one in of_clip}:
            as_made_rows.append([name, entry["clip"], entry["subject"], *as_made.measures(audio, output, injected)])
    if harm_rows:
        run.add_harm(name, pd.DataFrame(harm_rows, columns=harm.COLUMNS))
    if as_made_rows:
        run.add_as_made(name, pd.DataFrame(as_made_rows, columns=as_made.COLUMNS))


def _score_outputs(run: Run, folder: Path, manifest: dict[str, Any], outputs: Path, name: str, align: bool) -> None:
    sounds = _open_outputs(
        outputs, [entry["file"] for part in ("mixtures", "harm", "laid") for entry in manifest[part]]
    )
    cleans = {file: SoundFile(folder / "clean" / file) for file in sounds}
    _check_files(outputs, sounds, cleans, align)
    correction, examples = _correction(outputs, sounds, cleans, run.rate), {one.title: one for one in run.examples}

    def read(entry: dict[str, Any]) -> tuple[Array, Array, Array]:
        file, gain = entry["file"], entry["gain"]
        clean = cleans[file].mono(rate=run.rate) / gain
        noisy = SoundFile(folder / "noisy" / file).mono(rate=run.rate) / gain
        estimate = sounds[file].mono(rate=run.rate) / gain
        return clean, noisy, correction.applied(estimate, len(clean))

    rows, levels, faults = [], [], defaultdict(list)
    for entry in track(manifest["mixtures"], f"Scoring {name}", len(manifest["mixtures"])):
        clean, noisy, estimate = read(entry)
        inside = np.unique(np.r_[tuple(slice(*mark) for mark in entry["marks"] or [(0, len(clean))])])
        facts = {key: value for key, value in entry.items() if key in (*COLUMNS, CORPUS)}
        rows.append({"method": name} | facts | all_scores(clean[inside], noisy[inside], estimate[inside], run.rate))
        levels.append(Level.of(estimate[inside], clean[inside], entry["input_snr_db"]))
        if entry["example"] in examples:
            examples[entry["example"]].denoised[name] = estimate
        if fault := fault_of(estimate, clean, noisy):
            faults[fault].append(entry["file"])
    for fault, files in faults.items():
        raise LsnetError(f"{outputs}: {len(files)} of its {len(rows)} files {fault}: {_some(files)}")

    results = pd.DataFrame(rows)
    run.forget(name)
    if level := other_level(levels):
        results[[column for column in results if column in (*BY_LEVEL, UPPER_BAND)]] = np.nan
        sentence = f"has outputs at {level:.2g} times the level of its input, so it has only the scores in SI-SDR"
        log.warning("%s %s. For the others, write its files at the level of the mixtures", name, sentence)
        run.record.warnings[name] = [sentence]
    else:
        _score_without_noise(run, manifest, name, read)
    run.add(name, {"name": name, EXTERNAL: True, **correction._asdict()}, results)


def _run_for(target: Path, folder: Path, manifest: dict[str, Any]) -> Run:
    if (target / "results.csv").exists():
        if (run := read_run(target)).mixtures != manifest["digest"]:
            raise LsnetError(f"-o {target}: that run was scored on other mixtures than those in {folder}")
        run.config, run.group = run.config or manifest["config"], run.group or target.resolve().name
        return run
    require_empty(target)
    config = manifest["config"]
    run = Run(target, config, mixtures=manifest["digest"], group=config["logger"].get("group") or target.resolve().name)
    run.record = Record.from_config(config)
    for title in manifest["examples"]:
        entry = next(entry for entry in manifest["mixtures"] if entry["example"] == title)
        files = (SoundFile(folder / kind / entry["file"]) for kind in ("clean", "noisy"))
        clean, noisy = (file.mono(rate=run.rate) / entry["gain"] for file in files)
        run.examples.append(ReportExample(title, clean, noisy))
    return run


def score_outputs(folder: Path, outputs: Sequence[Path], target: Path, *, align: bool, overwrite: bool) -> Run:
    """Each of `outputs` is one method, named after its folder. `target` is a run on the same mixtures, or is new."""
    with locked(target) if (target / "config.yaml").exists() else nullcontext():
        return _score_into(target, folder, outputs, align, overwrite)


def _score_into(target: Path, folder: Path, outputs: Sequence[Path], align: bool, overwrite: bool) -> Run:
    manifest = read_mixtures_manifest(folder)
    run, names = _run_for(target, folder, manifest), [path.resolve().name for path in outputs]
    if len(set(names)) < len(names):
        names = [f"{path.resolve().parent.name}/{path.resolve().name}" for path in outputs]
    is_new = run.results.empty
    for name in names:
        if names.count(name) > 1 or (name in run.settings and not (overwrite and run.settings[name].get(EXTERNAL))):
            cure = (
                "pass --overwrite to score it again"
                if run.settings.get(name, {}).get(EXTERNAL)
                else "rename its folder"
            )
            raise LsnetError(f"{target}: has a method called {name} already; {cure}")
    for path, name in zip(outputs, names, strict=True):
        _score_outputs(run, folder, manifest, path, name, align)
    if is_new:
        write_config(target, run.config, ())
    run.save()
    wanted = run.config.get("report", True)
    report_run(run, figures=wanted, page=wanted)
    logger = validated(Logger, run.config["logger"], "logger")
    for name in names:
        run_name = RunName(f"{name} (synthetic)" if run.synthetic else name, name)
        with tracked(logger, run, name, run.settings[name], "outside", run_name) as tracker:
            tracker.log_method(run, name)
    return run
