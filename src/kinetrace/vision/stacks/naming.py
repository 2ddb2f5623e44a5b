"""A folder with a file for each plane, whose names say which: ``cell_t007_z02_ch1.tif``."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.vision.stacks.layout import Layout, Place

_WORDS = {"T": "t|time|frame", "Z": "z|slice", "C": "c|ch|channel|w", "P": "p|pos|position|xy|s"}


def by_names(parts: list[Layout]) -> Layout | None:
    """The files as one array, if their names count two or more of time, depth, channel and position."""
    names = [Path(part.name).stem.lower() for part in parts]
    counted: dict[str, np.ndarray] = {}
    for axis, words in _WORDS.items():
        found = [re.findall(rf"(?<![a-z])(?:{words})[-_]?(\d{{1,15}})", name) for name in names]
        if all(found) and parts[0].size(axis) == 1:
            places = np.unique([int(numbers[-1]) for numbers in found], return_inverse=True)[1]
            counted |= {axis: places} if places.any() else {}
    if len(counted) < 2:
        return None
    shape = tuple(int(places.max()) + 1 for places in counted.values())
    files = dict(zip(zip(*(places.tolist() for places in counted.values()), strict=True), parts, strict=True))
    if not len(files) == len(parts) == math.prod(shape) or len({part.shape for part in parts}) > 1:
        raise InputError(
            f"The names in {Path(parts[0].name).parent} count {' by '.join(map(str, shape))} images for the axes "
            f"{''.join(counted)}, and its {len(parts):,} files are not just those, all of one size. "
            "Complete the folder, or move the others away."
        )
    first, note = parts[0], f"the axes {''.join(counted)} taken from the files' names"
    joined = replace(first, axes="".join(counted) + first.axes, shape=shape + first.shape, times=None, notes=(note,))
    return replace(joined, leading=len(shape) + first.leading, pieces=partial(_pieces, files, len(shape)))


def _pieces(files: dict[Place, Layout], named: int, places: Iterable[Place]) -> Iterator[np.ndarray]:
    for place in places:
        yield from files[place[:named]].pieces([place[named:]])
