"""The files that a command's arguments stand for, and the names of their outputs."""

import argparse
import glob
import os
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from lsnet.dsp.arrays import check_rate
from lsnet.io.sample_table import SampleTable
from lsnet.io.signals import Reading
from lsnet.io.sniffing import AUDIO_SUFFIXES, READABLE, TABLE_SUFFIXES, WRITABLE_AGAIN, is_audio, sniff
from lsnet.io.sound_file import SoundFile
from lsnet.io.writing import FORMATS
from lsnet.utils.errors import LsnetError
from lsnet.utils.files import find_files

Signal = SoundFile | SampleTable
WRITABLE = FORMATS.keys() | TABLE_SUFFIXES
REMOVED = ".removed.wav"
"""The ending of the file in which `lsnet denoise --removed` writes what it removed."""


@dataclass
class Inputs:
    """The files that a command is to work on."""

    names: dict[Path, Path] = field(default_factory=dict)
    """Each file, with its path below the output folder."""
    passed_over: list[Path] = field(default_factory=list)
    removed_sounds: list[Path] = field(default_factory=list)
    """The files that `--removed` wrote, which are no recordings."""
    alone: bool = False
    """Whether the user named one file."""

    def passed_over_note(self) -> str:
        kinds = Counter(path.suffix.lower() or "without a suffix" for path in self.passed_over)
        listed = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common(6))
        if len(kinds) > 6:
            listed += ", ..."
        hint = "; tables of samples need --rate" if {*TABLE_SUFFIXES, ".txt"} & kinds.keys() else ""
        note = f"; passed over {len(self.passed_over)} that hold no audio ({listed}{hint})" if kinds else ""
        if self.removed_sounds:
            note += f"; passed over {len(self.removed_sounds)} that --removed wrote"
        return note

    def pass_over_removed_sounds(self) -> None:
        """`a.removed.wav` is known by the output `a.wav` or `a.flac` beside it."""
        outputs = {name for path in (*self.names, *self.passed_over) for name in (path, path.with_suffix(""))}
        for path in list(self.names):
            if path.name.endswith(REMOVED) and path.parent / path.name.removesuffix(REMOVED) in outputs:
                self.removed_sounds.append(path)
                del self.names[path]


def _expanded(argument: Path) -> list[Path]:
    """Windows leaves patterns such as *.wav to the program."""
    found = [argument] if argument.exists() else [Path(name) for name in sorted(glob.glob(str(argument)))]
    if not found:
        raise LsnetError(f"{argument}: no such file or folder")
    return found


def find_inputs(options: argparse.Namespace, output: Path | None = None) -> Inputs:
    """Expand a command's files, patterns and folders. Earlier outputs below `output` are left out."""
    if options.rate is not None:
        check_rate(options.rate, "--rate")
    given = list({os.path.abspath(path): path for argument in options.input for path in _expanded(argument)}.values())
    if len(given) == 1 and not given[0].is_dir():
        return Inputs({given[0]: Path(given[0].name)}, alone=True)
    # Inputs of one name are told apart by the folders in which they lie.
    clash = len({path.name for path in given}) < len(given)
    common = os.path.commonpath([os.path.dirname(os.path.abspath(path)) for path in given]) if clash else None
    inputs, earlier = Inputs(), output and output.resolve()
    for argument in given:
        top = Path(os.path.relpath(argument, common) if common else os.path.basename(os.path.abspath(argument)))
        if argument.resolve() == earlier and len(given) > 1:
            continue
        for path in find_files(argument) if argument.is_dir() else [argument]:
            if argument.resolve() in Path(earlier or "").parents and earlier in path.resolve().parents:
                continue  # the outputs of an earlier call are not inputs
            if is_audio(path) or (options.rate is not None and _may_hold_samples(path, named=path == argument)):
                inputs.names[path] = (top if len(given) > 1 else Path()) / path.relative_to(argument)
            else:
                inputs.passed_over.append(path)
    inputs.pass_over_removed_sounds()
    if not inputs.names:
        raise LsnetError(f"{given[0]}: holds no {READABLE} files (tables of samples need --rate)")
    return inputs


def _may_hold_samples(path: Path, *, named: bool) -> bool:
    """A text file that is named like a recording beside it holds that recording's labels."""
    if path.suffix.lower() != ".txt":
        return path.suffix.lower() in TABLE_SUFFIXES
    recordings = (path.with_suffix(suffix) for suffix in AUDIO_SUFFIXES)
    is_labels = path.name.endswith(".labels.txt") or any(recording.exists() for recording in recordings)
    return named or not is_labels


def _is_table(path: Path) -> bool:
    try:
        return path.suffix.lower() in {*TABLE_SUFFIXES, ".txt"} and sniff(path) is None
    except OSError:
        return False


def output_paths(inputs: Inputs, target: str, wanted: str | None) -> dict[Path, Path]:
    """Where each input's output goes. `wanted` is the suffix that --format names."""
    output = Path(target)
    suffix = output.suffix.lower()
    names_a_file = (suffix in {*WRITABLE, *AUDIO_SUFFIXES, ".txt"} or output.is_file()) and not output.is_dir()
    if inputs.alone and names_a_file and not target.endswith(("/", os.sep)):
        (source,) = inputs.names
        if suffix not in WRITABLE and not (_is_table(source) and suffix in (source.suffix.lower(), ".txt")):
            raise LsnetError(f"-o {output}: lsnet does not write that format; it writes {', '.join(sorted(WRITABLE))}")
        if wanted and FORMATS.get(f".{wanted}", wanted) != FORMATS.get(suffix, suffix[1:]):
            raise LsnetError(f"--format {wanted}: -o {output} names another format")
        return {source: output}
    if output.exists() and not output.is_dir():
        raise LsnetError(f"-o {output}: there are several inputs, so the output must be a folder")

    def ending(source: Path) -> str:
        kept = source.suffix.lower() in WRITABLE_AGAIN or _is_table(source)
        return f".{wanted}" if wanted else source.suffix if kept else ".wav"

    def renamed(source: Path) -> Path:
        name = inputs.names[source]
        known = name.suffix.lower() in AUDIO_SUFFIXES | TABLE_SUFFIXES or name.suffix == ending(source)
        return name.with_suffix(ending(source)) if known else name.with_name(name.name + ending(source))

    # a.m4a beside a.wav keeps its whole name, as a.m4a.wav.
    uses = Counter(str(renamed(source)).casefold() for source in inputs.names)
    paths: dict[Path, Path] = {}
    for source, name in inputs.names.items():
        new = renamed(source)
        paths[source] = output / (new if new == name or uses[str(new).casefold()] == 1 else f"{name}{ending(source)}")
    if twice := [path for path, count in Counter(paths.values()).items() if count > 1]:
        raise LsnetError(f"{twice[0]}: two inputs would be written there; process them one at a time")
    return paths


def open_signal(path: Path, options: argparse.Namespace, alone: bool) -> Signal:
    """Open a file of audio or a table of samples. `alone` says that the user named this one file."""
    if _is_table(path):
        if options.rate is None:
            raise LsnetError(f"{path}: a table of samples has no rate of its own; give it with --rate HZ")
        try:
            return SampleTable(path, options.rate, options.decimal, options.signals)
        except MemoryError:
            raise LsnetError(
                f"{path}: there is not enough memory for this table; split it, or save it as WAV"
            ) from None
    sound = SoundFile(path, Reading(options.rate, options.signals, insists=alone))
    if alone and options.rate not in (None, sound.rate):
        raise LsnetError(f"--rate {options.rate}: it is for tables; {path} has its own rate, {sound.rate} Hz")
    return sound
