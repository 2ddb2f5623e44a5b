"""TIFF files: plain stacks, ImageJ hyperstacks and OME-TIFF, by tifffile."""

import logging
import math
import struct
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from kinetrace.data.errors import InputError, require
from kinetrace.vision.stacks.layout import UNNAMED, Layout, Place, micrometres, seconds

_LETTERS = {letter: letter for letter in "TZCYXS"} | {"R": "P"}
_CENTIMETRE, _SCREEN = 3, 1000  # a resolution's unit; and pixels in one, under which it is a printer's or a screen's


def layouts(path: Path) -> tuple[list[Layout], bool]:
    """The file's series, and whether they are separate recordings rather than parts of one."""
    with _opened(path) as file:
        series = [(k, each) for k, each in enumerate(file.series) if k == 0 or not each.keyframe.is_reduced]
        _require_whole(file, path)
        pixels = _ome_pixels(file) if file.series[0].kind == "ome" else []
        is_paged = all((each.shape, each.size) == (series[0][1].shape, each.keyframe.size) for _, each in series)
        if len(series) > 1 and is_paged and not pixels:  # written a page at a time
            page = _layout(path, 0, series[0][1])
            axes, shape = UNNAMED + page.axes, (len(series), *page.shape)
            joined = replace(page, axes=axes, shape=shape, leading=1, pieces=partial(_pages, path, None))
            return [_with_tags(joined, file)], False
        found = [_layout(path, k, each) for k, each in series]
        if len(pixels) == len(found):
            return [_with_ome(each, element) for each, element in zip(found, pixels, strict=True)], True
        return [_with_tags(each, file) for each in found], bool(pixels)


def spans_files(path: Path) -> bool:
    """Whether this is one of the files of an OME-TIFF set, each of which stands for all."""
    with _opened(path) as file:
        return bool(file.is_ome and any(each.is_multifile for each in file.series))


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    tifffile = require("tifffile", "video", "Reading TIFF")
    log = logging.getLogger("tifffile")
    log.addHandler(quiet := logging.NullHandler())  # what it would print is refused below, with a cure
    try:
        with tifffile.TiffFile(path) as file:
            yield file
    except (InputError, MemoryError, PermissionError, FileNotFoundError):
        raise
    except Exception as error:  # from tifffile or any codec, which share no base
        if "imagecodecs" in str(error):
            require("imagecodecs", "video", f"The compression of {path}")
        raise InputError(f"{path} cannot be decoded ({error}). It is damaged or cut short: export it again.") from error
    finally:
        log.removeHandler(quiet)


def _require_whole(file: Any, path: Path) -> None:
    """tifffile reads what is left of a file that was cut short, as if that were all."""
    handle, last = file.filehandle, file.pages[-1]
    handle.seek(file.pages.next_page_offset)
    goes_on = any(struct.unpack(file.tiff.offsetformat, handle.read(file.tiff.offsetsize)))
    ends = [offset + count for offset, count in zip(last.dataoffsets, last.databytecounts, strict=False)]
    ends += [each.dataoffset + each.nbytes for each in file.series if each.dataoffset and not each.is_multifile]
    planes = sum(each.size // (each.keyframe.imagewidth * each.keyframe.imagelength) for each in file.series)
    promised = (file.imagej_metadata or {}).get("images", 0) if not (file.is_ome or file.is_micromanager) else 0
    lost_shape = file.is_shaped and file.series[0].kind == "generic"
    if goes_on or lost_shape or max(ends, default=0) > handle.size or planes < promised:
        raise InputError(f"{path} is cut short or damaged: some of its images are missing. Copy or export it again.")
    for each in (each for each in file.series if each.kind in ("ome", "mmstack") and not each.dataoffset):
        if missing := sum(page is None for page in each):
            raise InputError(
                f"{path} is incomplete: {missing:,} of the {len(each):,} images that it lists are missing. "
                "Keep all files of the set together, under their first names, or export it again."
            )


def _layout(path: Path, number: int, series: Any) -> Layout:
    page = series.keyframe
    axes, shape = "".join(_LETTERS.get(axis, UNNAMED) for axis in series.axes), tuple(map(int, series.shape))
    leading = next(k for k in range(len(shape), -1, -1) if math.prod(shape[k:]) >= page.size)
    if axes == "SYX" and series.kind == "shaped":  # tifffile saves three or four images as the colours of one
        axes = UNNAMED + "YX"
    elif axes.endswith("S") and shape[-1] > 4 and "Y" in axes:
        axes = axes[:-1] + "C"
    return Layout(str(path), axes, shape, leading, partial(_pieces, path, number, shape, leading))


def _pieces(path: Path, number: int, shape: Place, leading: int, places: Iterable[Place]) -> Iterator[np.ndarray]:
    pages = (int(np.ravel_multi_index(place, shape[:leading])) if leading else 0 for place in places)
    return (page.reshape(shape[leading:]) for page in _pages(path, number, ((page,) for page in pages)))


def _pages(path: Path, number: int | None, places: Iterable[Place]) -> Iterator[np.ndarray]:
    """Of one series, or of the file. Raw data is read as such, since ImageJ gives a large stack one directory."""
    with _opened(path) as file:
        series = None if number is None else file.series[number]
        for (page,) in places:
            if series is None:
                yield file.pages[page].asarray().squeeze()
            elif series.dataoffset and not series.is_multifile:
                file.filehandle.seek(series.dataoffset + page * series.keyframe.nbytes)
                yield file.filehandle.read_array(file.byteorder + series.dtype.char, series.keyframe.size)
            else:
                yield file.asarray(key=page, series=series)


def _with_tags(layout: Layout, file: Any) -> Layout:
    """ImageJ's calibration, or the resolution where it is a microscope's."""
    page, said = file.pages.first, file.imagej_metadata or {}
    unit = said.get("unit")
    if unit is None and page.resolutionunit == _CENTIMETRE and min(page.resolution) > _SCREEN:
        unit = "cm"
    x, y = (micrometres(1 / each if each else None, unit) for each in page.resolution)
    z = micrometres(said.get("spacing", 1), said.get("zunit", unit)) if said else None
    interval = seconds(said.get("finterval"), said.get("tunit", "s"))
    notes = ("its z step taken for 1, which ImageJ leaves out",) * bool(
        z and "spacing" not in said and "T" in layout.axes and "Z" in layout.axes
    )
    return replace(layout, pixel_size=(x, y, z), interval=interval, notes=notes)


def _ome_pixels(file: Any) -> list[Element]:
    from xml.etree.ElementTree import fromstring

    return fromstring(file.ome_metadata).findall("{*}Image/{*}Pixels")


def _with_ome(layout: Layout, pixels: Element) -> Layout:
    """An increment of 0 means that it is not known; then the planes may have their own times."""
    size = [micrometres(pixels.get(f"PhysicalSize{a}"), pixels.get(f"PhysicalSize{a}Unit", "um")) for a in "XYZ"]
    interval = seconds(pixels.get("TimeIncrement"), pixels.get("TimeIncrementUnit", "s"))
    stamps = {
        int(plane.get("TheT", 0)): float(plane.attrib["DeltaT"])
        * (seconds(1, plane.get("DeltaTUnit", "s")) or math.nan)
        for plane in pixels.iterfind("{*}Plane[@DeltaT]")
        if plane.get("TheZ", "0") == plane.get("TheC", "0") == "0"
    }
    times = np.array([stamps.get(t, math.nan) for t in range(layout.size("T"))])
    return replace(layout, pixel_size=tuple(size), interval=interval, times=times)
