"""``kinetrace render``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from kinetrace.cli.count import counting_options
from kinetrace.cli.parsing import reading_options, sharing
from kinetrace.cli.terminal import progress_bar, say
from kinetrace.cli.view import Source, load, showing_options
from kinetrace.data.wording import counted


@sharing(showing=showing_options, counting=counting_options, reading=reading_options)
def render(
    source: Source,
    output: Annotated[Path, Option("--output", "-o", help="The .mp4 or .gif file to write.")],
    *,
    showing: dict[str, Any],
    width: Annotated[int | None, Option(help="The picture's width in pixels; by default the video's.")] = None,
    trail: Annotated[int, Option(help="The length of each track's trail, in frames.")] = 30,
    counting: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Draw the tracks, over their video or alone, as an MP4 or a GIF, with running totals at any lines and zones."""
    from kinetrace.api.counting import Counter
    from kinetrace.view.showing import render
    from kinetrace.view.tally import Tally

    counter = None if counting == counting_options() else Counter.of(**counting)
    tracks, shown = load(source, reading, **showing, regions=counter.regions if counter else ())
    tally = Tally(counter.count(tracks), counter.anchor) if counter else None
    with progress_bar() as progress:
        count = render(shown, output, width=width, trail=trail, progress=progress, tally=tally)
    say(f"Wrote {output}: {counted(count, 'frame')}.")
