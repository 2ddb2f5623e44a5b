"""Nikon's ND2, Zeiss's CZI and Leica's LIF. Each function gives a layout for each recording in the file."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import fromstring

import numpy as np

from kinetrace.data.errors import InputError, require
from kinetrace.vision.stacks.layout import UNNAMED, Layout, Place, micrometres, seconds

_MAPPED = 50_000_000  # pixels
_OPENERS = {".nd2": ("nd2", "ND2File"), ".czi": ("czifile", "CziFile"), ".lif": ("liffile", "LifFile")}


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    module, name = _OPENERS[path.suffix.lower()]
    opener = getattr(require(module, "microscopy", f"Reading {path}"), name)
    try:
        with opener(str(path)) as file:
            yield file
    except (InputError, MemoryError, PermissionError, FileNotFoundError):
        raise
    except Exception as error:  # the readers' errors share no base
        raise InputError(f"{path} cannot be decoded ({error}). It is damaged or cut short: copy it again.") from error


def _lettered(axes: Iterable[str], **others: str) -> str:
    return "".join(others.get(axis, axis if axis in tuple("TZCPYXS") else UNNAMED) for axis in axes)


def nd2_layouts(path: Path) -> list[Layout]:
    """A piece holds all channels. The time loop's period is only what was asked for, so the stamps count."""
    with _opened(path) as file:
        axes, shape = _lettered(file.sizes), tuple(file.sizes.values())
        leading = len(axes.rstrip("CYXS"))
        stamps: dict[int, float] = {}
        for event in file.events():
            stamps.setdefault(event.get("T Index", -1), event.get("Time [s]", np.nan))
        times = np.array([stamps.get(t, np.nan) for t in range(file.sizes.get("T", 1))], float)
        known = (True,) * 3 if file.is_legacy else file.metadata.channels[0].volume.axesCalibrated
        size = tuple(micrometres(each, "um") if ok else None for each, ok in zip(file.voxel_size(), known, strict=True))
    return [Layout(str(path), axes, shape, leading, partial(_nd2_pieces, path, shape, leading), size, None, times)]


def _nd2_pieces(path: Path, shape: Place, leading: int, places: Iterable[Place]) -> Iterator[np.ndarray]:
    """nd2 maps the file, so what was read stays in memory until it is closed."""
    waiting, at_once = iter(places), max(1, _MAPPED // math.prod(shape[leading:]))
    while some := list(islice(waiting, at_once)):
        with _opened(path) as file:
            for place in some:
                number = int(np.ravel_multi_index(place, shape[:leading])) if leading else 0
                yield np.array(file.read_frame(number)).reshape(shape[leading:])


def lif_layouts(path: Path) -> list[Layout]:
    """A project holds many images, of which the movies are taken if there are any. Tiles are stage positions."""
    found = []
    with _opened(path) as file:
        for number, image in enumerate(file.images):
            steps = {axis: abs(at[1] - at[0]) for axis, at in image.coords.items() if axis in "XYZT" and len(at) > 1}
            size, interval = tuple(micrometres(steps.get(a), "m") for a in "XYZ"), seconds(steps.get("T"), "s")
            leading = image.ndim - len(image.frames.frame_dims)
            if image.memory_block.offset + image.nbytes > path.stat().st_size or image.memory_block.size < image.nbytes:
                raise InputError(f"{path} is cut short: the image {image.name!r} is incomplete. Copy it again.")
            read = partial(_lif_pieces, path, number, image.dims[:leading])
            axes, note = _lettered(image.dims, M="P"), f"the image {image.name!r}"
            found.append(Layout(str(path), axes, image.shape, leading, read, size, interval, None, (note,)))
    return [each for each in found if each.size("T") > 1] or found


def _lif_pieces(path: Path, number: int, axes: tuple[str, ...], places: Iterable[Place]) -> Iterator[np.ndarray]:
    with _opened(path) as file:
        for place in places:
            yield file.images[number].frame(**dict(zip(axes, place, strict=True)))


def czi_layouts(path: Path) -> list[Layout]:
    """Each scene is a recording, whose tiles are laid side by side."""
    with _opened(path) as file:
        metadata, axes = fromstring(file.metadata()), file.axes
        size = tuple(micrometres(metadata.findtext(f".//Scaling/Items/Distance[@Id='{a}']/Value"), "m") for a in "XYZ")
        stamps = [each.data() for each in file.attachments() if each.attachment_entry.name == "TimeStamps"]
        scenes = defaultdict(list)
        for number, entry in enumerate(file.filtered_subblock_directory):
            if entry.stored_shape == entry.shape:  # not a reduced copy
                scenes[entry.start[axes.index("S")] if "S" in axes else 0].append((number, entry.start, entry.shape))
    found, leading = [], axes.index("Y")
    for _, blocks in sorted(scenes.items()):
        numbers, starts, shapes = map(np.array, zip(*blocks, strict=True))
        starts -= starts.min(0)
        shape = tuple((starts + shapes).max(0).tolist())
        read = partial(_czi_pieces, path, numbers, starts, shapes, leading)
        times = np.array(stamps[0], float) if stamps else None
        found.append(
            Layout(str(path), _lettered(axes, **{"S": UNNAMED, "0": "S"}), shape, leading, read, size, None, times)
        )
    return found


def _czi_pieces(
    path: Path, numbers: np.ndarray, starts: np.ndarray, shapes: np.ndarray, leading: int, places: Iterable[Place]
) -> Iterator[np.ndarray]:
    ends = starts + shapes
    with _opened(path) as file:
        for place in places:
            held = np.flatnonzero(((starts[:, :leading] <= place) & (ends[:, :leading] > place)).all(1))
            if not len(held):
                raise InputError(f"{path} is incomplete: the image at {place} is missing. Export the whole frames.")
            plane = np.zeros(ends.max(0)[leading:], file.dtype)
            for k in held:
                tile = file.filtered_subblock_directory[numbers[k]].data_segment().data()
                plane[tuple(map(slice, starts[k, leading:], ends[k, leading:]))] = tile[
                    tuple(place - starts[k, :leading])
                ]
            yield plane


VENDORS: dict[str, Callable[[Path], list[Layout]]] = {".nd2": nd2_layouts, ".czi": czi_layouts, ".lif": lif_layouts}
