"""``kinetrace simulate``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from kinetrace.cli.terminal import say
from kinetrace.data.wording import counted


def simulate(
    scene: Annotated[str, Argument(help="Points: crossing, juggling, slalom, acrobats, flock or balls. Boxes: crowd.")],
    output: Annotated[Path, Option("--output", "-o", help="The detections to write, as .csv or .parquet.")],
    truth: Annotated[Path | None, Option(help="Also write the true trajectories here.")] = None,
    seed: Annotated[int, Option(help="The same seed gives the same scene.")] = 0,
    frames: Annotated[int, Option(help="The length of the recording.")] = 200,
    targets: Annotated[int | None, Option(help="How many targets; each scene has its usual number.")] = None,
    noise: Annotated[float, Option(help="The standard deviation of each coordinate, in pixels.")] = 0.5,
    dropout: Annotated[float, Option(help="The share of detections missed one by one.")] = 0.05,
    occlusion: Annotated[float, Option(help="The share missed in runs of 5 to 15 frames.")] = 0.05,
    clutter: Annotated[float, Option(help="False detections for each true position.")] = 0.1,
) -> None:
    """Make detections of a scene whose true trajectories are known."""
    from kinetrace.simulate import scenes
    from kinetrace.simulate.saving import save_scene

    made = scenes.simulate(
        scene,
        seed=seed,
        frames=frames,
        targets=targets,
        noise=noise,
        dropout=dropout,
        occlusion=occlusion,
        clutter=clutter,
    )
    save_scene(made, output, truth)
    seen, real = counted(made.detections.height, "detection"), counted(made.truth["id"].n_unique(), "target")
    say(f"Wrote {seen} of {real} to {output}.")
    if truth is not None:
        hint = f" Score against it with --radius {made.radius:g}." if made.radius else ""
        say(f"Wrote the truth to {truth}.{hint}")
