"""`lsnet mixtures`."""

import argparse

from lsnet.external.write_mixtures import write_mixtures
from lsnet.utils.console import say


def run(options: argparse.Namespace) -> None:
    """Run `lsnet mixtures`."""
    count, folder = write_mixtures(options.overrides, options.output), options.output
    say(f"wrote {count} mixtures to {folder}. Denoise the files of {folder / 'noisy'} under the same names")
    say(f"Then: lsnet score {folder} THAT_FOLDER -o RUN_FOLDER")
