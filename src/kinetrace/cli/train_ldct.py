"""``kinetrace train ldct``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from kinetrace.cli.parsing import Columns, pairs
from kinetrace.cli.terminal import compilation_notice, say


def train_ldct(
    data: Annotated[
        list[Path],
        Argument(metavar="DATA...", help="Files of true trajectories, MOTChallenge sequences, or folders of those."),
    ],
    output: Annotated[Path, Option("--output", "-o", help="The JSON file to write; track takes it as --model.")],
    features: Annotated[str, Option(help="selective, or one of the ablations: all, distances.")] = "selective",
    regularisation: Annotated[float, Option(help="How firmly the weights are held to their start.")] = 0.03,
    passes: Annotated[int, Option(help="Passes over the examples.")] = 6,
    seed: Annotated[int, Option(help="The same seed gives the same weights.")] = 0,
    fps: Annotated[float | None, Option(help="Frames a second, where the data do not say.")] = None,
    columns: Columns = None,
) -> None:
    """Learn LDCT's weights from true trajectories, with simulated misses and false detections."""
    from kinetrace.api import ldct_training
    from kinetrace.api.options import positive, whole
    from kinetrace.io.writing import check_writable
    from kinetrace.methods.ldct.method import LDCT

    LDCT(features=features)  # type: ignore[arg-type]
    positive("regularisation", regularisation), whole("passes", passes, 1), whole("seed", seed, 0), positive("fps", fps)
    files = ldct_training.truth_files(data)
    check_writable(output, files)
    with compilation_notice():
        weights = ldct_training.train_ldct(
            files,
            features=features,
            regularisation=regularisation,
            passes=passes,
            seed=seed,
            fps=fps,
            columns=pairs("--columns", columns),
            report=say,
        )
    weights.save(output)
    say(f"{weights}\nWrote {output}.")
