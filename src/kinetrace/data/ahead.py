"""Compiling a large kernel in a second process, while a first run compiles the rest. They meet in Numba's cache."""

import atexit
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core import event

_PATIENCE = 300  # seconds
_SCRIPT = """
import importlib, sys
_, module, name, axes, *sys.path[:] = sys.argv
getattr(importlib.import_module(module), name)(int(axes))
"""


class Ahead:
    """Stands for ``bind``, a function of a module that compiles ``kernel`` for a number of axes."""

    def __init__(self, kernel: Any, bind: Callable[[int], Any]) -> None:
        self._kernel, self._bind = kernel, bind
        self._ready: dict[int, Any] = {}
        self._helpers: dict[int, subprocess.Popen] = {}

    def __call__(self, axes: int) -> Any:
        """The kernel. If a helper has failed, it is compiled here."""
        if axes not in self._ready:
            if helper := self._helpers.get(axes):
                with suppress(subprocess.TimeoutExpired):
                    helper.wait(_PATIENCE)
            self._ready[axes] = self._bind(axes)
        return self._ready[axes]

    @contextmanager
    def expected(self, axes: int, threads: int) -> Iterator[None]:
        """If anything has to be compiled meanwhile, the cache is new: start a helper on the kernel."""
        if axes in self._ready or threads < 2:
            yield
            return
        with event.install_listener("numba:compile", OnCompile(lambda: self._start(axes))):
            yield

    def _start(self, axes: int) -> None:
        # In a frozen or embedding application, the executable is that application.
        is_python = Path(sys.executable or "").name.lower().startswith("python") and not hasattr(sys, "frozen")
        if axes in self._helpers or not is_python or self._kernel.stats.cache_path is None:
            return
        job = self._bind.__module__, self._bind.__name__, str(axes), *map(str, sys.path)
        silent = subprocess.DEVNULL
        with suppress(OSError):
            helper = subprocess.Popen([sys.executable, "-c", _SCRIPT, *job], stdin=silent, stdout=silent, stderr=silent)
            self._helpers[axes] = helper
            atexit.register(_stop, helper)


class OnCompile(event.Listener):
    """Acts whenever Numba starts to compile a kernel, rather than loading it from its cache."""

    def __init__(self, action: Callable[[], None]) -> None:
        self._action = action

    def on_start(self, _: event.Event) -> None:
        """Act."""
        self._action()

    def on_end(self, _: event.Event) -> None:
        """Nothing."""


def _stop(helper: subprocess.Popen) -> None:
    helper.kill()
    helper.wait()
