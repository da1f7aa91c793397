"""The `lsnet` command: its arguments, and which module carries each subcommand out."""

import argparse
import gc
import importlib
import signal
import sys
from pathlib import Path
from typing import NoReturn

from lsnet import __version__
from lsnet.cli.failure import clean_exit

OBJECTS_PER_COLLECTION = 50_000
"""At Python's own threshold, the garbage collector takes a quarter of the time that importing torch does."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message} (see `{self.prog} --help`)\n")


def _add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--overwrite", action="store_true", help="replace outputs that exist")
    parser.add_argument("--rate", type=int, metavar="HZ", help="the sample rate of tables and of MATLAB files")
    parser.add_argument(
        "--signals",
        type=lambda text: tuple(name.strip() for name in text.split(",")),
        default=(),
        metavar="A,B",
        help="which signals, columns or channels are sound: names, or numbers from 1",
    )
    parser.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="a table's decimal mark, if in doubt")


def _add_input_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, nargs="+", metavar="INPUT", help="files or folders, in any common format")
    parser.add_argument("--jobs", type=int, metavar="N", help="files to work on at once; by default one for each core")
    _add_reading_arguments(parser)


def _add_file_arguments(parser: argparse.ArgumentParser) -> None:
    _add_input_arguments(parser)
    parser.add_argument("-o", "--output", required=True, metavar="OUT", help="a folder, or a file for one input")
    parser.add_argument(
        "--format",
        type=lambda name: name.lower().lstrip("."),
        choices=("wav", "flac", "ogg", "opus", "mp3", "m4a", "aiff", "caf", "au", "w64", "rf64", "csv", "tsv"),
        help="of the outputs in a folder; by default the input's, or else wav",
    )
    parser.add_argument("--plot", action="store_true", help="also write spectrograms as NAME.png")
    parser.add_argument(
        "--float", action="store_true", help="write float samples, which may pass full scale (WAV, AIFF)"
    )


def _add_cleaning_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--remove", action="append", default=[], metavar="A,B", help="also: rumble, heart, clicks, clipping, friction")
    add("--repair", action="store_true", help="the same as --remove clipping,friction")
    add("--max-reduction", type=float, metavar="DB", help="attenuate nothing by more than this")
    add(
        "--keep",
        type=Path,
        metavar="LABELS",
        help="Audacity labels, or a folder of them: leave those segments unchanged",
    )
    add("--normalize", action="store_true", help="normalise the breath's loudness, without clipping")
    add("--out-rate", type=int, metavar="HZ", help="write every output at this sample rate")
    add("--removed", action="store_true", help="also write the removed sound, as NAME.removed.wav")
    add(
        "--labels",
        action="store_true",
        help="also write the suspected losses that remain as Audacity labels, for --keep",
    )
    add("--log", type=Path, metavar="FILE.csv", help="keep a record with a row for each input")
    add("--skip-existing", action="store_true", help="skip inputs whose outputs exist, as after an interruption")


def build_parser() -> argparse.ArgumentParser:
    """The parser of every subcommand's arguments."""
    # Without abbreviations, a flag that is added later cannot break a script.
    parser = _Parser(
        prog="lsnet", description="Denoise lung sounds. A research tool, not a medical device.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"lsnet {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        sentence = f"{summary[0].upper()}{summary[1:]}."
        return commands.add_parser(name, help=summary, description=sentence, allow_abbrev=False)

    denoise = command("denoise", "remove noise from recordings")
    _add_file_arguments(denoise)
    denoise.add_argument(
        "--model", default="default", metavar="NAME_OR_FILE", help="default, strong, live, wiener, a run..."
    )
    denoise.add_argument("--strength", type=float, default=1.0, help="from 0, the input, to 1 (the default)")
    _add_cleaning_arguments(denoise)

    repair = command("repair", "find and repair clipping and friction")
    _add_file_arguments(repair)
    repair.add_argument("--clipping", choices=("default", "zhou", "none"), default="default", help="the method")
    repair.add_argument("--friction", default="default", metavar="NAME_OR_FILE", help="default, zhou, none, or a model")
    repair.add_argument("--detect-only", action="store_true", help="write the regions, but no audio")

    check = command("check", "say whether recordings are usable, and where they are not")
    _add_input_arguments(check)
    check.add_argument("-o", "--output", type=Path, metavar="quality.csv", help="also write the table")
    check.add_argument("--plot", action="store_true", help="write spectrograms with the regions, as NAME.png")
    check.add_argument("--labels", action="store_true", help="write the regions, as JSON and as Audacity labels")
    check.add_argument("--model", metavar="FILE", help="a model.onnx from experiment=check_model")

    separate = command("separate", "split recordings into NAME.lung and NAME.heart, which sum to them")
    _add_file_arguments(separate)
    separate.add_argument("--model", default="lung", metavar="NAME_OR_FILE", help="a method that removes heart sounds")

    live = command("live", "denoise 16-bit little-endian PCM from standard input to standard output")
    live.add_argument("--rate", type=int, required=True, metavar="HZ", help="the sample rate")
    live.add_argument("--channels", type=int, default=1, metavar="N", help="how many are interleaved; by default 1")
    live.add_argument("--model", default="live", metavar="NAME_OR_FILE", help="a causal model")
    live.add_argument("--strength", type=float, default=1.0, help="from 0, the input, to 1 (the default)")
    live.add_argument("--flush", action="store_true", help="when the input ends, also write the delayed samples")

    demo = command("demo", "simulate noisy breaths, clean them, and make a page on which to listen")
    demo.add_argument("-o", "--output", type=Path, default=Path("demo"), metavar="FOLDER", help="by default demo")
    demo.add_argument("--overwrite", action="store_true", help="replace outputs that exist")

    compare = command("compare", "compare methods on your recordings, which need no clean version")
    compare.add_argument("originals", type=Path, metavar="ORIGINALS", help="the folder of recordings")
    compare.add_argument("outputs", type=Path, nargs="+", metavar="OUTPUTS", help="a folder for each method")
    compare.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="for the table and the page")
    compare.add_argument("--no-media", action="store_true", help="leave audio and spectrograms out")
    _add_reading_arguments(compare)

    listen = command("listen", "make a blind listening test, or score its answers")
    listen.add_argument(
        "paths", type=Path, nargs="+", metavar="PATH", help="ORIGINALS and OUTPUTS..., or with --score, the answers"
    )
    purpose = listen.add_mutually_exclusive_group(required=True)
    purpose.add_argument("-o", "--output", type=Path, metavar="DIR", help="for the page and its key")
    purpose.add_argument("--score", type=Path, metavar="DIR", help="the folder that holds the test's key")
    listen.add_argument("--files", type=int, metavar="N", help="use N recordings, evenly spaced; by default all")
    listen.add_argument("--seconds", type=float, default=10, metavar="S", help="of each recording; by default 10")
    _add_reading_arguments(listen)

    mixtures = command("mixtures", "write a run's test mixtures as WAV files, for another program to denoise")
    mixtures.add_argument("overrides", nargs="*", metavar="OVERRIDE", help="as for `lsnet train`, or resume=RUN")
    mixtures.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="a new folder")

    score = command("score", "score another program's outputs on those mixtures")
    score.add_argument("mixtures", type=Path, metavar="DIR", help="the folder that `lsnet mixtures` wrote")
    score.add_argument("outputs", type=Path, nargs="+", metavar="OUTPUTS", help="a folder for each method")
    score.add_argument(
        "-o", "--output", type=Path, required=True, metavar="RUN", help="a run on the same mixtures, or a new folder"
    )
    score.add_argument("--align", action="store_true", help="accept files of another rate or length")
    score.add_argument("--overwrite", action="store_true", help="replace the scores of a method of the same name")

    command("train", "train and compare models; takes Hydra's overrides")

    report = command("report", "compare runs on one self-contained page, or in a table for a paper")
    report.add_argument("runs", type=Path, nargs="+", metavar="RUN_FOLDER", help="folders of runs or of sweeps")
    report.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FILE",
        help="a page (.html), a table (.tex, .md, .csv) or a figure (.pdf, .svg)",
    )
    report.add_argument(
        "--metric", metavar="SCORE", help="a column of results.csv, such as output_snr_db or fit_percent"
    )
    report.add_argument("--methods", metavar="A,B", help="only these methods or rows, in this order")
    report.add_argument("--against", metavar="METHOD", help="add each method's paired difference to it, with a p-value")
    report.add_argument(
        "--by", choices=("snr", "noise", "label", "corpus"), help="a column for each; the best in each is bold"
    )
    report.add_argument("--published", action="store_true", help="add the published methods of benchmark_v2")
    report.add_argument("--cost", action="store_true", help="add parameters, multiply-adds and the real-time factor")
    report.add_argument("--no-media", action="store_true", help="leave audio and spectrograms out")
    report.add_argument("--overwrite", action="store_true", help="replace the output if it exists")

    export = command("export", "write a trained model as ONNX, checked against torch")
    export.add_argument("model", nargs="?", default="default", metavar="NAME_OR_FILE", help="by default `default`")
    export.add_argument("-o", "--output", type=Path, required=True, metavar="model.onnx", help="the graph")
    export.add_argument("--overwrite", action="store_true", help="replace the output if it exists")

    data = command("data", "list, describe and download corpora")
    data.add_argument("action", nargs="?", choices=("list", "show", "download"), default="list", help="by default list")
    data.add_argument("corpus", nargs="?", metavar="CORPUS", help="a name from the list")
    data.add_argument("--root", type=Path, help="the corpus's folder; by default in $LSNET_DATA, or in ./data")
    data.add_argument("--labels", metavar="TABLE", help="the table of labels for the corpus `folder`, or none")
    data.add_argument("--subject-pattern", metavar="REGEX", help="data.subject_pattern for the corpus `folder`")
    data.add_argument("--url", help="download from this address of a zip file instead")
    return parser


def main(arguments: list[str] | None = None) -> None:
    """Run the `lsnet` command."""
    arguments = sys.argv[1:] if arguments is None else arguments
    # A closed terminal ends a command as Ctrl-C does, which leaves no scratch file. Under nohup it is ignored.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    with clean_exit():
        if arguments[:1] == ["train"]:
            gc.set_threshold(OBJECTS_PER_COLLECTION)
            from lsnet.cli.train import main as train

            return train(arguments[1:])
        options = build_parser().parse_args(arguments)
        from lsnet.utils.console import show_log

        show_log()
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that `kill`, too, leaves no scratch file
        importlib.import_module(f"lsnet.cli.{options.command}").run(options)
