"""``kinetrace demo``."""

import os
import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from kinetrace.cli.terminal import compilation_notice, progress_bar, say
from kinetrace.data.errors import InputError
from kinetrace.data.files import file_digest

_FILES = ("detections.csv", "truth.csv", "tracks.csv", "tracks.html")
_MARK = ".kinetrace-demo"  # lists the digests of what demos wrote
_LONGEST_RUN = 600  # seconds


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
    _record(output, detections, truth)
    say(f"Simulated {scene.truth['id'].n_unique()} look-alike targets that cross, vanish and sit among clutter.")
    with compilation_notice():
        with progress_bar() as progress:
            tracks = track(detections, fps=scene.fps, progress=progress)
        say(tracks.summary())
        scores = evaluate(tracks, truth, radius=scene.radius)
    tracks.save(result)
    _record(output, result)
    tracks.view(page)
    _record(output, page)
    print(
        "\nAgainst the truth:",
        f"  HOTA {scores['HOTA']:6.2f}  out of 100, for finding the targets and for keeping their identities",
        f"  IDF1 {scores['IDF1']:6.2f}  percent of positions are under the right identity",
        f"  IDSW {scores['IDSW']:6}  times a target changed its identity",
        f"\nTo track a file of your own: {_own_command()} track detections.csv -o tracks.csv",
        f"Wrote the tracks to {result}, beside the detections and the truth. To watch them, open {page}",
        sep="\n",
    )


def _own_command() -> str:
    """What starts this kinetrace. After ``make demo`` it is in an environment that is not active."""
    folder = Path(sys.executable).parent
    if not (script := shutil.which("kinetrace", path=folder)):
        return f"{shlex.quote(sys.executable)} -m kinetrace"
    if shutil.which("kinetrace") == script:
        return "kinetrace"
    is_below = Path.cwd() in folder.parents
    return shlex.quote(os.path.relpath(script) if is_below else script)


def _record(folder: Path, *paths: Path) -> None:
    with (folder / _MARK).open("a") as mark:
        mark.writelines(f"{file_digest(path)}\n" for path in paths)


def _is_ours(path: Path) -> bool:
    """An empty mark lists nothing, and vouches for what was written just after it."""
    if not (path.is_file() and (mark := path.with_name(_MARK)).exists()):
        return False
    if digests := mark.read_text().split():
        return file_digest(path) in digests
    return 0 <= path.stat().st_mtime - mark.stat().st_mtime < _LONGEST_RUN


def _claim(folder: Path) -> list[Path]:
    """The files to write. Their names are common ones, so only what a demo wrote is replaced."""
    paths = [folder / name for name in _FILES]
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give a folder with --output.")
    if taken := [path for path in paths if path.exists() and not _is_ours(path)]:
        raise InputError(f"{taken[0]} is not from a demo and would be overwritten. Give another folder with --output.")
    folder.mkdir(parents=True, exist_ok=True)
    _record(folder, *filter(Path.exists, paths))
    return paths
