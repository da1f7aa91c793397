"""`lsnet denoise`."""

import argparse
import logging
import os
from collections import Counter
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from lsnet.cleaning.file_summary import Cleaned, Record
from lsnet.cleaning.limits import Stretch, check_reduction
from lsnet.cleaning.log import Row, digest_cell
from lsnet.cleaning.pipeline import Pipeline, check_steps
from lsnet.cleaning.quality.cleaning_notes import CleaningNotes
from lsnet.cleaning.quality.signal_loss import warning
from lsnet.cleaning.regions import Region, as_audacity_labels, read_audacity_labels
from lsnet.cleaning.skip_existing import absent_files, change_in_time, is_written, refuse_outdated
from lsnet.cli.batch import AUDIO, LABELS, PLOT, Job, Naming, Work, protect, report_failures, run_jobs, with_plot
from lsnet.cli.inputs import REMOVED, Inputs, find_inputs, output_paths
from lsnet.cli.kept_stretches import label_files
from lsnet.cli.output_level import Difference, Output
from lsnet.denoisers.base import check_strength
from lsnet.dsp.arrays import check_rate
from lsnet.utils.console import say
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import write_file

log = logging.getLogger(__name__)


def _pipeline(options: argparse.Namespace) -> Pipeline:
    check_strength(options.strength, "--strength")
    steps = check_steps(",".join(options.remove), "--remove")
    if options.repair:
        steps += ("clipping", "friction")
    return Pipeline(options.model, steps, check_reduction(options.max_reduction, "--max-reduction"))


def _removed_path(namesakes: set[Path], output: Path) -> Path:
    """`namesakes` are the outputs that differ from another in their suffix alone. They keep it."""
    return output.with_name(f"{output.name if output in namesakes else output.stem}{REMOVED}")


def _kept(job: Job, labels: Path | None) -> list[Stretch]:
    stretches = [(region.start_s, region.end_s) for region in read_audacity_labels(labels)] if labels else []
    duration_s = job.signal.frames / job.signal.rate
    if late := [start_s for start_s, _ in stretches if start_s >= duration_s]:
        raise LsnetError(
            f"{labels}: a label starts at {late[0]:g} s, after the end of {job.signal.path}; times are in seconds"
        )
    return stretches


def _log_row(job: Job, notes: CleaningNotes, gain_db: float) -> Row:
    from lsnet.cleaning.quality.assessment import assess, load_quality_estimator

    quality, counts = (
        assess(load_quality_estimator(None), job.signal.blocks(), job.signal.rate, diagnose=False),
        notes.repair_counts(),
    )
    levels_db = {
        "removed_db": notes.removal.band_db,
        "removed_in_pauses_db": notes.removal.pauses_db,
        "rumble_db": notes.drops["rumble"].db,
        "heart_db": notes.drops["heart"].db,
        "gain_db": gain_db,
    }
    return {name: f"{value:z.2f}" for name, value in levels_db.items()} | {
        "found": "; ".join([*notes.before_the_model(), *notes.removal.found()]),
        "quality_score": f"{quality.score:.3f}",
        "clicks": str(counts["clicks"]),
        "clipped_stretches": str(counts["clipping"]),
        "friction_stretches": str(counts["friction"]),
        "input_sha256": digest_cell(job.signal.path),
        "output_sha256": digest_cell(job.output),
    }


def _write_labels(path: Path, regions: list[Region], *, may_replace: bool) -> None:
    """Labels are there to be edited, so only --overwrite replaces them."""
    text = as_audacity_labels(sorted(regions))
    if may_replace or not path.exists():
        write_file(path, text)
    elif path.read_bytes() != text.encode():
        log.warning("%s: may have been edited, so it is left as it is; --overwrite replaces it", path)


def _clean(
    options: argparse.Namespace, pipeline: Pipeline, removed: Naming, labels: dict[Path, Path], job: Job
) -> Cleaned:
    rate, kept, plot = job.signal.rate, _kept(job, labels.get(job.signal.path)), None
    keep_sha256 = digest_cell(labels.get(job.signal.path))
    if options.plot:
        from lsnet.cleaning.before_after import BeforeAfter

        plot = BeforeAfter(rate, job.signal.frames)
    notes, difference = CleaningNotes(rate, pipeline), Difference(job) if options.removed else None
    method = partial(pipeline.run, rate=rate, strength=options.strength, keep=kept, observer=notes)
    blocks = job.processed(method, plot, difference) if plot or difference else method(job.blocks)

    # An output waits for its level, and for the files beside it: once it exists, its job is done.
    output = Output(job, blocks, options.out_rate, as_float=options.float)

    losses = [
        loss
        for loss in notes.suspected_losses()
        if not any(start <= loss.start_s and loss.end_s <= end for start, end in kept)
    ]
    if losses:
        log.warning("%s: %s", job.signal.path, warning(losses))
    if options.labels:
        regions = [*losses, *(Region(*one, "kept") for one in kept)]
        _write_labels(LABELS(job.output), regions, may_replace=not options.skip_existing)
    if difference:
        job.write(removed(job.output), difference.blocks(), as_float=True)
    if plot:
        steps = f", after removing {', '.join(pipeline.steps)}" if pipeline.steps else ""
        plot.save(
            PLOT(job.output),
            f"{job.signal.path.name}, denoised by {options.model}{steps}",
            sorted([*notes.repairs, *losses]),
        )
    has_limits = bool(kept) or options.max_reduction is not None
    if options.normalize:
        output.normalize(kept)
    output.write()
    if output.gain_db and not options.normalize and has_limits:
        log.warning(
            "%s: the whole file was attenuated by %.1f dB to fit its peaks, so --keep and "
            "--max-reduction hold only relative to that level; with --float, they hold exactly",
            *(job.signal.path, -output.gain_db),
        )
    words = [f"wrote {job.output}", *notes.before_the_model(), str(notes.removal), *output.notes]
    if has_limits:
        words.append("what was removed is counted before --keep and --max-reduction")
    row = _log_row(job, notes, output.gain_db) if options.log else {}
    return Cleaned("; ".join(words), row | {"keep_sha256": keep_sha256})


def _prepare(removed: Naming, labels: dict[Path, Path], options: argparse.Namespace) -> Work:
    return partial(_clean, options, _pipeline(options), removed, labels)


def _check_files(options: argparse.Namespace, inputs: Inputs, labels: dict[Path, Path], written: list[Path]) -> None:
    """Neither the labels nor the log may be lost to an output."""
    real_paths = Counter(map(os.path.realpath, written))
    for path in labels.values():
        if os.path.realpath(path) in real_paths:
            raise LsnetError(
                f"{path}: --keep reads it, and inputs are never overwritten; choose another -o, or drop --labels"
            )
    for path in written:
        if real_paths[os.path.realpath(path)] > 1:
            raise LsnetError(f"{path}: two files would be written there; process their inputs one at a time")
    if options.log:
        protect(inputs, [options.log])
        if options.log.suffix.lower() != ".csv" or options.log.is_dir() or os.path.realpath(options.log) in real_paths:
            raise LsnetError(f"--log {options.log}: should name a file of its own that ends in .csv")


def _not_yet_done(
    outputs: dict[Path, Path], written: list[Naming], labels: dict[Path, Path], record: Record | None
) -> dict[Path, Path]:
    """The outputs that --skip-existing has to write. It never skips one that is known to be out of date."""
    todo, reasons = {}, {}
    for source, output in outputs.items():
        if not is_written(output) or (record and record.was_interrupted(source)):
            todo[source] = output
            continue
        change = record.note_skipped(source) if record else change_in_time(output, (source, labels.get(source)))
        reasons[output] = (change, absent_files([name(output) for name in written]))
    refuse_outdated(reasons)
    return todo


def run(options: argparse.Namespace) -> None:
    """Run `lsnet denoise`."""
    if options.out_rate is not None:
        check_rate(options.out_rate, "--out-rate")
    if options.skip_existing and options.overwrite:
        raise LsnetError("--skip-existing: cannot go with --overwrite")
    inputs = find_inputs(options, Path(options.output))
    outputs = output_paths(inputs, options.output, options.format)
    protect(inputs, outputs.values())
    labels = label_files(options.keep, inputs, outputs) if options.keep else {}

    stems = Counter(str(output.with_suffix("")).casefold() for output in outputs.values())
    removed = partial(
        _removed_path, {one for one in outputs.values() if stems[str(one.with_suffix("")).casefold()] > 1}
    )
    written = with_plot([AUDIO], options)
    if options.removed:
        written.append(removed)
    if options.labels:
        written.append(LABELS)
    _check_files(options, inputs, labels, [name(output) for output in outputs.values() for name in written])

    record, todo = Record(options, _pipeline(options), outputs, labels) if options.log else None, outputs
    if options.skip_existing:
        todo = _not_yet_done(outputs, written, labels, record)
        options.overwrite = True  # what an interrupted job left

    def on_outcome(source: Path, outcome: Cleaned | Exception) -> None:
        if record:
            record.add(source, outcome)
        if isinstance(outcome, Cleaned):
            say(outcome.line)

    with record.running(list(todo)) if record else nullcontext():
        results, failed = run_jobs(options, inputs, todo, written, partial(_prepare, removed, labels), on_outcome)
    report_failures(inputs, len(results), failed, len(outputs) - len(todo))
