"""``kinetrace detect``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from kinetrace.cli.parsing import Fps, VideoStart, image_options, sharing
from kinetrace.cli.terminal import progress_bar, say
from kinetrace.data.wording import counted


@sharing(images=image_options)
def detect(
    video: Annotated[
        Path, Argument(metavar="VIDEO", help="A video, a microscope's stack, masks, or a folder of them.")
    ],
    output: Annotated[Path, Option("--output", "-o", help="The detections to write; the suffix picks the format.")],
    format: Annotated[str | None, Option(help="The output's format, where the suffix does not settle it.")] = None,
    size: Annotated[float | None, Option(help="A target's typical width in pixels; by default measured.")] = None,
    threshold: Annotated[
        float | None, Option(help="The least contrast, in grey levels, or an object's least score; by default chosen.")
    ] = None,
    video_start: VideoStart = None,
    fps: Fps = None,
    *,
    images: dict[str, Any],
) -> None:
    """Find spots, the masks of label images, moving blobs before a still camera, or objects by a trained model."""
    from kinetrace.api import detecting
    from kinetrace.data.trajectories import Trajectories
    from kinetrace.io.writing import check_destination, write

    format = check_destination(output, format, [video])
    images["find"] = images["find"] or "auto"
    with progress_bar() as progress:
        found = detecting.detect(
            video,
            **images,
            fps=fps,
            size=size,
            threshold=threshold,
            video_start=video_start,
            progress=progress,
        )
    write(Trajectories.of(found), output, format=format)
    say(f"Found {counted(len(found), 'detection')} in {found.description}.")
    if not len(found):
        say("Try another --find, or a lower --threshold.")
    say(f"Wrote {output}.")
