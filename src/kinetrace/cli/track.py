"""``kinetrace track``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from kinetrace.cli.batch import is_folder, track_batch
from kinetrace.cli.parsing import (
    Delay,
    Fps,
    MinScore,
    Threads,
    Video,
    VideoStart,
    image_options,
    method_with,
    reading_options,
    sharing,
)
from kinetrace.cli.pipe import STANDARD, track_pipe
from kinetrace.cli.terminal import compilation_notice, progress_bar, say
from kinetrace.data.errors import InputError

if TYPE_CHECKING:
    from kinetrace.methods.base import Method


@sharing(reading=reading_options, images=image_options)
def track(
    sources: Annotated[
        list[Path],
        Argument(metavar="INPUT...", help="Files or folders of detections or images, or - for a pipe."),
    ],
    output: Annotated[
        Path, Option("--output", "-o", help="A file, whose suffix picks the format, or a folder for many results.")
    ],
    format: Annotated[str | None, Option(help="The output's format, where the suffix does not settle it.")] = None,
    labelled: Annotated[bool, Option("--labelled", help="Write the input plus ids, not trajectories.")] = False,
    *,
    reading: dict[str, Any],
    images: dict[str, Any],
    fps: Fps = None,
    method: Annotated[str, Option(help="auto, smot, tsml, nomt, ldct, or a baseline: gnn, ksp, dp, hm.")] = "auto",
    settings: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="A setting of the method, as in eta=1.5.")
    ] = None,
    video: Video = None,
    video_start: VideoStart = None,
    embedder: Annotated[
        str | None, Option(metavar="MODEL", help="Keep ids by looks: 'default', or a model's name or folder.")
    ] = None,
    delay: Delay = None,
    model: Annotated[Path | None, Option(help="Use a saved model instead of learning one.")] = None,
    save_model: Annotated[Path | None, Option(help="Save what was learned, as JSON.")] = None,
    max_gap: Annotated[int | None, Option(help="The most frames that a target is missed in a row.")] = None,
    max_speed: Annotated[float | None, Option(help="The farthest that a target moves in a frame.")] = None,
    min_length: Annotated[int | None, Option(help="The fewest detections in a track.")] = None,
    min_score: MinScore = None,
    relink: Annotated[bool, Option("--relink", help="Keep the input's own tracks and only join them.")] = False,
    features: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="A column that may tell targets apart, or a pattern: emb_*.")
    ] = None,
    targets: Annotated[int | None, Option(help="The most identities that there can be.")] = None,
    soft_classes: Annotated[bool, Option("--soft-classes", help="Let a track's class flicker.")] = False,
    divisions: Annotated[bool, Option("--divisions", help="Let a target divide in two, as cells do.")] = False,
    merges: Annotated[bool, Option("--merges", help="Let two targets become one.")] = False,
    same: Annotated[list[str] | None, Option(metavar="ROW,ROW", help="Two rows that are one target.")] = None,
    different: Annotated[list[str] | None, Option(metavar="ROW,ROW", help="Two rows that are not.")] = None,
    corrections: Annotated[Path | None, Option(help="The CSV file of corrections that the viewer wrote.")] = None,
    threads: Threads = None,
    workers: Annotated[int | None, Option(min=1, help="Start a Dask cluster of so many processes here.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Use your own Dask cluster.")] = None,
    span: Annotated[int | None, Option(help="Detections to track at a time in a long recording.")] = None,
) -> None:
    """Link detections into trajectories.

    No option is needed but the output, as in: kinetrace track detections.csv -o tracks.csv
    """
    options: dict[str, Any] = {
        "method": method_with(method, settings),
        "fps": fps,
        "video": video,
        "video_start": video_start,
        "embedder": embedder,
        "delay": delay,
        "model": model,
        "max_gap": max_gap,
        "max_speed": max_speed,
        "min_length": min_length,
        "min_score": min_score,
        "relink": relink,
        "features": features or None,
        "targets": targets,
        "soft_classes": soft_classes,
        "divisions": divisions,
        "merges": merges,
        "same": [pair.split(",") for pair in same] if same else None,
        "different": [pair.split(",") for pair in different] if different else None,
        "corrections": corrections,
        "threads": threads,
        **images,
    }
    source, at_scale = sources[0], len(sources) > 1 or any(value is not None for value in (workers, scheduler, span))
    with compilation_notice():
        if at_scale or (STANDARD not in (source, output) and is_folder(output) and not _is_masks(output, format)):
            if save_model:
                raise InputError("--save-model needs one input and one output file. Give those, or leave it out.")
            track_batch(sources, output, format, labelled, span, workers, scheduler, reading | options)
        elif STANDARD in (source, output):
            writing = {"format": format, "labelled": labelled, "save_model": save_model}
            track_pipe(source, output, reading | options | writing)
        else:
            _track_one(source, output, format, labelled, save_model, reading, options)


def _is_masks(output: Path, format: str | None) -> bool:
    """Whether the folder is itself the result."""
    return output.name.endswith("_RES") if format is None else format.lower() == "ctc"


def _track_one(
    source: Path,
    output: Path,
    format: str | None,
    labelled: bool,
    save_model: Path | None,
    reading: dict[str, Any],
    options: dict[str, Any],
) -> None:
    from kinetrace.api.detecting import open_input
    from kinetrace.api.tracking import track
    from kinetrace.io.labelled import write_labelled
    from kinetrace.io.writing import check_destination, check_source

    inputs = [source, *options.values()]
    format = check_destination(output, format, inputs)
    if save_model:
        _check_model_destination(save_model, output, inputs, options["method"])
    with progress_bar() as progress:
        given, options = open_input(source, reading, options, progress)
        check_destination(output, format, [given.path, given.video], axes=given.axes)
        check_source(format, given, output)
        tracks = track(given, progress=progress, **options)
    if labelled:
        write_labelled(given, tracks._labels(), output, format)
    else:
        tracks.save(output, format=format)
    say(tracks.summary())
    say(f"Wrote {output}.")
    if save_model:
        if tracks.model is None:
            raise InputError(f"Nothing was learned from {source}, so {save_model} was not written.")
        tracks.model.save(save_model)


def _check_model_destination(path: Path, output: Path, inputs: list[Any], method: "Method") -> None:
    from kinetrace.data.documents import check_document_destination
    from kinetrace.data.files import check_writable

    if "model" not in method.options:
        raise InputError(f"The method {method.name} learns no model. Leave out --save-model, or use the method auto.")
    if path.resolve() == output.resolve():
        raise InputError(f"The tracks and the model would both be written to {path}. Choose another name for one.")
    check_writable(path, inputs)
    check_document_destination(path)
