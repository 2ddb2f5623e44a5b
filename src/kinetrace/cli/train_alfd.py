"""``kinetrace train alfd``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from kinetrace.cli.terminal import compilation_notice, progress_bar, say


def train_alfd(
    sequences: Annotated[
        list[Path], Argument(metavar="SEQUENCE...", help="MOTChallenge folders with detections, truth and frames.")
    ],
    output: Annotated[Path, Option("--output", "-o", help="The JSON file to write, for track --model.")],
    flow: Annotated[
        str, Option(help="The optical flow that will be used in tracking: farneback or dis.")
    ] = "farneback",
    threads: Annotated[int | None, Option(help="Use at most this many threads; by default one a core.")] = None,
) -> None:
    """Learn the weights of the flow descriptor, for the methods nomt and hm."""
    from kinetrace.api.alfd_training import train
    from kinetrace.io.writing import check_writable

    check_writable(output, [*sequences, *(video for folder in sequences for video in folder.glob("video.*"))])
    with compilation_notice(), progress_bar() as progress:
        weights = train(sequences, flow=flow, threads=threads, progress=progress)
    weights.save(output)
    say(f"Wrote {output}: weights for gaps of 1 to {len(weights.table)} frames, from {', '.join(weights.trained_on)}.")
