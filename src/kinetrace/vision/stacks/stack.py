"""One channel of one recording, in one file or several, as frames."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Floats, Ints
from kinetrace.vision.source import Source
from kinetrace.vision.stacks.layout import Layout

MOST_VOXELS = 2**30  # in a frame


@dataclass(frozen=True)
class Stack(Source):
    """Layouts with known axes, one after another in time."""

    parts: list[Layout]
    name: str
    channel: int = 0
    position: int = 0
    is_rgb: bool = True  # or BGR, as arrays are

    def __post_init__(self) -> None:
        first = self.parts[0]
        for part in self.parts:
            if (sizes := [part.size(axis) for axis in "XYZC"]) != (wanted := [first.size(axis) for axis in "XYZC"]):
                raise InputError(
                    f"{part.name} has a width, height, depth and channels of {sizes}, but {first.name} has {wanted}. "
                    "Give images of one size."
                )
        if (voxels := first.size("X") * first.size("Y") * first.size("Z")) > MOST_VOXELS:
            raise InputError(f"A frame of {self.name} has {voxels:,} pixels. Crop or bin it to {MOST_VOXELS:,}.")

    @property
    def depth(self) -> int:  # type: ignore[override]
        """The slices in a frame."""
        return self.parts[0].size("Z")

    @property
    def pixel_size(self) -> tuple[float, ...] | None:  # type: ignore[override]
        """In micrometres. A z step that the file lacks is NaN."""
        x, y, z = self.parts[0].pixel_size
        return None if x is None else (x, y or x, z or np.nan)[: 2 + (self.depth > 1)]

    @property
    def fps(self) -> float | None:  # type: ignore[override]
        """From the frames' own times where the file has them, since the interval may only have been asked for."""
        times, interval = self.times(), self.parts[0].interval
        usual = None if times is None else float(np.median(np.diff(times)))
        if usual and not (interval and abs(usual / interval - 1) < 0.02):
            interval = usual
        return 1 / interval if interval else None

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """What was assumed."""
        return self.parts[0].notes

    def channels(self) -> list[Source]:
        """The same recording in each of its channels."""
        return [replace(self, channel=channel) for channel in range(self.parts[0].size("C"))]

    def count(self, enough: int | None = None) -> int:
        """The number of frames."""
        return sum(part.size("T") for part in self.parts)

    def times(self) -> Floats | None:
        """Where the files have a rising stamp for each frame."""
        stamps = np.concatenate([np.zeros(0), *(part.times for part in self.parts if part.times is not None)])
        return stamps - stamps[0] if len(stamps) == self.count() > 1 and (np.diff(stamps) > 0).all() else None

    def read(self, skip: int) -> Iterator[Any]:
        """The frames as pictures: a volume gives its brightest pixel along z."""
        return (frame.max(0) if self.depth > 1 else frame for frame in self.frames(np.arange(skip, self.count())))

    def frames(self, places: Ints) -> Iterator[np.ndarray]:
        """Only their own planes are read. A volume is grey."""
        starts = np.cumsum([0, *(part.size("T") for part in self.parts)])
        for number, group in groupby(places, lambda place: np.searchsorted(starts, place, "right") - 1):
            planes = self._planes(self.parts[number], [int(place - starts[number]) for place in group])
            for plane in planes:
                if self.depth == 1:
                    yield plane
                    continue
                volume = np.stack([plane, *(next(planes) for _ in range(self.depth - 1))])
                yield volume if volume.ndim == 3 else volume.max(3)

    def _planes(self, part: Layout, times: Iterable[int]) -> Iterator[np.ndarray]:
        wanted = [{"T": t, "Z": z, "C": self.channel, "P": self.position} for t in times for z in range(self.depth)]
        outer, inner = part.axes[: part.leading], part.axes[part.leading :]
        if set(outer) & set("YXS"):
            raise InputError(f"The rows and columns of {part.name} are its last axes. Put Y and X there in axes.")
        kept = [axis for axis in inner if axis in "YXS"]
        runs = [(place, list(run)) for place, run in groupby(wanted, lambda at: tuple(at.get(a, 0) for a in outer))]
        for piece, (_, run) in zip(part.pieces(place for place, _ in runs), runs, strict=True):
            for at in run:
                plane = piece[tuple(slice(None) if axis in kept else at.get(axis, 0) for axis in inner)]
                plane = plane.transpose([kept.index(axis) for axis in "YXS" if axis in kept])
                if plane.ndim == 3:
                    plane = (
                        plane[..., 0] if plane.shape[2] < 3 else plane[..., 2::-1] if self.is_rgb else plane[..., :3]
                    )
                yield np.ascontiguousarray(plane, plane.dtype.newbyteorder("="))
