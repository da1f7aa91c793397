"""How a command ends when something is wrong."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from lsnet.utils.errors import LsnetError, describe, requires_full_install

ERROR_FILE = "error.txt"
"""In the folder of a sweep's job that failed."""
EXPECTED = (LsnetError, OSError)


def complain(error: BaseException) -> None:
    """Print an error as one line."""
    from lsnet.utils.console import say

    say(f"error: {describe(error)}")


@contextmanager
def clean_exit() -> Iterator[None]:
    """One line and a non-zero exit for bad input or Ctrl-C. A bug keeps its traceback."""
    try:
        with requires_full_install():
            yield
    except EXPECTED as error:
        complain(error)
        sys.exit(1)
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        sys.exit(130)
