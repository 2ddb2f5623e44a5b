"""Running kernels side by side."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

_LEAST_SHARE = 10_000  # nodes that are worth a thread


def in_parallel(work: Callable[..., Any], jobs: Iterable[tuple], threads: int) -> list[Any]:
    """Run compiled work on up to ``threads`` threads."""
    jobs = list(jobs)
    if min(threads, len(jobs)) < 2:
        return [work(*job) for job in jobs]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(lambda job: work(*job), jobs))


def shares(first: int, stop: int, threads: int) -> list[tuple[int, int]]:
    """A range of nodes in even parts, one for each thread that is worth starting."""
    count, size = max(1, min(threads, (stop - first) // _LEAST_SHARE)), stop - first
    return [(first + k * size // count, first + (k + 1) * size // count) for k in range(count)]
