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
