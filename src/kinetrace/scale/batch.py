"""``track_files``: many recordings in, a folder of results out."""

import dataclasses
import inspect
import os
import tempfile
import warnings
from collections.abc import Generator, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from kinetrace import __version__
from kinetrace.api.detecting import open_input
from kinetrace.api.reading import read
from kinetrace.api.tracking import track
from kinetrace.data.checks import whole
from kinetrace.data.errors import InputError
from kinetrace.data.files import check_writable, digest
from kinetrace.data.forking import require_threads
from kinetrace.data.request import Progress, silent
from kinetrace.data.wording import counted
from kinetrace.io.labelled import write_labelled
from kinetrace.io.writing import FORMATS, check_destination
from kinetrace.methods.base import Method
from kinetrace.methods.choosing import pick_method
from kinetrace.scale import ledger
from kinetrace.scale.blocks import Block, cut_into_blocks, is_long, is_parquet
from kinetrace.scale.running import Result, Runner, attempt
from kinetrace.scale.spans import Job, track_in_spans

SPAN = 500_000
READING = tuple(inspect.getfullargspec(read).kwonlyargs)
ONE_RECORDING = ("video", "same", "different", "corrections")  # options that describe one recording
# Options whose promises stitching would break.
ONE_PASS = (*ONE_RECORDING, "delay", "targets", "relink", "soft_classes", "divisions", "merges", "every", "embedder")
_FILES = ("video", "model", "corrections")  # options that may be paths
_MODELS = ("detector", "embedder")  # options that may be folders, or names on a hub
_UNSUFFIXED = {"kitti": ".txt", "ctc": "_RES"}
SUFFIXES = {name: (*known.suffixes, _UNSUFFIXED.get(name, ".xml"))[0] for name, known in FORMATS.items()}


class Outcome(NamedTuple):
    """What became of one input."""

    input: Path
    output: Path | None  # a file, or a long recording's folder of parts; None after a failure
    status: Literal["written", "skipped", "failed"]
    message: str


def track_files(
    inputs: Iterable[str | os.PathLike[str]] | str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    client: Any = None,
    format: str | None = None,
    labelled: bool = False,
    span: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> list[Outcome]:
    """Track each input into the folder ``output``, skipping those whose result is already there.

    A failure stops no other input: it is in that input's outcome, and one warning counts them all.

    Args:
        inputs: Paths of recordings.
        output: The folder, which is created if its parent exists.
        client: A Dask client, whose workers see these paths too. Without one, all is done in this process.
        format: What to write; by default Parquet for a Parquet input, and CSV for any other.
        labelled: Write each input plus ids, instead of trajectories.
        span: The detections to track at a time in a long recording, 500,000 by default. A Parquet or CSV file
            with more than twice as many is long, and its result is a folder of parts.
        progress: Called with a stage's name, the tasks done and the tasks in all.
        options: Those of ``read`` and ``track``, for every input. On a cluster, ``threads`` is 1 by default.
    """
    batch = Batch.checked(inputs, output, format, labelled, span, options)
    by_input = {outcome.input: outcome for outcome in batch.run(client, progress)}
    outcomes = [by_input[given] for given in batch.inputs.values()]
    if failed := [outcome for outcome in outcomes if outcome.status == "failed"]:
        warnings.warn(
            f"{len(failed):,} of {len(outcomes):,} inputs failed. The first is {failed[0].input}: {failed[0].message}",
            stacklevel=2,
        )
    return outcomes


class _Order(NamedTuple):
    """An input that has to be tracked."""

    entry: ledger.Entry
    fingerprint: str
    name: str  # of the output
    blocks: list[Block]  # none, unless the recording is long
    job: Job


@dataclass(frozen=True)
class Batch:
    """Checked arguments of :func:`track_files`."""

    inputs: dict[Path, Path]  # as given, by absolute path
    output: Path
    format: str | None
    labelled: bool
    span: int
    options: dict[str, Any]

    @classmethod
    def checked(
        cls, inputs: Any, output: Any, format: str | None, labelled: bool, span: int | None, options: dict[str, Any]
    ) -> Self:
        """Refuse what would fail for every input alike."""
        require_threads()
        given = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
        if not given or not all(isinstance(path, str | os.PathLike) for path in given):
            raise InputError("Give the paths of one or more recordings. For a table in memory, use track.")
        paths = {_absolute(path): Path(path) for path in given}
        if unknown := set(options) - {*READING, *inspect.getfullargspec(track).kwonlyargs}:
            raise InputError(f"There is no option {', '.join(sorted(unknown))}. Give only options of read and track.")
        options = {name: value for name, value in options.items() if value is not None and value is not False}
        if len(paths) > 1 and (alone := [name for name in ONE_RECORDING if name in options]):
            raise InputError(f"{alone[0]} belongs to one recording, and there are {len(paths)}. Track them one by one.")
        features = options.get("features", "")
        if not isinstance(features, str | list | tuple) or not all(isinstance(name, str) for name in features):
            raise InputError("features must name columns here. For an array of them, use track.")
        for name in (name for name in _FILES if isinstance(options.get(name), str | os.PathLike)):
            if not Path(options[name]).exists():
                raise InputError(f"{name} is {options[name]}, which does not exist. Check the name.")
            options[name] = _absolute(options[name])
        for name in (name for name in _MODELS if name in options):
            if not isinstance(options[name], str | os.PathLike):  # a change to a function could not be noticed
                raise InputError(f"{name} must be a model's name or folder here. For a function, use track.")
            options[name] = _absolute(options[name]) if Path(options[name]).is_dir() else options[name]
        options["method"] = pick_method(options.get("method", "auto"))
        if format is not None and str(format).lower() not in FORMATS:
            raise InputError(f"There is no format {format!r} to write. Choose one of {', '.join(FORMATS)}.")
        if not (folder := Path(output)).is_dir():
            if folder.exists():
                raise InputError(f"{folder} is a file. Give the name of a folder for the results.")
            check_writable(folder)
        return cls(paths, folder, format and format.lower(), labelled, whole("span", span, 1) or SPAN, options)

    def run(self, client: Any, progress: Progress | None) -> Generator[Outcome, None, None]:
        """Each input's outcome as soon as it is known: ordinary recordings side by side, then long ones in turn."""
        self.output.mkdir(exist_ok=True)
        runner = Runner(client, self.output.resolve(), progress or silent)
        options = ({"threads": 1} if client else {}) | self.options
        settings = _settings_digest(self.options, runner.folder), __version__, self.format, self.labelled, self.span
        missing = [source for source in self.inputs if not source.exists()]
        yield from (self._failed(source, Result(failure="There is no such file or folder.")) for source in missing)

        orders = []
        for entry in ledger.enter([source for source in self.inputs if source not in missing], runner.folder):
            planned = attempt(partial(self._plan, entry, settings, options))
            if isinstance(planned.value, _Order):
                orders.append(planned.value)
                _repeat(self.inputs[entry.source], planned)
            else:
                yield planned.value or self._failed(entry.source, planned)
        short = [order for order in orders if not order.blocks]
        tasks = [partial(_track_whole, order.entry.source, order.job) for order in short]
        for place, result in runner.as_completed("recordings", tasks):
            yield self._publish(short[place], result)
        for order in (order for order in orders if order.blocks):
            yield self._publish(order, attempt(partial(track_in_spans, order.blocks, self.span, order.job, runner)))

    def _plan(self, entry: ledger.Entry, settings: tuple, options: dict[str, Any]) -> _Order | Outcome:
        fingerprint = digest((ledger.stamp(entry.source, entry.folder), settings))
        if done := entry.finished(fingerprint):
            return Outcome(self.inputs[entry.source], self.output / done.name, "skipped", "already finished")
        format = self.format or ("parquet" if is_parquet(entry.source) else "csv")
        reading = {name: value for name, value in options.items() if name in READING}
        tracking = {name: value for name, value in options.items() if name not in READING}
        job = Job(entry.workshop(fingerprint), reading, tracking, format, self.labelled)
        blocks = _blocks_of(entry.source, self.span, job)
        name = entry.name if blocks else entry.name + _suffix(format, entry.source)
        entry.check_replaceable(name)
        if entry.folder / name in self.inputs or entry.source.is_relative_to(entry.folder / name):
            raise InputError(f"Writing {self.output / name} would overwrite an input. Choose another folder.")
        return _Order(entry, fingerprint, name, blocks, job)

    def _publish(self, order: _Order, result: Result) -> Outcome:
        _repeat(self.inputs[order.entry.source], result)
        if result.failure is None:
            made, message = result.value
            result = attempt(partial(order.entry.publish, made, order.name, order.fingerprint))
            _repeat(self.inputs[order.entry.source], result)
            if result.failure is None:
                return Outcome(self.inputs[order.entry.source], self.output / order.name, "written", message)
        if not order.blocks:
            order.entry.clear_workshop()
        return self._failed(order.entry.source, result)

    def _failed(self, source: Path, result: Result) -> Outcome:
        return Outcome(self.inputs[source], None, "failed", str(result.failure))


def _suffix(format: str, source: Path) -> str:
    return Path(source.name.removesuffix(".gz")).suffix if FORMATS[format].needs_poses else SUFFIXES[format]


def _blocks_of(source: Path, span: int, job: Job) -> list[Block]:
    """None for a recording that is tracked in one pass."""
    if not is_long(source, span):
        return []
    obstacles = [name for name in ONE_PASS if name in job.options]
    obstacles += [] if FORMATS[job.format].any_table else [f"the format {job.format}"]
    if not obstacles and (blocks := cut_into_blocks(source, span, job.reading, job.workshop)):
        return blocks
    reason = f"With {obstacles[0]}" if obstacles else "As its rows cannot be read apart, each with its frame number"
    warnings.warn(f"{reason}, it is tracked in one pass and must fit in memory.", stacklevel=1)
    return []


def _track_whole(source: Path, job: Job) -> tuple[Path, str]:
    made = job.workshop / f"result{_suffix(job.format, source)}"
    given, options = open_input(source, job.reading, job.options)
    check_destination(made, job.format, axes=given.axes)
    tracks = track(given, **options)
    if job.labelled:
        write_labelled(given, tracks._labels(), made, job.format)
    else:
        tracks.save(made, format=job.format)
    return made, f"{counted(len(tracks), 'track')} from {counted(len(given), 'detection')}"


def _repeat(source: Path, result: Result) -> None:
    for message in result.warnings:
        warnings.warn(f"{source}: {message}", stacklevel=1)


def _absolute(path: str | os.PathLike[str]) -> Path:
    """Workers have their own current folder. A link keeps its own name, which is the one that the user knows."""
    given = Path(path)
    return given.parent.resolve() / given.name if given.name not in ("", "..") else given.resolve()


def _settings_digest(options: dict[str, Any], output: Path) -> str:
    """All that the result depends on, the contents of named files included."""

    def told(value: Any) -> Any:
        if isinstance(value, Method):
            return value.name, [told(getattr(value, field.name)) for field in dataclasses.fields(value)]
        if isinstance(value, os.PathLike):
            return ledger.stamp(Path(value), output)
        if hasattr(value, "save"):
            with tempfile.TemporaryDirectory() as folder:
                value.save(path := Path(folder, "model.json"))
                return digest(path.read_bytes())
        return np.asarray(value).tolist() if hasattr(value, "__array__") else value

    return digest([(name, told(value)) for name, value in sorted(options.items()) if name != "threads"])
