"""The error for a user's mistake, and the warning about a result."""

import os
import re
from importlib import import_module
from typing import Any


class InputError(ValueError):
    """Something is wrong with the input or an option. The message names the place and the cure."""


def require(module: str, extra: str, purpose: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs {module}, which could not be imported ({error}). "
            f'Install it with: pip install "kinetrace[{extra}]"'
        ) from error


def wrapped_errno(error: Exception) -> int | None:
    """The operating system's error number where polars gives it only in the text of an error of its own."""
    found = None if isinstance(error, InputError) else re.search(r"\(os error (\d+)\)", str(error))
    return int(found[1]) if found else None


def describe(error: Exception) -> str | None:
    """A mistake in the input or a refusal by the operating system, as a sentence. None for any other error."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if number := wrapped_errno(error):
        return f"{os.strerror(number)}."
    return str(error) if isinstance(error, OSError) else None


class TrackingWarning(UserWarning):
    """A result should not be believed as it stands. The message says why, and what to try."""
