"""The loop over files that the commands share."""

import argparse
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from lsnet.cli.failure import EXPECTED, complain
from lsnet.cli.inputs import Inputs, Signal, find_inputs, open_signal, output_paths
from lsnet.dsp.chunks import tee, with_inputs
from lsnet.dsp.spool import ScratchError
from lsnet.io.base import NotAudio
from lsnet.io.sample_table import SampleTable, write_samples
from lsnet.io.writing import FORMATS, write_audio
from lsnet.utils.console import progress_bar, say
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import remove_abandoned, require_absent
from lsnet.utils.processes import process_map
from lsnet.utils.threads import thread_count

log = logging.getLogger(__name__)

Naming = Callable[[Path], Path]
"""From the path of an input's output to that of a file that a command writes."""


def beside(ending: str) -> Naming:
    """The whole name is kept, so that a.wav and a.flac do not share a plot."""
    return lambda output: output.with_name(output.name + ending)


AUDIO, PLOT, LABELS, REGIONS = map(beside, ("", ".png", ".labels.txt", ".regions.json"))


Method = Callable[[Iterator[Array]], Iterable[Array]]


class Watcher(Protocol):
    """What is shown a method's input and output, block by block."""

    def add(self, before: Array, after: Array) -> None: ...


def with_plot(written: list[Naming], options: argparse.Namespace) -> list[Naming]:
    """The files that a command writes, with the plot if --plot was passed."""
    return [*written, PLOT] if options.plot else written


@dataclass(frozen=True)
class Job:
    """One input file, and the path of its output."""

    signal: Signal
    output: Path
    blocks: Iterable[Array]
    """The signal's blocks; taking them moves the progress bar."""

    def processed(self, method: Method, *watchers: Watcher | None) -> Iterator[Array]:
        """The output of `method` on the blocks. Each watcher, such as a plot, is shown input and output."""
        blocks, inputs = tee(self.blocks)
        for before, after in with_inputs(inputs, method(blocks)):
            for watcher in filter(None, watchers):
                watcher.add(before, after)
            yield after

    def write(self, path: Path, blocks: Iterable[Array], *, as_float: bool) -> None:
        if path.suffix.lower() in FORMATS:
            write_audio(path, self.signal, blocks, as_float=as_float)
        elif isinstance(self.signal, SampleTable):
            self.signal.write_like(path, blocks)
        else:
            write_samples(path, blocks)


Work = Callable[[Job], Any]
Prepare = Callable[[argparse.Namespace], Work]
"""Loads what a command needs, once in each process."""
Paths = tuple[Path, Path, list[Path]]
"""An input, its output, and all that is written for it."""


def _identity(path: Path) -> tuple[int, int] | None:
    """A key that is equal for every name of one file, links included."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def protect(inputs: Inputs, outputs: Iterable[Path]) -> None:
    """Refuse any output that is one of the inputs."""
    read = {_identity(source) for source in inputs.names} - {None}
    for path in outputs:
        if _identity(path) in read:
            raise LsnetError(f"{path}: is an input, and inputs are never overwritten; choose another -o")


def _outcome(
    work: Work, options: argparse.Namespace, alone: bool, paths: Paths, advance: Callable[[float], None] | None = None
) -> Any:
    """What `work` gives for one input, or the error that it met."""
    source, output, written = paths

    def watched(signal: Signal) -> Iterator[Array]:
        frames = signal.frames
        for block in signal.blocks():
            yield block
            if advance:
                advance(len(block) / max(frames, 1))

    try:
        require_absent(written, overwrite=options.overwrite)
        signal = open_signal(source, options, alone)
        return work(Job(signal, output, watched(signal)))
    except ScratchError as error:
        return LsnetError(f"{source}: {error}")
    except EXPECTED as error:
        return error


def _in_worker(prepare: Prepare, options: argparse.Namespace) -> Callable[[Paths], Any]:
    return partial(_outcome, prepare(options), options, False)


@contextmanager
def _tidied(folders: set[Path]) -> Iterator[None]:
    """Before, for an earlier command that was killed, and after, for a worker that was."""
    for folder in folders:
        remove_abandoned(folder)
    try:
        yield
    finally:
        for folder in folders:
            remove_abandoned(folder)


def run_jobs(
    options: argparse.Namespace,
    inputs: Inputs,
    outputs: dict[Path, Path],
    written: Sequence[Naming],
    prepare: Prepare,
    on_outcome: Callable[[Path, Any], None] | None = None,
) -> tuple[dict[Path, Any], int]:
    """Gives the result of each input that is done, and the count of those that failed. A line of text is shown.

    `on_outcome` is given each input with its result or its error, as soon as that is known.
    """
    if options.jobs is not None and options.jobs < 1:
        raise LsnetError(f"--jobs {options.jobs}: should be 1 or more")
    todo = [(source, output, [name(output) for name in written]) for source, output in outputs.items()]
    protect(inputs, (path for *_, paths in todo for path in paths))
    work, processes = prepare(options), min(options.jobs or thread_count(), len(todo))
    results, failed, bar = {}, 0, progress_bar()
    task = bar.add_task(options.command.capitalize(), total=len(todo))
    outcomes: Iterator[Any]
    if processes > 1:
        outcomes = process_map(partial(_in_worker, prepare, options), todo, processes)
    else:
        outcomes = (_outcome(work, options, inputs.alone, paths, partial(bar.advance, task)) for paths in todo)
    folders = {path.parent for *_, paths in todo for path in paths}
    with _tidied(folders), bar, closing(outcomes):  # type: ignore[type-var]
        for index, (source, outcome) in enumerate(zip(outputs, outcomes, strict=True), 1):
            bar.update(task, completed=index)
            if on_outcome:
                on_outcome(source, outcome)
            if not isinstance(outcome, Exception):
                results[source] = outcome
                if isinstance(outcome, str):
                    say(outcome)
            elif inputs.alone:
                raise outcome
            elif isinstance(outcome, NotAudio):
                log.warning("%s", outcome)
                inputs.passed_over.append(source)
            else:
                complain(outcome)
                failed += 1
    return results, failed


def report_failures(inputs: Inputs, done: int, failed: int, skipped: int = 0) -> None:
    """The summary. A file that failed was named and skipped, and the command fails now."""
    notes = (f"; skipped {skipped} that were done before" if skipped else "") + inputs.passed_over_note()
    if failed or not (done or skipped):
        raise LsnetError(f"{failed} of {done + failed} files failed, and {done} are done{notes}")
    if skipped or not inputs.alone:
        say(f"{done} file(s) done{notes}")


def for_each_file(options: argparse.Namespace, written: Sequence[Naming], prepare: Prepare) -> None:
    """For a command that writes the files that `written` names, below or as -o."""
    inputs = find_inputs(options, Path(options.output))
    results, failed = run_jobs(options, inputs, output_paths(inputs, options.output, options.format), written, prepare)
    report_failures(inputs, len(results), failed)
