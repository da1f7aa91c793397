"""The loop over files that the commands share."""

import argparse
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from lsnet.cli.failure import EXPECTED, complain
from lsnet.cli.inputs import Inputs, Signal, find_inputs, open_signal, output_paths
from lsnet.core.console import progress_bar, say
from lsnet.core.constants import Array
from lsnet.core.errors import LsnetError
from lsnet.formats.base import NotAudio
from lsnet.formats.sample_table import SampleTable, write_samples
from lsnet.formats.writing import FORMATS, write_audio

log = logging.getLogger(__name__)

Naming = Callable[[Path], Path]
"""From the path of an input's output to that of a file that a command writes."""


def beside(ending: str) -> Naming:
    """The whole name is kept, so that a.wav and a.flac do not share a plot."""
    return lambda output: output.with_name(output.name + ending)


AUDIO, PLOT, LABELS, REGIONS = map(beside, ("", ".png", ".labels.txt", ".regions.json"))


@dataclass(frozen=True)
class Job:
    signal: Signal
    output: Path
    blocks: Iterable[Array]
    """The signal's blocks; taking them moves the progress bar."""

    def write(self, path: Path, blocks: Iterable[Array], *, as_float: bool) -> None:
        if path.suffix.lower() in FORMATS:
            write_audio(path, self.signal, blocks, as_float=as_float)
        elif isinstance(self.signal, SampleTable):
            self.signal.write_like(path, blocks)
        else:
            write_samples(path, blocks)


def _identity(path: Path) -> tuple[int, int] | None:
    """The same for every name of one file, links included."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def protect(inputs: Inputs, outputs: Iterable[Path]) -> None:
    read = {_identity(source) for source in inputs.names} - {None}
    for path in outputs:
        if _identity(path) in read:
            raise LsnetError(f"{path}: is an input, and inputs are never overwritten; choose another -o")


def run_jobs(
    options: argparse.Namespace,
    inputs: Inputs,
    outputs: dict[Path, Path],
    written: Sequence[Naming],
    work: Callable[[Job], str | None],
) -> tuple[int, int]:
    """Call `work` for each input, and count those done and failed. It may return a line to show."""
    protect(inputs, (name(output) for output in outputs.values() for name in written))
    done = failed = 0
    with progress_bar() as bar:
        task = bar.add_task(options.command.capitalize(), total=len(outputs))

        def watched(signal: Signal) -> Iterator[Array]:
            frames = signal.frames
            for block in signal.blocks():
                yield block
                bar.advance(task, len(block) / max(frames, 1))

        for index, (source, output) in enumerate(outputs.items()):
            bar.update(task, completed=index)
            try:
                for path in (name(output) for name in written):
                    if os.path.lexists(path) and not options.overwrite:
                        raise LsnetError(f"{path}: exists; pass --overwrite to replace it")
                signal = open_signal(source, options, inputs.alone)
                if line := work(Job(signal, output, watched(signal))):
                    say(line)
                done += 1
            except EXPECTED as error:
                if inputs.alone:
                    raise
                if isinstance(error, NotAudio):
                    log.warning("%s", error)
                    inputs.passed_over.append(source)
                else:
                    complain(error)
                    failed += 1
    return done, failed


def conclude(inputs: Inputs, done: int, failed: int) -> None:
    """The summary. A file that failed was named and skipped, and the command fails now."""
    if failed or not done:
        raise LsnetError(f"{failed} of {done + failed} files failed, and {done} are done{inputs.passed_over_note()}")
    if not inputs.alone:
        say(f"{done} file(s) done{inputs.passed_over_note()}")


def for_each_file(options: argparse.Namespace, written: Sequence[Naming], work: Callable[[Job], str]) -> None:
    """For a command whose `work` writes the files that `written` names, below or as -o."""
    inputs = find_inputs(options, Path(options.output))
    conclude(inputs, *run_jobs(options, inputs, output_paths(inputs, options.output, options.format), written, work))
