"""`lsnet check`."""

import argparse
import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from lsnet.cleaning.quality.assessment import REASONS, Quality, assess, load_quality_estimator
from lsnet.cleaning.quality.problems import DENOISE, Problem, flags_for
from lsnet.cleaning.regions import as_audacity_labels, as_json
from lsnet.cli.batch import LABELS, PLOT, REGIONS, Job, Work, protect, report_failures, run_jobs, with_plot
from lsnet.cli.inputs import find_inputs
from lsnet.io.text_tables import as_text
from lsnet.utils.console import print_rows
from lsnet.utils.constants import Array
from lsnet.utils.files import check_output, write_file

DEFAULT_FOLDER = "checked"


def _seconds_by_reason(quality: Quality) -> Counter[str]:
    seconds: Counter[str] = Counter()
    for start_s, end_s, reason in quality.regions:
        seconds[reason] += end_s - start_s  # type: ignore[assignment]
    return seconds


def _problems(quality: Quality) -> str:
    return ", ".join(problem.kind for problem in quality.problems)


def _command(problems: Sequence[Problem]) -> str:
    return f"{DENOISE} {flags_for(problems)}".strip() if problems else ""


def _print_advice(qualities: Iterable[Quality]) -> None:
    counts = Counter(problem for quality in qualities for problem in quality.problems)
    if counts:
        rows = [(problem.kind, count, problem.advice) for problem, count in counts.most_common()]
        print_rows(("problem", "files", "corrected by"), rows, "What to do")
        print(f"\nFor all of them: {_command(list(counts))} INPUT -o clean")


def _print(ranked: list[tuple[Path, Quality]]) -> None:
    rows = []
    for path, quality in ranked:
        found = ", ".join(f"{reason} {seconds:.1f} s" for reason, seconds in _seconds_by_reason(quality).most_common())
        verdict = "yes" if quality.usable else "no"
        rows.append(
            (
                str(path),
                quality.score,
                verdict,
                float(quality.usable_s),
                float(quality.duration_s),
                _problems(quality),
                found,
            )
        )
    print_rows(("file", "score", "usable", "usable s", "of s", "problems", "regions"), rows)


def _as_csv(ranked: list[tuple[Path, Quality]]) -> str:
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(
        [
            "file",
            "score",
            "usable",
            "usable_s",
            "duration_s",
            *(f"{r.replace(' ', '_')}_s" for r in REASONS),
            "problems",
            "advice",
        ]
    )
    for path, quality in ranked:
        seconds = (quality.usable_s, quality.duration_s, *(_seconds_by_reason(quality)[reason] for reason in REASONS))
        writer.writerow(
            [
                as_text(str(path)),
                f"{quality.score:.3f}",
                quality.usable,
                *(f"{value:.3f}" for value in seconds),
                _problems(quality),
                _command(quality.problems),
            ]
        )
    return text.getvalue()


def _prepare(options: argparse.Namespace) -> Work:
    graph = load_quality_estimator(options.model)

    def work(job: Job) -> Quality:
        plot = None
        if options.plot:
            from lsnet.cleaning.before_after import BeforeAfter

            plot = BeforeAfter(job.signal.rate, job.signal.frames, [""])

        def watched() -> Iterator[Array]:
            for block in job.blocks:
                if plot:
                    plot.add(block, block)
                yield block

        quality = assess(graph, watched(), job.signal.rate)
        if options.labels or options.plot:
            write_file(REGIONS(job.output), as_json(quality.regions))
            write_file(LABELS(job.output), as_audacity_labels(quality.regions))
        if plot:
            plot.save(PLOT(job.output), f"{job.signal.path.name}, checked: score {quality.score:.2f}", quality.regions)
        return quality

    return work


def run(options: argparse.Namespace) -> None:
    """Plots and labels go into a folder that is named like the table, or else into `checked`."""
    folder = options.output.with_suffix("") if options.output else Path(DEFAULT_FOLDER)
    inputs, labelled = find_inputs(options), options.labels or options.plot
    if options.output:
        protect(inputs, [options.output])
        check_output(options.output, (".csv",), overwrite=options.overwrite)
    outputs = {source: folder / name for source, name in inputs.names.items()}
    written = with_plot([REGIONS, LABELS] if labelled else [], options)
    results, failed = run_jobs(options, inputs, outputs, written, _prepare)
    if ranked := sorted(results.items(), key=lambda item: (item[1].score, item[1].usable_s)):
        _print(ranked)
        _print_advice(results.values())
        if options.output:
            write_file(options.output, _as_csv(ranked))
        usable = f"{sum(quality.usable for quality in results.values())} of {len(results)} usable"
        print(f"{usable}; regions are in {folder}" if labelled else usable)
    report_failures(inputs, len(results), failed)
