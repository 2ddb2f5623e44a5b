"""Checks on the options that ``track`` and ``Tracker`` share."""

import math
import os
from numbers import Integral, Real
from typing import Any

from kinetrace import methods
from kinetrace.data.errors import InputError
from kinetrace.methods.base import Method

METHOD_CLASSES = {name.lower(): name for name in methods.__all__}


def pick_method(method: str | Method) -> Method:
    """A method with its settings, from its name or as given."""
    if isinstance(method, Method):
        return method
    if not isinstance(method, str) or method.lower() not in METHOD_CLASSES:
        raise InputError(
            f"There is no method {method!r}. Choose one of {', '.join(sorted(METHOD_CLASSES))}, "
            "or pass settings such as kinetrace.methods.SMOT(eta=1.5)."
        )
    return getattr(methods, METHOD_CLASSES[method.lower()])()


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


def thread_count(threads: int | None) -> int:
    """As asked, or one for each core that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return whole("threads", threads, 1) or cores


def refuse_unsupported(method: Method, **given: Any) -> None:
    """An option that the method would ignore is a mistake."""
    for name, value in given.items():
        if value is not None and value is not False and name not in method.options:
            raise InputError(f"The method {method.name} has no use for {name}. Leave it out, or use the method auto.")
