"""The errors that wqnb raises on purpose, and the checks of arguments that raise them."""

import errno
from collections.abc import Collection
from numbers import Integral, Real


class Error(Exception):
    """The base of every error whose message is written for the analyst.

    Catch it to go on to the next record, whichever way one failed.

    See Also
    --------
    InputError, InsufficientData, FitError, Cancelled
    """


class InputError(Error, ValueError):
    """A file, setting or argument cannot be used. The message names it and the fix.

    It is a `ValueError` too.
    """


class InsufficientData(Error):
    """The record cannot support the method. The message gives the requirement and shortfall.

    It says nothing about whether there is a trend. A run marks such a method ``skipped``.
    """


class FitError(Error):
    """A model could not be fitted, so there is no number to give.

    A run marks such a method ``failed``.
    """


class Cancelled(Error):
    """Raised by a ``progress`` callback to stop long work."""


class Locked(PermissionError):
    """Another program holds ``filename`` open, as Excel does on Windows."""

    def __str__(self) -> str:
        return (
            f"Close {self.filename}, and try again. A file that is open in another program, or is "
            "read-only, cannot be replaced, so it is left as it was."
        )


def is_out_of_room(error: BaseException) -> bool:
    """Whether an error comes of a full disk, or of a quota."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse an argument that is none of ``choices``."""
    if not any(value == choice for choice in choices):
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def check_fraction(name: str, value: object) -> None:
    """Refuse an argument, such as a confidence level, that is not strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{name} must lie between 0 and 1, such as 0.9, not {value!r}.")


def check_count(name: str, value: object, least: int = 1) -> None:
    """Refuse an argument that is not a whole number of at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
