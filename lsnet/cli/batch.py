"""The file handling that `denoise` and `repair` share."""

import argparse
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from lsnet.audio.arrays import check_rate
from lsnet.audio.sample_table import TABLE_SUFFIXES, SampleTable
from lsnet.audio.sound_file import AUDIO_SUFFIXES, SoundFile
from lsnet.cli.failure import EXPECTED, complain
from lsnet.core.console import progress_bar, say
from lsnet.core.constants import Array
from lsnet.core.errors import LsnetError
from lsnet.core.files import find_files

Signal = SoundFile | SampleTable


@dataclass(frozen=True)
class Job:
    signal: Signal
    output: Path
    blocks: Iterable[Array]
    """The signal's blocks; taking them moves the progress bar."""

    def beside(self, ending: str) -> Path:
        return _beside(self.output, ending)


def _beside(output: Path, ending: str) -> Path:
    """The whole name is kept, so that a.wav and a.flac do not share a plot."""
    return output.with_name(output.name + ending)


def _pairs(source: Path, target: str, tables: bool) -> list[tuple[Path, Path]]:
    """Each input, with the place of its output."""
    output = Path(target)
    if not source.exists():
        raise LsnetError(f"{source}: no such file or folder")
    if not source.is_dir():
        names_a_file = output.suffix.lower() in AUDIO_SUFFIXES | TABLE_SUFFIXES or output.is_file()
        if output.is_dir() or target.endswith(("/", os.sep)) or not names_a_file:
            return [(source, output / source.name)]
        if output.suffix.lower() != source.suffix.lower():
            raise LsnetError(f"-o {output}: the output keeps the input's format, so it must end in {source.suffix}")
        return [(source, output)]
    if output.exists() and not output.is_dir():
        raise LsnetError(f"-o {output}: the input is a folder, so the output must be one too")
    paths = find_files(source, AUDIO_SUFFIXES | TABLE_SUFFIXES if tables else AUDIO_SUFFIXES)
    if source.resolve() in output.resolve().parents:  # the outputs of an earlier call are not inputs
        paths = [path for path in paths if output.resolve() not in path.resolve().parents]
    if not paths:
        raise LsnetError(f"{source}: holds no WAV, FLAC, OGG, MP3 or AIFF files (tables of samples need --rate)")
    return [(path, output / path.relative_to(source)) for path in paths]


def _identity(path: Path) -> tuple[int, int] | None:
    """The same for every name of one file, links included."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _open(path: Path, options: argparse.Namespace, alone: bool) -> Signal:
    if path.suffix.lower() in TABLE_SUFFIXES:
        if options.rate is None:
            raise LsnetError(f"{path}: a table of samples has no rate of its own; give it with --rate HZ")
        return SampleTable(path, options.rate, options.decimal)
    sound = SoundFile(path)
    if alone and options.rate not in (None, sound.rate):
        raise LsnetError(f"--rate {options.rate}: it is for tables; {path} has its own rate, {sound.rate} Hz")
    return sound


def for_each_file(options: argparse.Namespace, endings: Sequence[str], work: Callable[[Job], str]) -> None:
    """Call `work` for each input. It writes the output's name plus each of `endings`, and returns a line to show.

    A file that fails is named and skipped, and the command fails at the end.
    """
    if options.rate is not None:
        check_rate(options.rate, "--rate")
    pairs = _pairs(options.input, options.output, tables=options.rate is not None)
    inputs = {_identity(source) for source, _ in pairs} - {None}
    for _, output in pairs:
        for path in (_beside(output, ending) for ending in endings):
            if _identity(path) in inputs:
                raise LsnetError(f"{path}: is an input, and inputs are never overwritten; choose another -o")
    alone, failed = not options.input.is_dir(), 0
    with progress_bar() as bar:
        task = bar.add_task(options.command.capitalize(), total=len(pairs))

        def watched(signal: Signal) -> Iterator[Array]:
            for block in signal.blocks():
                yield block
                bar.advance(task, len(block) / signal.frames)

        for done, (source, output) in enumerate(pairs):
            bar.update(task, completed=done)
            try:
                for path in (_beside(output, ending) for ending in endings):
                    if os.path.lexists(path) and not options.overwrite:
                        raise LsnetError(f"{path}: exists; pass --overwrite to replace it")
                signal = _open(source, options, alone)
                say(work(Job(signal, output, watched(signal))))
            except EXPECTED as error:
                if alone:
                    raise
                complain(error)
                failed += 1
    if failed:
        raise LsnetError(f"{failed} of {len(pairs)} files failed; the others are in {options.output}")
