"""``detect``: images in, detections out."""

import os
import warnings
from pathlib import Path
from typing import Any

from kinetrace.api.reading import read
from kinetrace.data.calibration import checked_pixel_size, pixel_size_for, with_calibration
from kinetrace.data.checks import positive, whole
from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError
from kinetrace.data.forking import require_threads
from kinetrace.data.geometry import BOX
from kinetrace.data.lineage import lineage_file
from kinetrace.data.request import Progress, silent
from kinetrace.vision.detection.objects import Objects
from kinetrace.vision.embedding import embedder_of
from kinetrace.vision.source import Source
from kinetrace.vision.sources import IMAGE_SUFFIXES, VIDEO_SUFFIXES, VideoFile, is_array, source_of

KINDS = ("auto", "moving", "bright", "dark", "labels", "objects")
LARGEST_SIZE = 1000
CHOOSING = ("find", "detector", "classes", "axes", "channel", "position")  # options of `track` for images alone


def is_video(source: Any) -> bool:
    """Whether this is a film, a stack, an array of images, or a folder of images that has no labels beside them."""
    if isinstance(source, list | tuple):  # of images, and not of each frame's points or boxes
        return bool(source) and all(getattr(each, "ndim", 0) >= 2 and min(each.shape[:2]) > 6 for each in source)
    if not isinstance(source, str | os.PathLike):
        return is_array(source)
    path = Path(os.path.expanduser(os.fsdecode(source)))  # noqa: PTH111  Path's own raises for an unknown user
    if not os.path.isdir(path):  # noqa: PTH112  and for a name that is too long
        return path.suffix.lower() in VIDEO_SUFFIXES | IMAGE_SUFFIXES
    entries = [entry for entry in path.iterdir() if not entry.name.startswith(".")]
    labels = sum(entry.suffix.lower() == ".txt" for entry in entries)
    images = sum(entry.suffix.lower() in IMAGE_SUFFIXES for entry in entries)
    return images > labels and labels <= 1 and not any(entry.is_dir() for entry in entries) and not lineage_file(path)


def detect(
    video: Any,
    *,
    find: str = "auto",
    detector: Any = None,
    classes: Any = None,
    every: int | None = None,
    size: float | None = None,
    threshold: float | None = None,
    axes: str | None = None,
    channel: int | None = None,
    position: int | None = None,
    pixel_size: Any = None,
    fps: float | None = None,
    video_start: int | None = None,
    progress: Progress | None = None,
) -> Detections:
    """Find spots, moving blobs, the masks of label images, or objects by a trained model. No option is needed.

    Args:
        video: A video, a TIFF, ND2, CZI or LIF file, a folder of images or stacks, or an array of frames.
        find: ``"bright"`` or ``"dark"`` spots, ``"moving"`` blobs or ``"labels"``; by default the images show which.
            Or ``"objects"``, by ``facebook/detr-resnet-50``, which is downloaded once.
        detector: What finds objects instead: the name or folder of a model for transformers, or a function of a BGR
            image that returns boxes in any form that :meth:`Tracker.update` takes.
        classes: The class of object to keep, or a list of them.
        every: Search only every n-th frame.
        size: A target's width in pixels.
        threshold: A target's least contrast, in grey levels; for objects, the least score.
        axes: A letter for each axis, as in ``"TZYX"``, where the file is silent or wrong.
        channel: The channel, counted from 0; by default the one with the clearest targets.
        position: The stage position or series, counted from 0, in a file that holds several.
        pixel_size: In micrometres, in place of the file's: one number, or one each for x, y and perhaps z.
        fps: Frames a second, in place of the file's.
        video_start: The frame number of the first image; by default 1.
        progress: Called with a stage's name, the work done and the total.

    Raises:
        InputError: For a mistake in the input or an option. The message names the cause and the cure.
    """
    from kinetrace.vision.detection.scanning import scan
    from kinetrace.vision.frames import open_frames

    require_threads()
    if find not in KINDS:
        raise InputError(f"find is {find!r}. Choose one of {', '.join(KINDS)}.")
    size, threshold, fps = positive("size", size), positive("threshold", threshold), positive("fps", fps)
    if size is not None and not 1 <= size <= LARGEST_SIZE:
        raise InputError(f"size is {size:g}. Give a target's width in pixels, from 1 to {LARGEST_SIZE}.")
    pixel_size, source = checked_pixel_size(pixel_size), source_of(video, axes, whole("position", position, 0))
    if not source.rereadable:
        raise InputError("Detecting reads the frames twice, and these can be read only once. Give a list or a file.")
    channel, every = whole("channel", channel, 0), whole("every", every, 1) or 1
    frames = open_frames(source, start=video_start)
    sought = _sought(find, detector, classes, size, threshold, source)
    found = scan(source, frames.start, sought, size, threshold, channel, every, progress or silent)
    table, notes, is_film = found.table, [*source.notes, *found.notes], isinstance(source, VideoFile)
    if fps is None and (times := frames.uneven_times(table["frame"].to_numpy())) is not None:
        table = table.with_columns(time=times)
    pixel_size, lacks_z = pixel_size_for(2 + (source.depth > 1), pixel_size, source.pixel_size)
    if lacks_z:
        warnings.warn(
            f"{source.name} has no step in z, so a pixel's width is taken. Give pixel_size for x, y and z.",
            stacklevel=2,
        )
    if pixel_size is not None:
        notes.append(f"a pixel is {' by '.join(f'{side:.4g}' for side in pixel_size)} µm")
    rate = fps or source.fps
    table = with_calibration(table, pixel_size, None if is_film and not pixel_size else rate)
    path = Path(video).expanduser() if isinstance(video, str | os.PathLike) else None
    described = "; ".join([f"a {'video' if is_film else 'stack'}, as {found.detector}", *notes])
    return Detections(
        table, found.axes, None, path, described, rate, path, frames.start, pixel_size=pixel_size, footage=found.footage
    )


def _sought(
    find: str, detector: Any, classes: Any, size: float | None, threshold: float | None, source: Source
) -> str | Objects:
    """The detector of objects, if one is asked for; and else the kind of target."""
    if detector is None and find != "objects":
        if classes is not None:
            raise InputError("Only objects have classes. Set find to objects, or leave out classes.")
        return find
    if find not in ("auto", "objects"):
        raise InputError(f"A detector finds objects, and find is {find!r}. Leave out one of the two.")
    if size is not None:
        raise InputError("A detector of objects has no use for size. Leave it out.")
    if source.depth > 1:
        raise InputError(f"{source.name} has slices in z, and objects are found in 2-D only. Find spots or labels.")
    return Objects(detector, classes, threshold)


def open_input(
    source: Any, reading: dict[str, Any], options: dict[str, Any], progress: Progress | None = None
) -> tuple[Detections, dict[str, Any]]:
    """The detections, read or found in images, and the options of ``track`` to go with them."""
    choices = {name: options[name] for name in CHOOSING if options.get(name) is not None}
    choices = {name: value for name, value in choices.items() if not (isinstance(value, str) and value == "auto")}
    options = {name: value for name, value in options.items() if name not in CHOOSING}
    if "embedder" in options:  # loaded now, so that a mistake shows before the detector's long work
        options["embedder"] = embedder_of(options["embedder"])
    if not is_video(source):
        if choices:
            raise InputError(f"{next(iter(choices))} is for images, and these are detections. Leave it out.")
        return read(source, **reading), options
    shared: dict[str, Any] = {name: options.get(name) for name in ("pixel_size", "fps", "video_start", "every")}
    found = detect(source, **choices, **shared, progress=progress)
    assert found.footage is not None
    # Points show their shared motion themselves, and have no colours.
    wants_frames = found.axes == BOX and options.get("video") is None
    return found, options | ({"video": found.footage.source} if wants_frames else {})
