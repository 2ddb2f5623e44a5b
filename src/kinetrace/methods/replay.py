"""A live method, run over a whole recording."""

from collections.abc import Iterable, Iterator

import numpy as np

from kinetrace.data.linking import Estimates, Linking
from kinetrace.data.recording import Recording
from kinetrace.data.request import Image, Request
from kinetrace.methods.base import Method, Settled, Sighting, Stream
from kinetrace.methods.clock import Timeline, empty_frames
from kinetrace.methods.ledger import joined

_DRAIN_EVERY = 16


def replay(method: Method, recording: Recording, request: Request, delay: int) -> Linking:
    """Show the recording to the method's stream frame by frame, and gather what it settles."""
    return play(method.stream(recording.geometry.shape[1], recording.fps, delay, request), recording, request, delay)


def play(stream: Stream, recording: Recording, request: Request, delay: int) -> Linking:
    """:func:`replay`, for a stream that is open already."""
    parts = []
    for count, sighting in enumerate(sightings(recording, request, delay), 1):
        stream.step(sighting)
        if count % _DRAIN_EVERY == 0:
            parts.append(stream.settled())
    parts += [stream.settled(), stream.flush()]
    return _linking(joined(parts), len(recording), getattr(stream, "model", None), getattr(stream, "notes", ()))


def sightings(recording: Recording, request: Request, delay: int = 0) -> Iterator[Sighting]:
    """The recording as a camera would have delivered it, empty frames included."""
    starts = recording.starts.tolist()
    numbers = recording.frame[recording.starts[:-1]].tolist()
    timeline, k = Timeline(recording.fps, numbers[0]), 0
    for frame, image in _frames(numbers, request, delay):
        begin = end = starts[k]
        if frame == numbers[k]:
            k += 1
            end = starts[k]
            if k % _DRAIN_EVERY == 0 or k == len(numbers):
                request.progress("tracking", k, len(numbers))
        time = float(recording.time[begin]) if recording.time is not None and end > begin else None
        yield Sighting(
            frame=frame,
            clock=timeline.at(frame, time),
            geometry=recording.geometry[begin:end].copy(),
            score=None if recording.score is None else recording.score[begin:end].copy(),
            classes=recording.classes[begin:end].copy(),
            rows=np.arange(begin, end, dtype=np.int64),
            image=image,
            features=None if recording.features is None else recording.features[begin:end].copy(),
        )


def _frames(numbers: list[int], request: Request, delay: int) -> Iterable[tuple[int, Image | None]]:
    if request.frames is not None:
        return request.frames.between(numbers[0], numbers[-1])
    runs = zip(numbers, [*numbers[1:], numbers[-1]], strict=True)
    return ((frame, None) for first, following in runs for frame in (first, *empty_frames(first, following, delay)))


def _linking(rows: Settled, detections: int, model: object, notes: Iterable[str]) -> Linking:
    seen = rows.row >= 0
    ids, confidence = np.full(detections, -1, np.int64), np.full(detections, np.nan)
    ids[rows.row[seen]], confidence[rows.row[seen]] = rows.id[seen], rows.confidence[seen]
    estimates = Estimates(rows.frame, rows.id, rows.geometry, rows.row)
    return Linking(ids, estimates, confidence if np.isfinite(confidence).any() else None, None, model, tuple(notes))
