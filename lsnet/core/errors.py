"""The one exception that means "the input is wrong"."""


class LsnetError(ValueError):
    """Bad input. The message names the file or option and the cause, and is shown without a traceback."""


def describe(error: BaseException) -> str:
    """One line for the user about an expected failure."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)
