"""What the commands say on standard error while they work."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from kinetrace.data.request import Progress


def say(text: str) -> None:
    """Tell the user something, leaving standard output to the results."""
    print(text, file=sys.stderr, flush=True)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Say each warning once, on one line, without its place in the source."""
    said: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if (line := " ".join(str(message).split())) not in said:
            said.add(line)
            say(f"Warning: {line}")

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


@contextmanager
def compilation_notice() -> Iterator[None]:
    """Say so, once, if Numba compiles a kernel rather than loading it from its cache."""
    from numba.core import event

    from kinetrace.data.ahead import OnCompile

    notice = cache(lambda: say("Compiling for this machine; later runs start at once."))
    with event.install_listener("numba:compile", OnCompile(notice)):
        yield


@contextmanager
def progress_bar() -> Iterator["Progress | None"]:
    """A ``progress=`` callback that draws a bar, or None where standard error is not a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("reading", total=None)
        yield lambda stage, done, total: bar.update(task, description=stage, completed=done, total=total)
