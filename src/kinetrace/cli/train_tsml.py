"""``kinetrace train tsml``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from kinetrace.cli.terminal import compilation_notice, progress_bar, say


def train_tsml(
    sequences: Annotated[
        list[Path], Argument(metavar="SEQUENCE...", help="MOTChallenge folders with detections, truth and frames.")
    ],
    output: Annotated[Path, Option("--output", "-o", help="The JSON file to write, for track --model.")],
    threads: Annotated[int | None, Option(help="Use at most this many threads; by default one a core.")] = None,
) -> None:
    """Learn how far TSML should trust motion where targets hide each other. Use sequences from still cameras."""
    from kinetrace.api.tsml_training import train
    from kinetrace.io.writing import check_writable

    check_writable(output, [*sequences, *(video for folder in sequences for video in folder.glob("video.*"))])
    with compilation_notice(), progress_bar() as progress:
        weights = train(sequences, threads=threads, progress=progress)
    weights.save(output)
    say(f"Motion weighs {weights.short} across short gaps and {weights.long} across long ones. Wrote {output}.")
