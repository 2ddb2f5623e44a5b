"""Live tracking from lines of JSON to lines of JSON."""

import json
import math
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from kinetrace.data.geometry import AXES_BY_WIDTH
from kinetrace.data.trajectories import free_name
from kinetrace.io.lines import Frame, line_of
from kinetrace.methods.base import Settled, Sighting, Stream
from kinetrace.methods.clock import Timeline, empty_frames
from kinetrace.methods.live.intake import usable_part


class Pipe:
    """Feeds frames to a stream, and writes each trajectory row as soon as it is final.

    Frames that came on one line each are answered with one line each.
    """

    def __init__(
        self, open_stream: Callable[[int], Stream], fps: float | None, delay: int, write: Callable[[str], None]
    ) -> None:
        self.stream: Stream | None = None
        self.frames = self.detections = self._width = self._last = 0
        self._open_stream, self._fps, self._delay, self._write = open_stream, fps, delay, write
        self._waiting: deque[tuple[int, Frame]] = deque()  # with the number of each one's first detection
        self._class_codes: dict[str, int] = {}
        self._whole: bool | None = None

    def run(self, frames: Iterable[Frame]) -> None:
        """Track to the end of the input. A broken line or Ctrl-C ends it too, so that no row is lost."""
        frames = iter(frames)
        while True:
            try:
                frame = next(frames)
            except BaseException as end:
                self._hand_over([self.stream.settled(), self.stream.flush()] if self.stream else [], math.inf)
                if isinstance(end, StopIteration):
                    return
                raise
            self._step(frame)
            self._hand_over([self.stream.settled()] if self.stream else [], frame.number - self._delay)

    def _step(self, frame: Frame) -> None:
        self._whole = frame.whole if self._whole is None else self._whole
        self._waiting.append((self.detections, frame))
        if self.stream is None and frame.items:
            self._width, self._last = len(frame.items[0].geometry), frame.number
            self.stream, self._timeline = self._open_stream(self._width), Timeline(self._fps, frame.number)
        if self.stream is not None:
            for number in empty_frames(self._last, frame.number, self._delay):
                self.stream.step(self._sighting(Frame(number, None, [], False)))
            self.stream.step(self._sighting(frame))
        self._last, self.frames, self.detections = frame.number, self.frames + 1, self.detections + len(frame.items)

    def _sighting(self, frame: Frame) -> Sighting:
        items, codes = frame.items, self._class_codes
        labels = (json.dumps(item.others.get("class")) for item in items)
        sighting = Sighting(
            frame=frame.number,
            clock=self._timeline.at(frame.number, frame.time),
            geometry=np.array([item.geometry for item in items], np.float64).reshape(-1, self._width),
            score=np.array([item.score for item in items], np.float64),
            classes=np.array([codes.setdefault(label, len(codes)) for label in labels], np.int64),
            rows=np.arange(self.detections, self.detections + len(items)),
        )
        return usable_part(sighting)[1]

    def _hand_over(self, parts: list[Settled], final: float) -> None:
        given = {frame.number: (first, frame) for first, frame in self._waiting if frame.number <= final}
        for _ in given:
            self._waiting.popleft()
        by_frame: dict[int, list[dict[str, Any]]] = {number: [] for number in given}
        for part in parts:
            for number, *values, row, confidence in zip(*(column.tolist() for column in part), strict=True):
                others = given[number][1].items[row - given[number][0]].others if row >= 0 else {}
                by_frame.setdefault(number, []).append(_record(number, values, row, confidence, others))
        lines: list[dict[str, Any]] = []
        for number, records in sorted(by_frame.items()):
            records.sort(key=lambda record: record["id"])
            lines += [{"frame": number, "tracks": records}] if self._whole else records
        self._write("".join(map(line_of, lines)))


def _record(frame: int, values: list[Any], row: int, confidence: float, others: dict[str, Any]) -> dict[str, Any]:
    """A trajectory row, with the detection's own keys after ours."""
    identity, estimated, measured = values
    axes = AXES_BY_WIDTH[len(estimated)]
    record = {"frame": frame, "id": identity, **dict(zip(axes, estimated, strict=True))}
    record |= {f"measured_{axis}": None if row < 0 else value for axis, value in zip(axes, measured, strict=True)}
    record |= {"row": row, "filled": row < 0, "link_confidence": None if math.isnan(confidence) else confidence}
    for key, value in others.items():
        record[free_name(key, {*record, *others}) if key in record else key] = value
    return record
