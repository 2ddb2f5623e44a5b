"""The frames of a stream that are not final yet."""

from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

from kinetrace.data.geometry import Floats


class Frame(NamedTuple):
    """``tick`` is -1 for an empty frame between steps."""

    frame: int
    tick: int
    count: int  # type: ignore[assignment]
    camera: Floats
    pose: Floats


class OpenFrames:
    """A frame is first written out, and then closed to revision."""

    def __init__(self) -> None:
        self._frames: deque[Frame] = deque()
        self._unwritten, self._written = 0, -1  # how many of the latest; the last tick written

    def add(self, frame: Frame) -> None:
        """Open the newest frame."""
        self._frames.append(frame)
        self._unwritten += 1

    def unwritten(self) -> list[Frame]:
        """In order of time."""
        return list(self._frames)[len(self._frames) - self._unwritten :]

    def replace(self, unwritten: list[Frame]) -> None:
        """Close all that were written, and change the rest."""
        self._frames = deque(unwritten)

    def drop_ticks(self, first: int) -> None:
        """The latest empty frames lose their ticks, from ``first`` on."""
        place = len(self._frames) - 1
        while place >= 0 and not self._frames[place].count:
            if self._frames[place].tick >= first:
                self._frames[place] = self._frames[place]._replace(tick=-1)
            place -= 1

    def to_write(self, until: float) -> Iterator[Frame]:
        """The frames up to a number that have not been written, and have rows to write."""
        while self._unwritten and (frame := self._frames[-self._unwritten]).frame <= until:
            self._unwritten -= 1
            if self.has_rows(frame.tick, frame.count):
                yield frame

    def has_rows(self, tick: int, count: int) -> bool:
        """Whether a frame is to be written now. An empty one needs a tick of its own."""
        if count or tick > self._written:
            self._written = tick
            return True
        return False

    def to_close(self, until: float) -> Iterator[Frame]:
        """Take out the frames up to a number."""
        while self._frames and self._frames[0].frame <= until:
            yield self._frames.popleft()

    def state(self) -> dict[str, Any]:
        """Everything."""
        frames = [frame._asdict() for frame in self._frames]
        return {"frames": frames, "unwritten": self._unwritten, "written": self._written}

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        self._frames = deque(Frame(**frame) for frame in state["frames"])
        self._unwritten, self._written = state["unwritten"], state["written"]
