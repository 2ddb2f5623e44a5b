"""A clear error in a forked process, where polars would wait for ever for threads that only its parent has."""

import os
import sys
import threading
from functools import cache

from kinetrace.data.errors import InputError

_HOME = os.getpid()  # the package imports this module first of all
_PATIENCE = 5  # seconds, for work that takes a millisecond


def require_threads() -> None:
    """Refuse to work on tables in a process that was forked after polars had started its threads."""
    if _may_be_forked() and _probe(os.getpid()).is_alive():
        raise InputError(
            "This process was forked after its parent had used kinetrace or polars, whose threads do not survive a "
            'fork. Start the workers with multiprocessing.get_context("spawn"), or use kinetrace.track_files.'
        )


def _may_be_forked() -> bool:
    """Since kinetrace was imported, or before that by multiprocessing."""
    workers = sys.modules.get("multiprocessing")
    return os.getpid() != _HOME or bool(workers and workers.parent_process() and workers.get_start_method() != "spawn")


@cache
def _probe(process: int) -> threading.Thread:
    """A thread that has had time for a little work. A fork before polars' first use is harmless, so try it."""
    import polars as pl

    thread = threading.Thread(target=lambda: pl.read_csv(b"a,b\n2,1\n1,2\n").sort("a", "b"), daemon=True)
    thread.start()
    thread.join(_PATIENCE)
    return thread
