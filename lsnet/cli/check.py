"""`lsnet check`."""

import argparse
import csv
import io
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from lsnet.artifacts.regions import as_audacity_labels, as_json
from lsnet.cli.batch import LABELS, PLOT, REGIONS, Job, conclude, protect, run_jobs
from lsnet.cli.inputs import find_inputs
from lsnet.core.constants import Array
from lsnet.core.files import check_output, write_file
from lsnet.core.tables import as_text
from lsnet.quality.assessment import REASONS, Quality, assess, load_judge

DEFAULT_FOLDER = "checked"


def _seconds_by_reason(quality: Quality) -> Counter[str]:
    seconds: Counter[str] = Counter()
    for start_s, end_s, reason in quality.regions:
        seconds[reason] += end_s - start_s  # type: ignore[assignment]
    return seconds


def _print(ranked: list[tuple[Path, Quality]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for title in ("file", "score", "usable", "usable s", "of s", "regions"):
        table.add_column(title, justify="left" if title in ("file", "usable", "regions") else "right", no_wrap=True)
    for path, own in ranked:
        found = ", ".join(f"{reason} {seconds:.1f} s" for reason, seconds in _seconds_by_reason(own).most_common())
        verdict = "yes" if own.usable else "no"
        table.add_row(str(path), f"{own.score:.2f}", verdict, f"{own.usable_s:.1f}", f"{own.duration_s:.1f}", found)
    Console(markup=False, highlight=False, emoji=False, width=1000).print(table)


def _as_csv(ranked: list[tuple[Path, Quality]]) -> str:
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(
        ["file", "score", "usable", "usable_s", "duration_s", *(f"{r.replace(' ', '_')}_s" for r in REASONS)]
    )
    for path, own in ranked:
        seconds = (own.usable_s, own.duration_s, *(_seconds_by_reason(own)[reason] for reason in REASONS))
        writer.writerow([as_text(str(path)), f"{own.score:.3f}", own.usable, *(f"{value:.3f}" for value in seconds)])
    return text.getvalue()


def run(options: argparse.Namespace) -> None:
    """Plots and labels go into a folder that is named like the table, or else into `checked`."""
    folder = options.output.with_suffix("") if options.output else Path(DEFAULT_FOLDER)
    inputs, graph = find_inputs(options), load_judge(options.model)
    if options.output:
        protect(inputs, [options.output])
        check_output(options.output, (".csv",), overwrite=options.overwrite)
    labelled = options.labels or options.plot
    results: list[tuple[Path, Quality]] = []

    def work(job: Job) -> None:
        plot = None
        if options.plot:
            from lsnet.reporting.before_after import BeforeAfter

            plot = BeforeAfter(job.signal.rate, job.signal.frames, [job.signal.path.name])

        def watched() -> Iterator[Array]:
            for block in job.blocks:
                if plot:
                    plot.add(block, block)
                yield block

        results.append((job.signal.path, quality := assess(graph, watched(), job.signal.rate)))
        if labelled:
            write_file(REGIONS(job.output), as_json(quality.regions))
            write_file(LABELS(job.output), as_audacity_labels(quality.regions))
        if plot:
            plot.save(PLOT(job.output), quality.regions)

    outputs = {source: folder / name for source, name in inputs.names.items()}
    done, failed = run_jobs(options, inputs, outputs, [REGIONS, LABELS] * labelled + [PLOT] * options.plot, work)
    if ranked := sorted(results, key=lambda item: (item[1].score, item[1].usable_s)):
        _print(ranked)
        if options.output:
            write_file(options.output, _as_csv(ranked))
        print(f"{sum(own.usable for _, own in ranked)} of {done} usable" + f"; regions are in {folder}" * labelled)
    conclude(inputs, done, failed)
