"""The viewer and the renderer: check the options and the destination, then draw."""

import os
import sys
import tempfile
import webbrowser
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from kinetrace.data.checks import positive, whole
from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError
from kinetrace.data.files import Destination, check_writable, replacing
from kinetrace.data.footage import Footage
from kinetrace.data.geometry import pixels_per_unit
from kinetrace.data.regions import Region, check_degrees
from kinetrace.data.request import Image, Progress, silent
from kinetrace.data.trajectories import Trajectories
from kinetrace.view import encoding, footage, notebook
from kinetrace.view.drawing import Artist
from kinetrace.view.page import page
from kinetrace.view.scene import Scene
from kinetrace.view.tally import Tally
from kinetrace.vision.frames import Video, open_frames

DEFAULT_FPS = 25
TIME_LAPSE_FPS, SLOWEST, FASTEST = 6, 1, 240
WIDEST = 4096


class Subject(NamedTuple):
    """What is shown, and the files that it came from."""

    scene: Scene
    frames: Video | None
    inputs: tuple[Any, ...]
    masks: Footage | None = None


def subject(
    trajectories: Trajectories,
    sources: list[Detections],
    clutter: pl.DataFrame | None,
    *,
    video: Any = None,
    video_start: int | None = None,
    first: int | None = None,
    last: int | None = None,
    fps: float | None = None,
    masks: Any = None,
    axes: str | None = None,
    channel: int | None = None,
    position: int | None = None,
    regions: tuple[Region, ...] = (),
) -> Subject:
    """Cut the scene to the frames asked for, and open the video: the one given, or one that came with ``sources``."""
    title = next((source.path.resolve().name for source in sources if source.path), "Tracks")
    whole_scene = replace(Scene.of(trajectories, clutter, title), regions=regions)
    if whole_scene.plane:
        check_degrees(regions)
    scene = whole_scene.between(whole("first", first, -(2**62)), whole("last", last, -(2**62)))
    inputs = (video, masks, *(path for source in sources for path in (source.path, source.video)))
    own = next((source.footage for source in sources if source.footage), None)
    outlined = own if own and own.numbered else None
    if masks is not None and (outlined := footage.shown(masks, axes, None, position)[1]) is None:
        raise InputError("masks holds no label images. Give them, or give these images as video.")
    if video is None and (found := outlined or own):
        video, axes, channel, position = found.source, None, None, None
    for source in sources:
        video = source.video if video is None else video
        video_start = source.video_start if video_start is None else video_start
    frames = None
    if video is not None and len(scene):
        images, labels = footage.shown(video, axes, channel, position)
        # The whole scene settles where the video starts, but only the part shown has to be in it.
        covering = whole_scene.span[0], scene.span[1]
        frames = open_frames(images, start=video_start, covering=covering)
        scene = scene.scaled(pixels_per_unit(whole_scene.geometry, frames.size))
        if outlined := outlined or (labels if "label" in scene.table else None):
            _check_masks(outlined, scene, frames, covering)
            outlined = outlined._replace(start=frames.start)
    rate = scene.fps or (frames.fps if frames else None)
    if frames and rate and not SLOWEST <= rate <= FASTEST:  # a time lapse, or a high-speed camera
        rate = TIME_LAPSE_FPS if rate < SLOWEST else DEFAULT_FPS
    return Subject(replace(scene, fps=positive("fps", fps) or rate), frames, inputs, outlined if frames else None)


def _check_masks(masks: Footage, scene: Scene, frames: Video, covering: tuple[int, int]) -> None:
    if "label" not in scene.table:
        raise InputError("The tracks have no column label to find their masks by. Track the masks themselves.")
    if (size := open_frames(masks.source, start=frames.start, covering=covering).size) != frames.size:
        raise InputError(
            f"The masks have the size {size}, and the video {frames.size}. Give the images that were segmented."
        )


def unused(detections: Detections, tracks: Detections) -> pl.DataFrame:
    """The detections that no row of a saved result points at."""
    if "row" not in tracks.table:
        raise InputError(
            f"{tracks.path} has no row column, so its detections cannot be told from clutter. "
            "Save the tracks as .csv or .parquet, or leave out detections."
        )
    used = tracks.table.select(pl.col("row").cast(pl.Int64, strict=False), "frame").filter(pl.col("row") >= 0)
    given = detections.table.select(pl.int_range(pl.len()).alias("row"), "frame", *detections.axes)
    if detections.axes != tracks.axes or used.join(given, on=["row", "frame"], how="anti").height:
        raise InputError(f"{tracks.path} was not made from {detections.path}. Give the file that was tracked.")
    return given.join(used, on="row", how="anti", maintain_order="left")


def write_page(shown: Subject, path: Destination, progress: Progress | None = None) -> Path:
    """Write the viewer as one file."""
    check_writable(path, shown.inputs)
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The viewer is a web page, which {path} would not open as. End the name in .html.")
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.writelines(page(shown.scene, shown.frames, progress or silent, shown.masks))
    return Path(path)


def show(shown: Subject) -> None:
    """Show the viewer in the notebook that is running, or else in a browser."""
    ipython = sys.modules.get("IPython")
    if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
        from IPython.display import display_html

        display_html(notebook.inline("".join(page(shown.scene, shown.frames, masks=shown.masks))), raw=True)
        return
    path = write_page(shown, Path(tempfile.mkdtemp(prefix="kinetrace-")) / "tracks.html")
    if not open_in_browser(path):
        print(f"Open {path} in a browser.", file=sys.stderr)


def open_in_browser(path: Path) -> bool:
    """Whether a browser was started. Without a screen, Python would start a text browser and wait for it."""
    headless = sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
    return not headless and webbrowser.open(path.resolve().as_uri())


def render(
    shown: Subject,
    path: Destination,
    *,
    width: int | None,
    trail: int,
    progress: Progress | None,
    tally: Tally | None = None,
) -> int:
    """Write an annotated MP4 or GIF, and return its number of frames."""
    check_writable(path, shown.inputs)
    if Path(path).suffix.lower() not in encoding.SUFFIXES:
        raise InputError(f"The name {path} does not say what to render. End it in .mp4 or .gif.")
    if (whole("width", width, 16) or 0) > WIDEST:
        raise InputError(f"width is {width}. Give at most {WIDEST} pixels.")
    artist = Artist(shown.scene, shown.frames, width, whole("trail", trail, 0) or 0, tally)

    def reported() -> Iterator[Image]:
        for done, picture in enumerate(artist.pictures(), 1):
            yield picture
            (progress or silent)("rendering", done, len(artist.steps))

    with replacing(path) as temporary:
        encoding.encode(reported(), temporary, artist.size, shown.scene.fps or DEFAULT_FPS)
    return len(artist.steps)
