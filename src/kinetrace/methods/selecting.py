"""The detections that a method is given: those from ``min_score`` up, or else those that their scores speak for."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from kinetrace.data.geometry import Flags, Ints
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.data.wording import counted
from kinetrace.methods.base import Method, Settled, Sighting, Stream
from kinetrace.methods.ledger import rows_of
from kinetrace.weighing.selection import LiveSelection, worth_linking


def select(method: Method, recording: Recording, request: Request) -> tuple[Recording, Request, tuple[str, ...]]:
    """The part of a whole recording to link, the request in its terms, and a note on what was left out."""
    if recording.score is None or (request.min_score is None and (method.weighs_scores or request.relink)):
        return recording, request, ()
    if request.min_score is None:
        kept = worth_linking(recording, request.threads)
    else:
        kept = recording.score >= request.min_score
    if (pairs := request.constraints) is not None:
        kept[pairs.marked] = True
        request = replace(request, constraints=pairs.among(kept))
    if method.weighs_scores and kept.any():  # the user has done that
        recording = replace(recording, score=None)
    return recording.take(kept), request, _notes(int((~kept).sum()), request.min_score)


def open_stream(method: Method, width: int, fps: float | None, delay: int, request: Request) -> Stream:
    """The method's stream, which is shown only the detections to link."""
    stream = method.stream(width, fps, delay, request)
    if method.weighs_scores and request.min_score is None:
        return stream
    return _SelectingStream(stream, fps, request.min_score, hide_scores=method.weighs_scores)


def _notes(left_out: int, min_score: float | None) -> tuple[str, ...]:
    if not left_out:
        return ()
    if min_score is None:
        return (f"Left out {counted(left_out, 'detection')} for a doubtful score; min_score sets your own threshold.",)
    return (f"Left out {counted(left_out, 'detection')} with a score under {min_score:g}.",)


class _SelectingStream:
    """See :class:`kinetrace.methods.base.Stream`."""

    def __init__(self, stream: Stream, fps: float | None, min_score: float | None, hide_scores: bool) -> None:
        self._stream, self._min_score, self._hide_scores = stream, min_score, hide_scores
        self._selection, self._left_out = LiveSelection(fps), 0

    @property
    def model(self) -> Any:
        return getattr(self._stream, "model", None)

    @property
    def notes(self) -> tuple[str, ...]:
        return (*_notes(self._left_out, self._min_score), *getattr(self._stream, "notes", ()))

    def step(self, sighting: Sighting) -> Ints:
        kept = self._kept(sighting)
        if self._hide_scores:
            sighting = sighting._replace(score=None)
        if kept is None or kept.all():
            return self._stream.step(sighting)
        ids, places = np.full(len(kept), -1, np.int64), np.flatnonzero(kept)
        ids[places] = self._stream.step(rows_of(sighting, places))
        self._left_out += len(kept) - len(places)
        return ids

    def _kept(self, sighting: Sighting) -> Flags | None:
        """None for all."""
        if not len(sighting.geometry) or self._min_score == -math.inf:
            return None
        if sighting.score is None:
            if self._min_score is not None:
                warnings.warn("A frame has no scores, so min_score leaves nothing out of it.", stacklevel=5)
            return None
        if self._min_score is not None:
            return sighting.score >= self._min_score
        return self._selection.worth_linking(sighting.frame, sighting.geometry, sighting.classes, sighting.score)

    def settled(self) -> Settled:
        return self._stream.settled()

    def flush(self) -> Settled:
        return self._stream.flush()

    def state(self) -> dict[str, Any]:
        return self._stream.state() | {"selection": self._selection.state() | {"left_out": self._left_out}}

    def restore(self, state: dict[str, Any]) -> None:
        if selection := state.pop("selection", None):  # the first release stored none
            self._selection.restore(selection)
            self._left_out = selection["left_out"]
        self._stream.restore(state)
