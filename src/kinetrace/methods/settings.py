"""Checks on a method's own settings."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

from kinetrace.data.errors import InputError


def require_between(name: str, value: Any, least: float, most: float, *, whole: bool = False) -> None:
    """Refuse anything but a number within these bounds."""
    is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if not is_number or not least <= value <= most:
        kind = "whole number" if whole else "number"
        raise InputError(f"{name} is {value!r}. Give a {kind} from {least:g} to {most:g}.")


def require_among(name: str, value: Any, choices: Collection[str]) -> None:
    """Refuse anything but one of these words."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is {value!r}. Choose one of {', '.join(choices)}.")
