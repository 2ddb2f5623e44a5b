"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit, typeof, version_info
from numba.extending import register_jitable

WHOLE_KERNELS = version_info.short <= (0, 68)  # the latest release that `compiler` was tested on
if WHOLE_KERNELS:
    from kinetrace.data.compiler import KernelCompiler, register_subroutine

Function = TypeVar("Function", bound=Callable[..., Any])

# A stored 32-bit index as a full one, so that a subroutine is compiled once and not for each mix of widths.
wide = cast(Callable[[Any], int], np.int64)
double = cast(Callable[[Any], float], np.float64)  # the same for a stored number, which `float` would leave single


def compiled(**options: Any) -> Callable[[Function], Function]:
    """Like :func:`kernel`, with further options for Numba."""

    def decorate(function: Function) -> Function:
        settings: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        settings |= options
        if WHOLE_KERNELS:
            settings["pipeline_class"] = KernelCompiler
        try:
            return cast(Function, njit(**settings)(function))
        except RuntimeError:  # neither the install nor the user's cache folder can be written
            settings["cache"] = False
            return cast(Function, njit(**settings)(function))

    return decorate


def kernel(function: Function) -> Function:
    """Compile a function on first use, cache it on disk, and let it run without the interpreter's lock."""
    return compiled()(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing. Without reference counts it compiles and runs much faster."""
    return compiled(_nrt=False)(function)


def bound(function: Function, *arguments: Any) -> Function:
    """A kernel for exactly the types of these arguments. It skips the dispatch, which is slow for tuples of arrays."""
    return cast(Any, function).compile(tuple(map(typeof, arguments)))


def subroutine(function: Function) -> Function:
    """A function that only kernels call. It allocates nothing, and is cached as part of its callers."""
    if WHOLE_KERNELS:
        register_subroutine(function)
    else:
        register_jitable(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)(function)
    return function
