"""What a file says of its images, and what its axes are taken to mean."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Floats

Place = tuple[int, ...]
UNNAMED = "Q"
_WORDS = {"T": "time", "Z": "depth", "C": "channels", "P": "stage positions"}
_MICROMETRES = {"m": 1e6, "meter": 1e6, "cm": 1e4, "mm": 1e3, "um": 1, "micron": 1, "micrometer": 1, "micrometre": 1,
                "nm": 1e-3, "nanometer": 1e-3, "pm": 1e-6, "å": 1e-4}  # fmt: skip
_SECONDS = {"s": 1, "sec": 1, "second": 1, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "minute": 60,
            "h": 3600, "hr": 3600, "hour": 3600, "d": 86_400, "day": 86_400}  # fmt: skip


@dataclass(frozen=True)
class Layout:
    """An array that is not in memory. Its axes are T, Z, C, P (stage position), Y, X, S (colour) and Q (unnamed)."""

    name: str
    axes: str
    shape: Place
    leading: int  # how many of the first axes name a piece; the rest are read at once
    pieces: Callable[[Iterable[Place]], Iterator[np.ndarray]]
    pixel_size: tuple[float | None, ...] = (None, None, None)  # x, y and z, in micrometres
    interval: float | None = None  # in seconds
    times: Floats | None = None  # of each frame
    notes: tuple[str, ...] = ()  # what was assumed

    def size(self, axis: str) -> int:
        """The length of an axis; 1 if there is none."""
        return self.shape[self.axes.index(axis)] if axis in self.axes else 1

    def named(self, axes: Any) -> Self:
        """With the user's letters for the axes that are longer than 1, or for all."""
        long = [k for k, length in enumerate(self.shape) if length > 1]
        places = long if isinstance(axes, str) and len(axes) == len(long) else list(range(len(self.shape)))
        letters = axes.upper() if isinstance(axes, str) else ""
        if not (len(places) == len(letters) == len(set(letters)) and set("YX") <= set(letters) <= set("TZCPYXS")):
            raise InputError(
                f"axes is {axes!r}, and {self.name} has the shape {tuple(self.shape[k] for k in long)}. Give a letter "
                "for each axis, as in TZYX: T is time, Z depth, C channel, P stage position and S colour."
            )
        named = dict(zip(places, letters, strict=True))
        return replace(self, axes="".join(named.get(k, UNNAMED) for k in range(len(self.shape))))

    def with_time(self) -> Self:
        """Guess what the file does not say: unnamed axes are time, depth and channels, and a movie has a time."""
        axes = [axis if length > 1 or axis in "YX" else "-" for axis, length in zip(self.axes, self.shape, strict=True)]
        if "Y" not in axes and "Z" in axes:
            axes[axes.index("Z")] = "Y"
            size, note = (self.pixel_size[0], self.pixel_size[2], None), "y is the file's z"
            return replace(self, axes="".join(axes), pixel_size=size, notes=(*self.notes, note)).with_time()
        said, free = list(axes), [axis for axis in "TZC" if axis not in axes]
        for k in (k for k, axis in enumerate(said) if axis == UNNAMED):
            if not free:
                raise InputError(f"{self.name} has more axes than can be guessed, {self.shape}. Name them with axes.")
            axes[k] = free.pop(0)
        # ImageJ calls the images of a plain stack slices, and tifffile calls them channels.
        if "T" not in axes and (stand_in := next((axis for axis in "ZC" if axis in axes), None)):
            axes[axes.index(stand_in)] = "T"
        if axes == said:
            return replace(self, axes="".join(axes))
        taken = "".join(axes).replace("-", "")
        changes = [(_WORDS.get(old), _WORDS[new]) for old, new in zip(said, axes, strict=True) if old != new]
        note = " and ".join(f"its {old or 'unnamed axis'} taken for {new}" for old, new in changes)
        if len(taken.strip("YXS")) > 1:
            shape = tuple(length for length in self.shape if length > 1)
            warnings.warn(
                f"{self.name} has the shape {shape} and does not say which axis is time, so it is read as {taken}. "
                "If that is wrong, name the axes, as in axes='TZYX' (--axes TZYX).",
                stacklevel=4,
            )
        return replace(self, axes="".join(axes), notes=(*self.notes, note))


def micrometres(value: Any, unit: str | None) -> float | None:
    """A length in a file's own spelling of its unit; None if either is missing or means nothing."""
    return _converted(value, unit, _MICROMETRES)


def seconds(value: Any, unit: str | None) -> float | None:
    """The same for a duration."""
    return _converted(value, unit, _SECONDS)


def _converted(value: Any, unit: str | None, factors: dict[str, float]) -> float | None:
    word = re.sub(r"µ|μ|\\u00b5|\\u03bc", "u", str(unit).strip().lower())
    try:
        number = float(value) * (factors.get(word) or factors[word.removesuffix("s")])
    except (TypeError, ValueError, KeyError):
        return None
    return number if 0 < number < np.inf else None


def of_array(array: Any) -> Layout:
    """Any array that can be indexed: NumPy's, or a lazy one such as Dask's or Zarr's."""
    shape = tuple(map(int, array.shape))
    if 0 in shape:
        raise InputError(f"The array has the shape {shape}, and so no images. Give at least one.")
    last = "YXS" if len(shape) > 3 and shape[-1] <= 4 else "YX"
    leading = len(shape) - len(last)
    axes = ("T" + UNNAMED * leading)[:leading] + last
    return Layout("The array", axes, shape, leading, partial(_indexed, array))


def _indexed(array: Any, places: Iterable[Place]) -> Iterator[np.ndarray]:
    return (np.asarray(array[place]) for place in places)
