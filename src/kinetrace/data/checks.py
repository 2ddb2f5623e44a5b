"""Checks on the values of options and of a method's settings."""

import math
import os
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

from kinetrace.data.errors import InputError


def whole(name: str, value: Any, least: int) -> int | None:
    """An optional whole number of at least ``least``."""
    if value is None:
        return None
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole or not least <= value < 2**62:
        raise InputError(f"{name} is {value!r}. Give a whole number of at least {least}, or leave it out.")
    return int(value)


def positive(name: str, value: Any) -> float | None:
    """An optional finite number above zero."""
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} is {value!r}. Give a finite number above 0, or leave it out.")
    return float(value)


def threshold(name: str, value: Any) -> float | None:
    """An optional lower bound, which may be minus infinity."""
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) < math.inf:
        raise InputError(f"{name} is {value!r}. Give a number, or -inf for no bound, or leave it out.")
    return float(value)


def thread_count(threads: int | None) -> int:
    """As asked, or one for each core that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return whole("threads", threads, 1) or cores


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
