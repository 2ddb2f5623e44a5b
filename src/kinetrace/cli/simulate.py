"""``kinetrace simulate``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from kinetrace.cli.terminal import say
from kinetrace.data.errors import InputError
from kinetrace.data.wording import counted


def simulate(
    scene: Annotated[
        str,
        Argument(
            help="Points: crossing, juggling, slalom, acrobats, flock, balls. Boxes: crowd. Movies: spheres, colony."
        ),
    ],
    output: Annotated[Path, Option("--output", "-o", help="The detections, as .csv or .parquet; or a movie's .tif.")],
    truth: Annotated[Path | None, Option(help="Also write the true trajectories here.")] = None,
    seed: Annotated[int, Option(help="The same seed gives the same scene.")] = 0,
    frames: Annotated[int | None, Option(help="The length of the recording; 200 for detections.")] = None,
    targets: Annotated[int | None, Option(help="How many targets; each scene has its usual number.")] = None,
    noise: Annotated[float, Option(help="The standard deviation of each coordinate, in pixels.")] = 0.5,
    dropout: Annotated[float, Option(help="The share of detections missed one by one.")] = 0.05,
    occlusion: Annotated[float, Option(help="The share missed in runs of 5 to 15 frames.")] = 0.05,
    clutter: Annotated[float, Option(help="False detections for each true position.")] = 0.1,
) -> None:
    """Make detections or a movie of a scene whose true trajectories are known."""
    from kinetrace.simulate import movies, scenes
    from kinetrace.simulate.saving import save_movie, save_scene

    if scene in movies.MOVIES:
        if (noise, dropout, occlusion, clutter) != (0.5, 0.05, 0.05, 0.1):
            raise InputError(
                "--noise, --dropout, --occlusion and --clutter damage detections. For a movie, leave them out."
            )
        movie = movies.film(scene, seed, frames, targets)
        save_movie(movie, output, truth)
        say(f"Wrote {counted(len(movie.images), 'frame')} to {output}.")
        if truth is not None:
            say(f"Wrote the truth to {truth}. Score against it with --radius {movie.radius:g}.")
        return
    made = scenes.simulate(
        scene,
        seed=seed,
        frames=200 if frames is None else frames,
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
