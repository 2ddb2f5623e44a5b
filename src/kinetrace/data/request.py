"""What the caller asks of a method, beyond the method's own settings."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from kinetrace.data.corrections import Correction
from kinetrace.data.pairs import Pairs

Image = NDArray[np.uint8]  # (height, width, 3), BGR
Progress = Callable[[str, int, int], None]  # stage, done, total
Embedder = Callable[[list[Image]], Any]  # from crops to a vector for each


class Frames(Protocol):
    """Images by frame number, streamed."""

    levelled: bool  # whether their brightness is already set for showing

    @property
    def size(self) -> tuple[int, int]:
        """Width and height in pixels."""

    def between(self, first: int, last: int) -> Iterator[tuple[int, Image]]:
        """Every frame from ``first`` to ``last`` inclusive with its number, or an InputError if they run out."""


def silent(stage: str, done: int, total: int) -> None:
    """Report no progress."""


@dataclass(frozen=True, eq=False)
class Request:
    """Checked options. A method receives only those that it lists in ``Method.options``."""

    max_gap: int | None = None  # the most frames missed in a row
    max_speed: float | None = None  # of a point or a box's centre, in the user's units a frame
    min_length: int | None = None  # detections; replaces the method's own least length, and the caller enforces it
    min_score: float | None = None  # the caller leaves out the detections under it
    frames: Frames | None = None
    embedder: Embedder | None = None  # only with frames that can be read again, and boxes
    model: Any = None
    relink: bool = False
    targets: int | None = None
    soft_classes: bool = False
    divisions: bool = False
    merges: bool = False
    whole_frames: bool = False  # whether a frame is known to show all targets at once, as an image does
    constraints: Pairs | None = None
    corrections: tuple[Correction, ...] = ()  # those constraints and any edits, for the result to carry
    inputs: tuple[Path, ...] = ()  # the files that were named, which the result is never saved over
    threads: int = 1
    progress: Progress = silent
