"""From files or an array to a stack: which axes there are, and which recording is meant."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.vision.stacks import tiff
from kinetrace.vision.stacks.layout import UNNAMED, Layout, of_array
from kinetrace.vision.stacks.naming import by_names
from kinetrace.vision.stacks.stack import Stack
from kinetrace.vision.stacks.vendors import VENDORS


def stack_of_array(array: Any, axes: str | None, position: int | None) -> Stack:
    """An array whose first axis is time, unless the axes are named."""
    layout = of_array(array)
    parts, position = _chosen([layout.with_time() if axes is None else layout.named(axes)], True, position)
    return Stack(parts, "the array", position=position, is_rgb=False)


def stack_of_files(
    paths: list[Path], name: str, axes: str | None, position: int | None, each_a_frame: bool = False
) -> Stack:
    """Files in the order of time. In a folder, ``axes`` are each file's, and one without T is one frame."""
    if len(paths) > 1 and paths[0].suffix.lower() not in VENDORS and tiff.spans_files(paths[0]):
        paths = paths[:1]
    files = [
        (VENDORS[path.suffix.lower()](path), True) if path.suffix.lower() in VENDORS else tiff.layouts(path)
        for path in paths
    ]
    if (
        len(files) > 1
        and all(len(found) == 1 for found, _ in files)
        and (whole := by_names([found[0] for found, _ in files]))
    ):
        files, paths = [([whole], True)], paths[:1]
    parts, place = [], 0
    for found, separate in files:
        chosen, place = _chosen(
            found if axes is None else [_named(each, axes, paths) for each in found], separate, position
        )
        parts += chosen
    if each_a_frame:
        parts = [part.named("ZYX" if sum(n > 1 for n in part.shape) > 2 else "YX") for part in parts]
    elif axes is None:
        parts = [parts[0].with_time()] if len(parts) == 1 else _joined(parts)
    return Stack(parts, name, position=place)


def _named(layout: Layout, axes: Any, paths: list[Path]) -> Layout:
    """The T of a folder's axes may be the files themselves."""
    is_spare = len(paths) > 1 and isinstance(axes, str) and len(axes) > sum(length > 1 for length in layout.shape)
    return layout.named(axes.upper().replace("T", "") if is_spare else axes)


def _chosen(found: list[Layout], separate: bool, position: int | None) -> tuple[list[Layout], int]:
    """The layouts of the one recording that is meant, and its place on their axis of stage positions."""
    groups = [[each] for each in found] if separate else [found]
    choices = [(group, place) for group in groups for place in range(group[0].size("P"))]
    if not choices:
        raise InputError("The file holds no images. Export it again.")
    if (position is None and len(choices) > 1) or (position or 0) >= len(choices):
        raise InputError(
            f"{found[0].name} holds {len(choices):,} stage position{'s' * (len(choices) > 1)} or series, and each is a "
            f"recording of its own. Choose one with position (--position), from 0 to {len(choices) - 1}."
        )
    return choices[position or 0]


def _joined(parts: list[Layout]) -> list[Layout]:
    """Each part is a stretch of time or one frame. Where the headers do not settle which, the pixels do."""
    long = ["".join(axis for axis, n in zip(part.axes, part.shape, strict=True) if n > 1) for part in parts]
    doubtful = next((axis for axis in (UNNAMED, "Z") if axis in long[0]), None)
    if "T" in long[0] or doubtful is None or long[0].count(UNNAMED) > 1:
        return [
            part.with_time() if "T" in axes or UNNAMED in axes else part for part, axes in zip(parts, long, strict=True)
        ]

    def taken_for(letter: str) -> list[Layout]:
        return [replace(part, axes=part.axes.replace(doubtful, letter)) for part in parts]

    in_time = taken_for("T")
    if len({part.shape for part in parts}) > 1 or (doubtful + "Z" in long[0]) or _goes_on(Stack(in_time[:2], "")):
        return [
            replace(part, notes=("each file taken for a stretch of time; for slices, give axes",)) for part in in_time
        ]
    return [
        replace(part, notes=("each file taken for one frame in 3-D; if not, give axes",)) for part in taken_for("Z")
    ]


def _goes_on(two: Stack) -> bool:
    """Whether the second file goes on from the first one's end, rather than repeating it plane by plane."""
    half = two.count() // 2
    places = np.unique([0, half // 2, half - 1, half, half + half // 2])
    image = dict(zip(places.tolist(), two.frames(places), strict=True))

    def change(a: int, b: int) -> float:
        return float(np.square(image[a].astype(np.float32) - image[b]).mean())

    # Slices at one depth are more alike than slices far apart. Frames are the more alike the nearer they are.
    return change(half - 1, half) + change(half // 2, half) <= change(0, half) + change(half // 2, half + half // 2)
