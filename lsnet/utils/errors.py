"""The one exception that means "the input is wrong"."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

FULL_ONLY = frozenset(
    {
        "torch",
        "lightning",
        "hydra",
        "omegaconf",
        "wandb",
        "pandas",
        "noisereduce",
        "numba",
        "pywt",
        "PyEMD",
        "onnx",
        "sklearn",
        "cloudpickle",
        "platformdirs",
    }
)
"""The packages that lsnet-lite leaves out."""


class LsnetError(ValueError):
    """Bad input. The message names the file or option and the cause, and is shown without a traceback.

    Examples:
        >>> try:
        ...     lsnet.load("no_such_model")
        ... except lsnet.LsnetError as error:
        ...     print("no_such_model" in str(error))
        True
    """


def describe(error: BaseException) -> str:
    """One line for the user about an expected failure."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


def nearest(name: str, known: Iterable[str], prefix: str = "") -> str:
    """The end of a message that suggests what was meant, or nothing."""
    names = sorted(candidate for candidate in known if not candidate.startswith("__"))
    match = difflib.get_close_matches(name, names, 1) or [
        candidate for candidate in names if candidate.endswith(f".{name}")
    ]
    return f"; did you mean {prefix}{match[0]}?" if match else ""


@contextmanager
def requires_full_install() -> Iterator[None]:
    """Say how to get a package that lsnet-lite leaves out."""
    try:
        yield
    except ModuleNotFoundError as error:
        if (name := str(error.name).partition(".")[0]) not in FULL_ONLY:
            raise
        raise LsnetError(
            f"this needs {name}, which lsnet-lite leaves out. For all of lsnet, run `pip uninstall lsnet-lite`, "
            "and then `pip install .` in a clone of lsnet"
        ) from None


def first_line(error: BaseException) -> str:
    """The start of an error from a user's code or a library, for use inside a message."""
    return (str(error).strip() or type(error).__name__).splitlines()[0][:150]


@contextmanager
def prefixed(option: str) -> Iterator[None]:
    """Name the option that an error from inside concerns."""
    try:
        yield
    except LsnetError as error:
        raise LsnetError(f"{option}: {error}") from None
