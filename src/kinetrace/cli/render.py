"""``kinetrace render``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from kinetrace.cli.parsing import reading_options, sharing
from kinetrace.cli.terminal import progress_bar, say
from kinetrace.cli.view import Source, load, showing_options
from kinetrace.data.wording import counted


@sharing(showing=showing_options, reading=reading_options)
def render(
    source: Source,
    output: Annotated[Path, Option("--output", "-o", help="The .mp4 or .gif file to write.")],
    *,
    showing: dict[str, Any],
    width: Annotated[int | None, Option(help="The picture's width in pixels; by default the video's.")] = None,
    trail: Annotated[int, Option(help="The length of each track's trail, in frames.")] = 30,
    reading: dict[str, Any],
) -> None:
    """Draw the tracks, over their video or alone, as an MP4 or a GIF."""
    from kinetrace.view.showing import render

    shown = load(source, reading, **showing)
    with progress_bar() as progress:
        count = render(shown, output, width=width, trail=trail, progress=progress)
    say(f"Wrote {output}: {counted(count, 'frame')}.")
