"""Running tasks here or on a Dask cluster. A task writes files whole or not at all, so it may run twice."""

import logging
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from kinetrace.data.errors import InputError, describe, require
from kinetrace.data.request import Progress

Task = Callable[[], Any]
_LEAVE_CTRL_C_TO_THE_CLIENT = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"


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
        from distributed import KilledWorker, as_completed

        places = {self.client.submit(task, key=f"kinetrace-{uuid.uuid4().hex}"): k for k, task in enumerate(tasks)}
        suspects = []
        try:
            for future in as_completed(places, loop=self.client.loop):
                try:
                    yield places[future], future.result()
                except KilledWorker:
                    suspects.append(places[future])
        finally:
            if self.client.status == "running":
                self.client.cancel(list(places))
        # Dask blames every task that a dying worker held, so each is tried once more with no other beside it.
        for place in suspects:
            if alone:
                yield (
                    place,
                    Result(failure="Its worker died each time, perhaps for lack of memory. Try a smaller span."),
                )
            else:
                yield from ((place, result) for _, result in self._on_cluster([tasks[place]], alone=True))


@contextmanager
def connected(workers: int | None, scheduler: str | None) -> Iterator[Any]:
    """A client of the user's scheduler, or of a new cluster that listens on loopback only; None if neither is asked."""
    if workers is None and scheduler is None:
        yield None
        return
    if workers is not None and scheduler is not None:
        raise InputError("--workers starts a cluster and --scheduler joins one. Give only one of them.")
    distributed = require("distributed", "cluster", "A cluster")
    with ExitStack() as stack:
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
