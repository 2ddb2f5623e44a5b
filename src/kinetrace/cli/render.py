"""``kinetrace render``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from kinetrace.cli.parsing import Columns, Decimal, Encoding, Sheet, TimeFormat, reading_options
from kinetrace.cli.terminal import progress_bar, say
from kinetrace.cli.view import First, Fps, Input, Last, Source, Video, VideoStart, load
from kinetrace.data.wording import counted


def render(
    source: Source,
    output: Annotated[Path, Option("--output", "-o", help="The .mp4 or .gif file to write.")],
    video: Video = None,
    video_start: VideoStart = None,
    detections: Input = None,
    first: First = None,
    last: Last = None,
    fps: Fps = None,
    width: Annotated[int | None, Option(help="The picture's width in pixels; by default the video's.")] = None,
    trail: Annotated[int, Option(help="The length of each track's trail, in frames.")] = 30,
    columns: Columns = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    time_format: TimeFormat = None,
) -> None:
    """Draw the tracks, over their video or alone, as an MP4 or a GIF."""
    from kinetrace.view import showing

    reading = reading_options(columns, encoding, decimal, sheet, time_format)
    shown = load(source, detections, reading, video=video, video_start=video_start, first=first, last=last, fps=fps)
    with progress_bar() as progress:
        count = showing.render(shown, output, width=width, trail=trail, progress=progress)
    say(f"Wrote {output}: {counted(count, 'frame')}.")
