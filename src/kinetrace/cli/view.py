"""``kinetrace view``, and the options that ``render`` shares with it."""

import re
import shlex
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from kinetrace.cli.parsing import Axes, Channel, Position, Regions, VideoStart, reading_options, sharing
from kinetrace.cli.terminal import progress_bar, say
from kinetrace.data.files import check_ours

if TYPE_CHECKING:
    from kinetrace.data.trajectories import Trajectories
    from kinetrace.view.showing import Subject

Source = Annotated[Path, Argument(metavar="TRACKS", help="Tracks, in any format that is read.", readable=False)]


def showing_options(
    video: Annotated[
        Path | None, Option(help="The frames to draw on, as a video file, a folder of images or a sequence folder.")
    ] = None,
    video_start: VideoStart = None,
    masks: Annotated[Path | None, Option(help="The label images that were tracked, to show their outlines.")] = None,
    axes: Axes = None,
    channel: Channel = None,
    position: Position = None,
    detections: Annotated[Path | None, Option(help="The file that was tracked, to show its clutter too.")] = None,
    first: Annotated[int | None, Option(help="The first frame to show.")] = None,
    last: Annotated[int | None, Option(help="The last frame to show.")] = None,
    fps: Annotated[float | None, Option(help="Frames a second; by default the video's, or 25.")] = None,
) -> dict[str, Any]:
    """The options of :func:`load`."""
    return {
        "video": video,
        "video_start": video_start,
        "detections": detections,
        "masks": masks,
        "axes": axes,
        "channel": channel,
        "position": position,
        "first": first,
        "last": last,
        "fps": fps,
    }


@sharing(showing=showing_options, reading=reading_options)
def view(
    source: Source,
    output: Annotated[Path | None, Option("--output", "-o", help="The page; by default TRACKS with .html.")] = None,
    *,
    showing: dict[str, Any],
    regions: Regions = None,
    reading: dict[str, Any],
    opens: Annotated[bool, Option("--open/--no-open", help="Open the page in a browser.")] = True,
) -> None:
    """Write one web page that plays the tracks, lets you mend them, and lets you draw where to count."""
    from kinetrace.data.regions import checked_regions
    from kinetrace.view.showing import open_in_browser, write_page

    _, shown = load(source, reading, **showing, regions=checked_regions(regions=regions))
    mending, counting = _mending_command(source, showing["detections"]), _counting_command(source)
    shown = shown._replace(scene=replace(shown.scene, command=mending, counting=counting))
    if output is None:  # the user did not name the page, so it replaces only another of ours
        output = (source if source.name else source.resolve()).with_suffix(".html")
        check_ours(output, "· kinetrace</title>".encode(), "a page of kinetrace's")
    with progress_bar() as progress:
        path = write_page(shown, output, progress)
    opened = opens and open_in_browser(path)
    say(f"Wrote {path}: {shown.scene.census().replace(' ·', ',')}." + ("" if opened else " Open it in a browser."))


def _mending_command(tracks: Path, detections: Path | None) -> str:
    """It writes beside the tracks and not over them, in case the user leaves out an option."""
    mended = tracks.parent / f"{tracks.stem.removesuffix('-mended')}-mended{tracks.suffix or '.csv'}"
    source, output = _argument(detections or "DETECTIONS"), _argument(mended)
    return shlex.join(["kinetrace", "track", source, "-o", output, "--corrections", "corrections.csv"])


def _counting_command(tracks: Path) -> str:
    return shlex.join(["kinetrace", "count", _argument(tracks), "--regions", "regions.json"])


def _argument(path: Path | str) -> str:
    return re.sub("^-", "./-", str(path))


def load(
    source: Path, reading: dict[str, Any], detections: Path | None, **options: Any
) -> tuple["Trajectories", "Subject"]:
    """All the tracks, and what is to be shown. ``reading`` is for the detections if given, and else the tracks."""
    from kinetrace.api.reading import read
    from kinetrace.data.trajectories import Trajectories
    from kinetrace.view.showing import subject, unused

    tracks = read(source) if detections else read(source, **reading)
    given = [read(detections, **reading)] if detections else []
    clutter = unused(given[0], tracks) if given else None
    fps = next((each.fps for each in (tracks, *given) if each.fps), None)
    trajectories = Trajectories(tracks.table, tracks.axes, fps)
    return trajectories, subject(trajectories, [tracks, *given], clutter, **options)
