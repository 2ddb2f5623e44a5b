"""Running kernels side by side."""

import os
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import cache
from typing import Any

_LEAST_SHARE = 10_000  # nodes that are worth a thread
_MOST_THREADS = 256


@cache
def _pool() -> ThreadPoolExecutor:
    """Kept between calls, since starting a thread takes as long as a short job."""
    return ThreadPoolExecutor(_MOST_THREADS, "kinetrace")


if hasattr(os, "register_at_fork"):  # a forked child has none of its parent's threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


def in_parallel(work: Callable[..., Any], jobs: Iterable[tuple], threads: int) -> list[Any]:
    """Run compiled work on up to ``threads`` threads, of which the caller's is one."""
    waiting = deque(enumerate(jobs))
    results: list[Any] = [None] * len(waiting)

    def take_jobs() -> None:
        while True:
            try:
                place, job = waiting.popleft()
            except IndexError:
                return
            results[place] = work(*job)

    helpers = []
    with suppress(RuntimeError):  # no thread can start, as when the interpreter is exiting
        for _ in range(min(threads, len(waiting)) - 1):
            helpers.append(_pool().submit(take_jobs))
    try:
        take_jobs()
    finally:
        waiting.clear()
        started = [helper for helper in helpers if not helper.cancel()]
        wait(started)
    for helper in started:
        helper.result()
    return results


def shares(first: int, stop: int, threads: int) -> list[tuple[int, int]]:
    """A range of nodes in even parts, one for each thread that is worth starting."""
    count, size = max(1, min(threads, (stop - first) // _LEAST_SHARE)), stop - first
    return [(first + k * size // count, first + (k + 1) * size // count) for k in range(count)]
