"""JSON Lines as a stream of frames. A line is one detection, or one frame with a list of ``detections``."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import BOX

_CORNERS = ("x1", "y1", "x2", "y2")
_LAYOUTS = (BOX, _CORNERS, ("x", "y", "z"), ("x", "y"))
_GEOMETRY_KEYS = frozenset(key for layout in _LAYOUTS for key in layout)
NAMES = _GEOMETRY_KEYS | {"frame", "time", "score", "class"}
_LONGEST_QUOTE = 60


class Item(NamedTuple):
    """A detection."""

    geometry: list[float]  # NaN where null
    score: float  # NaN where there is none
    others: dict[str, Any]  # every key but the frame and the geometry, as given


class Frame(NamedTuple):
    """A complete frame, and whether it came on one line."""

    number: int
    time: float | None
    items: list[Item]
    whole: bool


class FrameReader:
    """Yields each frame as soon as it is known to be complete. ``columns`` maps our names to the input's keys."""

    def __init__(self, columns: Mapping[str, str] | None = None) -> None:
        if unknown := sorted(set(columns or ()) - NAMES):
            raise InputError(f"--columns names {unknown[0]!r}. In a pipe, choose from {', '.join(sorted(NAMES))}.")
        self._renames = {key: name for name, key in (columns or {}).items()}
        self._layout: tuple[str, ...] | None = None
        self._open: Frame | None = None
        self._last: int | None = None

    def frames(self, lines: Iterable[bytes]) -> Iterator[Frame]:
        """The frames in order. Before a broken line's error, all that came before it is yielded."""
        for count, line in enumerate(lines, 1):
            try:
                frame = self._parsed(line) if line.strip() else None
            except InputError as error:
                yield from self._close()
                raise InputError(f"Line {count} of the input {error}") from None
            if frame and self._open and frame.number == self._open.number:
                self._open.items.extend(frame.items)
                continue
            yield from self._close()
            if frame:
                self._open, self._last = frame, frame.number
                if frame.whole or not frame.items:
                    yield from self._close()
        yield from self._close()

    def _close(self) -> Iterator[Frame]:
        frame, self._open = self._open, None
        if frame:
            yield frame

    def _parsed(self, line: bytes) -> Frame:
        try:
            value = json.loads(line)
        except (ValueError, RecursionError):
            raise InputError(f"is not JSON: {_quoted(line.decode(errors='replace').strip())}. {_CURE}") from None
        record = self._object(value)
        whole = "detections" in record
        if whole and not isinstance(record["detections"], list):
            raise InputError(f"has detections that are not a list. {_CURE}")
        number, time = self._number(record, whole), _real(record, "time")
        if whole:
            items = [self._item(self._object(each)) for each in record["detections"]]
        else:
            items = [] if record.keys() <= {"frame", "time"} else [self._item(record)]
        return Frame(number, time if math.isfinite(time) else None, items, whole)

    def _object(self, value: Any) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise InputError(f"has {_quoted(value)} where an object belongs. {_CURE}")
        return {self._renames.get(key) or key: each for key, each in value.items()} if self._renames else value

    def _number(self, record: dict[str, Any], whole: bool) -> int:
        if whole and "frame" not in record:
            return 0 if self._last is None else self._last + 1
        number = _real(record, "frame")
        if not abs(number) < 2**53 or not number.is_integer():
            raise InputError(f"has no whole number as its frame. {_CURE}")
        if self._last is not None and number < self._last + (whole or self._open is None):
            raise InputError(f"is of frame {number:.0f}, but frame {self._last} has been read. Send frames in order.")
        return int(number)

    def _item(self, record: dict[str, Any]) -> Item:
        layout = next((layout for layout in _LAYOUTS if all(key in record for key in layout)), None)
        if layout is None:
            raise InputError(
                "has a detection without x and y, or left, top, width and height, or x1, y1, x2 and y2. "
                "Use those keys, or name yours with --columns."
            )
        if len(layout) != len(self._layout or layout):
            raise InputError(
                f"has {', '.join(layout)}, but earlier lines had {', '.join(self._layout or ())}. "
                "Keep to one kind of geometry."
            )
        self._layout, geometry = layout, [_real(record, key) for key in layout]
        if layout is _CORNERS:
            geometry[2:] = geometry[2] - geometry[0], geometry[3] - geometry[1]
        others = {key: value for key, value in record.items() if key != "frame" and key not in layout}
        return Item(geometry, _real(record, "score"), others)


_CURE = 'Write one object a line, such as {"frame": 1, "x": 2.5, "y": 4} or {"frame": 1, "detections": [...]}.'


def _real(record: dict[str, Any], key: str) -> float:
    value = record.get(key)
    if value is None:
        return math.nan
    if type(value) is float or (type(value) is int and abs(value) < 2**1023):
        return float(value)
    raise InputError(f"has {_quoted(value)} as its {key}. Give a number.")


def _quoted(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."


def line_of(record: dict[str, Any]) -> str:
    """A record as strict JSON: NaN and infinity become null."""
    try:
        return json.dumps(record, allow_nan=False) + "\n"
    except ValueError:
        return json.dumps(json.loads(json.dumps(record), parse_constant=lambda _: None)) + "\n"
