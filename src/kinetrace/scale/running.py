"""Running tasks here or on a Dask cluster. A task writes files whole or not at all, so it may run twice."""

import logging
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, ClassVar, NamedTuple

from kinetrace.data.errors import InputError, describe, require
from kinetrace.data.request import Progress

Task = Callable[[], Any]
_LEAVE_CTRL_C_TO_THE_CLIENT = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"
_POLL, _POLLS_BEFORE_NOTICE = 2.0, 5  # seconds between two looks at a silent cluster
_GONE = "The Dask cluster lost its scheduler or all its workers. Run this again; what was finished is kept."
_DIED = "Its worker died each time, perhaps for lack of memory. Try a smaller span."
_REFUSED = "The cluster could not run it ({!r}). Check that every machine has the same version of kinetrace."


class Result(NamedTuple):
    """What came of a task."""

    value: Any = None
    warnings: tuple[str, ...] = ()
    failure: str | None = None


@dataclass(frozen=True)
class Runner:
    """Runs tasks on a client's workers, or one after another without one."""

    client: Any
    folder: Path  # every worker must see it
    progress: Progress
    _lost: threading.Event = field(default_factory=threading.Event)

    def as_completed(self, stage: str, tasks: Sequence[Task]) -> Iterator[tuple[int, Result]]:
        """Each task's place and result, as soon as it has one. Closing the iterator cancels the rest."""
        guarded: list[Task] = [partial(_attempt, task, self.folder) for task in tasks]
        if tasks:
            self.progress(stage, 0, len(tasks))
        results = self._on_cluster(guarded) if self.client else ((k, task()) for k, task in enumerate(guarded))
        with closing(results):  # type: ignore[type-var]
            for done, result in enumerate(results, 1):
                yield result
                self.progress(stage, done, len(tasks))

    def all(self, stage: str, tasks: Sequence[Task]) -> list[Any]:
        """The tasks' values in order. Their warnings are repeated here, and so is the first failure."""
        values = [None] * len(tasks)
        for place, result in self.as_completed(stage, tasks):
            if result.failure is not None:
                raise InputError(result.failure)
            values[place] = result.value
            for message in result.warnings:
                warnings.warn(message, stacklevel=1)
        return values

    def _on_cluster(self, tasks: list[Task], alone: bool = False) -> Iterator[tuple[int, Result]]:
        from distributed import KilledWorker

        pending, futures, suspects = set(range(len(tasks))), [], []
        ended: SimpleQueue[int] = SimpleQueue()
        try:
            for place, task in enumerate(tasks if self._has_workers() is not None else ()):
                futures.append(self.client.submit(task, key=f"kinetrace-{uuid.uuid4().hex}"))
                futures[-1].add_done_callback(lambda _, place=place: ended.put(place))
            while futures and pending and (place := self._next(ended)) >= 0:
                pending.remove(place)
                try:
                    result = futures[place].result()
                except KilledWorker:
                    suspects.append(place)
                    continue
                except Exception as error:  # a task's own errors are in its result, so this one is the cluster's
                    result = Result(failure=_GONE if self._has_workers() is None else _REFUSED.format(error))
                yield place, result
        finally:
            if self._has_workers() is not None:
                self.client.cancel(futures)
        yield from ((place, Result(failure=_GONE)) for place in sorted(pending))
        # Dask blames every task that a dying worker held, so each is tried once more with no other beside it.
        for place in suspects:
            if alone:
                yield place, Result(failure=_DIED)
            else:
                yield from ((place, result) for _, result in self._on_cluster([tasks[place]], alone=True))

    def _next(self, ended: SimpleQueue[int]) -> int:
        """The place of the next task to end, or -1 if the cluster goes away, which Dask would wait for."""
        for waited in count(1):
            with suppress(Empty):
                return ended.get(timeout=_POLL)
            if (has_workers := self._has_workers()) is None:
                break
            if not has_workers and waited >= _POLLS_BEFORE_NOTICE and _has_given_up(self.client.cluster):
                self._lost.set()
                break
            if not has_workers and waited == _POLLS_BEFORE_NOTICE:
                warnings.warn("The Dask cluster has no workers. Waiting for one; Ctrl-C stops.", stacklevel=1)
        return -1

    def _has_workers(self) -> bool | None:
        """None if the scheduler does not answer in the time that Dask allows a connection, or once did not."""
        from dask.config import get
        from dask.utils import parse_timedelta

        if not self._lost.is_set() and self.client.status == "running":
            patience = parse_timedelta(get("distributed.comm.timeouts.connect"))
            with suppress(OSError, AttributeError, CancelledError):  # a closing client has no scheduler
                return bool(self.client.sync(self.client.scheduler.ncores, callback_timeout=patience))
        self._lost.set()
        return None


def _has_given_up(cluster: Any) -> bool:
    """Whether it is a cluster on this machine that was to have workers, and will restart none of them."""
    from distributed import LocalCluster

    return isinstance(cluster, LocalCluster) and bool(cluster.worker_spec) and not cluster.workers


@contextmanager
def connected(workers: int | None, scheduler: str | None) -> Iterator[Any]:
    """A client of the user's scheduler, or of a new cluster that listens on loopback only; None if neither is asked."""
    if workers is None and scheduler is None:
        yield None
        return
    if workers is not None and scheduler is not None:
        raise InputError("--workers starts a cluster and --scheduler joins one. Give only one of them.")
    distributed = require("distributed", "cluster", "A cluster")
    from dask import config

    with ExitStack() as stack:
        # By default Dask gives up a worker that takes 15 s to restart, as one may on a busy machine.
        stack.enter_context(config.set({"distributed.deploy.lost-worker-timeout": "5 minutes"}))
        cluster = scheduler or stack.enter_context(
            distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                preload=[_LEAVE_CTRL_C_TO_THE_CLIENT],
                memory_limit=0,  # Dask cannot spill what a task holds, and would pause the worker for ever
                silence_logs=logging.CRITICAL,
            )
        )
        try:
            client = distributed.Client(cluster, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {scheduler} ({error}). Give its address, as in tcp://HOST:8786."
            ) from error
        yield stack.enter_context(client)


def attempt(task: Task) -> Result:
    """Run a task, and keep its warnings and its failure as text. Ctrl-C still stops it."""
    with _Warnings.collected() as messages:
        try:
            return Result(task(), tuple(dict.fromkeys(messages)))
        except Exception as error:
            return Result(failure=describe(error) or f"{type(error).__name__}: {error}")


def _attempt(task: Task, folder: Path) -> Result:
    if not folder.is_dir():
        return Result(failure=f"A worker cannot see {folder}. Mount the inputs and the output alike on every machine.")
    return attempt(task)


class _Warnings:
    """Warnings by thread. ``catch_warnings`` alone is process-wide, and a worker may run several tasks at once."""

    lock = threading.Lock()
    lists: ClassVar[dict[int, list[list[str]]]] = {}
    stack = ExitStack()

    @classmethod
    @contextmanager
    def collected(cls) -> Iterator[list[str]]:
        thread, messages = threading.get_ident(), list[str]()
        with cls.lock:
            if not cls.lists:
                cls.stack.enter_context(warnings.catch_warnings(action="always", category=UserWarning))
                warnings.showwarning = partial(cls._show, warnings.showwarning)
            cls.lists.setdefault(thread, []).append(messages)
        try:
            yield messages
        finally:
            with cls.lock:
                cls.lists[thread].pop()
                if not cls.lists[thread]:
                    del cls.lists[thread]
                if not cls.lists:
                    cls.stack.close()

    @classmethod
    def _show(cls, otherwise: Callable[..., None], message: Warning | str, *details: Any) -> None:
        if nested := cls.lists.get(threading.get_ident()):
            nested[-1].append(str(message))
        else:
            otherwise(message, *details)
