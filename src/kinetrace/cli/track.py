"""``kinetrace track``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from kinetrace.cli.parsing import Columns, method_with, pairs
from kinetrace.cli.terminal import compilation_notice, progress_bar, say


def track(
    source: Annotated[Path, Argument(metavar="INPUT", help="A file or folder of detections.", readable=False)],
    output: Annotated[Path, Option("--output", "-o", help="The file to write; its suffix picks the format.")],
    format: Annotated[str | None, Option(help="The output's format, where the suffix does not settle it.")] = None,
    labelled: Annotated[bool, Option("--labelled", help="Write the input plus ids, not trajectories.")] = False,
    columns: Columns = None,
    fps: Annotated[float | None, Option(help="Frames a second.")] = None,
    method: Annotated[str, Option(help="auto, smot, tsml, nomt, ldct, or a baseline: gnn, ksp, dp, hm.")] = "auto",
    settings: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="A setting of the method, as in eta=1.5.")
    ] = None,
    video: Annotated[Path | None, Option(help="The frames, as a video file or a folder of images.")] = None,
    video_start: Annotated[int | None, Option(help="The frame number of the video's first image.")] = None,
    delay: Annotated[int | None, Option(help="Track live, looking at most this many frames ahead.")] = None,
    model: Annotated[Path | None, Option(help="Use a saved model instead of learning one.")] = None,
    save_model: Annotated[Path | None, Option(help="Save what was learned, as JSON.")] = None,
    max_gap: Annotated[int | None, Option(help="The most frames that a target is missed in a row.")] = None,
    max_speed: Annotated[float | None, Option(help="The farthest that a target moves in a frame.")] = None,
    min_length: Annotated[int | None, Option(help="The fewest detections in a track.")] = None,
    relink: Annotated[bool, Option("--relink", help="Keep the input's own tracks and only join them.")] = False,
    threads: Annotated[int | None, Option(help="Use at most this many threads; by default one a core.")] = None,
) -> None:
    """Link detections into trajectories."""
    options: dict[str, Any] = {
        "method": method_with(method, settings),
        "fps": fps,
        "columns": pairs("--columns", columns),
        "video": video,
        "video_start": video_start,
        "delay": delay,
        "model": model,
        "max_gap": max_gap,
        "max_speed": max_speed,
        "min_length": min_length,
        "relink": relink,
        "threads": threads,
    }
    with compilation_notice():
        _track_one(source, output, format, labelled, save_model, options)


def _track_one(
    source: Path, output: Path, format: str | None, labelled: bool, save_model: Path | None, options: dict[str, Any]
) -> None:
    from kinetrace.api.tracking import track

    with progress_bar() as progress:
        tracks = track(source, progress=progress, **options)
    tracks.save(output, format=format)
    say(tracks.summary())
