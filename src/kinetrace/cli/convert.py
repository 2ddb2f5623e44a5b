"""``kinetrace convert``: any format that is read, to any that is written."""

from pathlib import Path
from typing import Annotated, Any

import typer

from kinetrace.cli.parsing import reading_options, sharing
from kinetrace.cli.terminal import say
from kinetrace.data.wording import counted


@sharing(reading=reading_options)
def convert(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="Tracks or detections, in any format that is read.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")],
    format: Annotated[
        str | None,
        typer.Option(
            help="csv, tsv, parquet, mot, kitti, trackmate, isbi, cvat, geff, ctc or poses; by default by name."
        ),
    ] = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Write tracks or detections in another format, without tracking them."""
    from kinetrace.api.reading import read
    from kinetrace.data.trajectories import Trajectories
    from kinetrace.io.writing import check_destination, write

    name = check_destination(output, format, [source])
    given = read(source, **reading)
    write(Trajectories.of(given), output, format=name)
    say(f"Read {counted(len(given), 'row')} from {source} ({given.description}).")
    say(f"Wrote {output} as {name}.")
