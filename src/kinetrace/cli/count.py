"""``kinetrace count``, and the options that ``render`` shares with it."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from kinetrace.cli.measure import Source
from kinetrace.cli.parsing import Fps, Regions, image_options, pairs, reading_options, sharing
from kinetrace.cli.terminal import compilation_notice, progress_bar, say
from kinetrace.data.errors import InputError


def counting_options(
    lines: Annotated[
        list[str] | None, Option(metavar="NAME=X,Y,X,Y", help="A line's start and end. Crossing to its left is in.")
    ] = None,
    zones: Annotated[list[str] | None, Option(metavar="NAME=X,Y,X,Y,...", help="A zone's corners, in order.")] = None,
    regions: Regions = None,
    anchor: Annotated[str, Option(help="The point of a box that counts: bottom or centre.")] = "bottom",
    margin: Annotated[
        float | None, Option(help="How far past a border a target must go; by default from its size and jitter.")
    ] = None,
) -> dict[str, Any]:
    """The options of ``Tracks.count``."""
    shapes = {"lines": _shapes("--lines", lines), "zones": _shapes("--zones", zones)}
    return shapes | {"regions": regions, "anchor": anchor, "margin": margin}


def _shapes(option: str, given: list[str] | None) -> dict[str, list[tuple[float, float]]]:
    shapes = {}
    for name, text in (pair for each in given or () for pair in (pairs(option, [each]) or {}).items()):
        if name in shapes:
            raise InputError(f"{option} has {name!r} twice. Give each its own name.")
        try:
            numbers = [float(number) for number in text.split(",")]
            shapes[name] = list(zip(numbers[::2], numbers[1::2], strict=True))
        except ValueError:
            raise InputError(f"{option} {name} is {text!r}. Give x and y for each point, as in 0,5,9,5.") from None
    return shapes


@sharing(counting=counting_options, reading=reading_options, images=image_options)
def count(
    source: Source,
    output: Annotated[Path | None, Option("--output", "-o", help="A table with a row for each event.")] = None,
    fps: Fps = None,
    *,
    counting: dict[str, Any],
    images: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Count the targets that cross lines or enter zones, and their time inside."""
    from kinetrace.api.counting import Counter, report
    from kinetrace.api.measuring import check_table_destination, open_tracks
    from kinetrace.data.trajectories import Trajectories
    from kinetrace.io.writing import write

    counter = Counter.of(**counting)
    if output:
        check_table_destination(output, source, counting["regions"])
    with compilation_notice(), progress_bar() as progress:
        trajectories, summary = open_tracks(source, reading, images | {"fps": fps}, progress)
    say(summary)
    events = counter.count(trajectories)
    print(report(events, counter.regions), flush=True)
    if "time" not in events and events["duration"].count():
        say("Times are in frames. For seconds, give --fps.")
    if output:
        write(Trajectories(events, ()), output)
    say(f"Wrote {output}." if output else "For a row for each event, give -o.")
