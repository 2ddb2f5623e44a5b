"""The error for a user's mistake."""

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


def describe(error: Exception) -> str:
    """An error as a sentence, without Python's error number."""
    if not isinstance(error, OSError) or not error.strerror:
        return str(error)
    return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
