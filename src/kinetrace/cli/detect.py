"""``kinetrace detect``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from kinetrace.cli.parsing import VideoStart
from kinetrace.cli.terminal import progress_bar, say
from kinetrace.data.wording import counted


def detect(
    video: Annotated[Path, Argument(metavar="VIDEO", help="A video file, a TIFF stack or a folder of images.")],
    output: Annotated[Path, Option("--output", "-o", help="The detections to write; the suffix picks the format.")],
    format: Annotated[str | None, Option(help="The output's format, where the suffix does not settle it.")] = None,
    find: Annotated[str, Option(help="moving (boxes), bright or dark (points), or auto to choose.")] = "auto",
    size: Annotated[float | None, Option(help="A target's typical width in pixels; by default measured.")] = None,
    threshold: Annotated[float | None, Option(help="The least contrast, in grey levels; by default chosen.")] = None,
    video_start: VideoStart = None,
) -> None:
    """Find moving blobs before a still camera, or bright or dark spots."""
    from kinetrace.api import detecting
    from kinetrace.data.trajectories import Trajectories
    from kinetrace.io.writing import check_destination, write

    format = check_destination(output, format, [video])
    with progress_bar() as progress:
        found = detecting.detect(
            video, find=find, size=size, threshold=threshold, video_start=video_start, progress=progress
        )
    write(Trajectories(found.table, found.axes, found.fps), output, format=format)
    say(f"Found {counted(len(found), 'detection')} in {found.description}.")
    if not len(found):
        say("Try another --find, or a lower --threshold.")
    say(f"Wrote {output}.")
