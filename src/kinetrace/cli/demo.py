"""``kinetrace demo``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from kinetrace.cli.eval import score_table
from kinetrace.cli.terminal import compilation_notice, progress_bar, say
from kinetrace.data.errors import InputError

_FILES = ("detections.csv", "truth.csv", "tracks.csv", "tracks.html")
_MARK = ".kinetrace-demo"


def demo(
    output: Annotated[Path, Option("--output", "-o", help="The folder to write to.")] = Path("kinetrace-demo"),
    seed: Annotated[int, Option(help="Another seed gives another scene.")] = 0,
) -> None:
    """Simulate look-alike targets that cross, vanish and sit among clutter; track them and score the result."""
    from kinetrace.api.evaluating import evaluate
    from kinetrace.api.tracking import track
    from kinetrace.simulate.saving import save_scene
    from kinetrace.simulate.scenes import simulate

    scene = simulate("crossing", seed=seed, frames=300, noise=1.0, dropout=0.1, occlusion=0.1, clutter=0.3)
    detections, truth, result, page = _claim(output)
    save_scene(scene, detections, truth)
    say(f"Simulated {scene.truth['id'].n_unique()} look-alike targets that cross, vanish and sit among clutter.")
    with compilation_notice():
        with progress_bar() as progress:
            tracks = track(detections, fps=scene.fps, progress=progress)
        say(tracks.summary())
        print(score_table({"": evaluate(tracks, truth, radius=scene.radius)}))
    tracks.save(result)
    tracks.view(page)
    print(f"Wrote the tracks to {result}, beside the detections and the truth. To watch them, open {page}")


def _claim(folder: Path) -> list[Path]:
    """The files to write. Their names are common ones, so only those of an earlier demo are replaced."""
    paths = [folder / name for name in _FILES]
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give a folder with --output.")
    if (taken := [path for path in paths if path.exists()]) and not (folder / _MARK).exists():
        raise InputError(f"{taken[0]} is not from a demo and would be overwritten. Give another folder with --output.")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _MARK).touch()
    return paths
