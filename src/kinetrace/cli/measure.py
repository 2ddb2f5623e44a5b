"""``kinetrace measure``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from kinetrace.cli.parsing import Fps, image_options, reading_options, sharing
from kinetrace.cli.terminal import compilation_notice, progress_bar, say
from kinetrace.data.errors import InputError

Source = Annotated[Path, Argument(metavar="INPUT", help="Tracks from any tool, or images or detections to track.")]


@sharing(reading=reading_options, images=image_options)
def measure(
    source: Source,
    output: Annotated[Path | None, Option("--output", "-o", help="A table with a row for each track.")] = None,
    msd: Annotated[Path | None, Option(help="A table of the mean squared displacement.")] = None,
    plot: Annotated[Path | None, Option(help="A figure of that and of the speeds: .png, .svg or .pdf.")] = None,
    max_lag: Annotated[int, Option(min=1, help="The longest lag of the MSD, in frames.")] = 100,
    remove_drift: Annotated[bool, Option(help="Take off the motion that all tracks share.")] = True,
    fps: Fps = None,
    *,
    images: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Measure tracks: speeds, lengths, the MSD and diffusion constants."""
    from kinetrace.api.measuring import check_table_destination, features_of, open_tracks, report
    from kinetrace.data.files import check_writable
    from kinetrace.data.trajectories import Trajectories
    from kinetrace.io.writing import write
    from kinetrace.measure.features import pooled_diffusion
    from kinetrace.measure.msd import msd as msd_of
    from kinetrace.measure.paths import Paths
    from kinetrace.view.measures import check_figure, save_figure

    written = [path for path in (output, msd, plot) if path]
    if len({path.resolve() for path in written}) < len(written):
        raise InputError("Two results would be written to one file. Give each its own name.")
    for table in filter(None, (output, msd)):
        check_table_destination(table, source)
    if plot:
        check_figure(plot)
        check_writable(plot, [source])
    with compilation_notice(), progress_bar() as progress:
        trajectories, summary = open_tracks(source, reading, images | {"fps": fps}, progress)
        paths = Paths.of(trajectories, remove_drift)
        features, ensemble = features_of(trajectories, paths), msd_of(paths, max_lag, False)
    diffusion = pooled_diffusion(paths)
    say(summary)
    print(report(paths, features, ensemble, diffusion), flush=True)
    for path, rows in (output, features), (msd, ensemble):
        if path:
            write(Trajectories(rows, ()), path)
    if plot:
        units = paths.length_unit or "units", paths.time_unit
        slope = None if diffusion is None else 2 * paths.place.shape[1] * diffusion[0]
        save_figure(plot, ensemble, msd_of(paths, max_lag, True), features["speed"], units, slope)
    say(f"Wrote {' and '.join(map(str, written))}." if written else "For a row for each track, give -o.")
