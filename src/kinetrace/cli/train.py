"""``kinetrace train``: a subcommand for each method that has trained weights."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from kinetrace.cli.help import Command, Group
from kinetrace.cli.parsing import Columns, Threads, pairs
from kinetrace.cli.terminal import compilation_notice, progress_bar, say
from kinetrace.data.checks import positive, thread_count, whole
from kinetrace.data.documents import check_document_destination
from kinetrace.data.files import check_writable

if TYPE_CHECKING:
    from kinetrace.methods.training import Footage

Sequences = Annotated[
    list[Path], Argument(metavar="SEQUENCE...", help="MOTChallenge folders with detections, truth and frames.")
]
Output = Annotated[Path, Option("--output", "-o", help="The JSON file to write, for track --model.")]

train = Typer(cls=Group, no_args_is_help=True, rich_markup_mode=None, help="Train a method's weights on ground truth.")


@train.command(cls=Command)
def alfd(
    sequences: Sequences,
    output: Output,
    flow: Annotated[str, Option(help="The optical flow that tracking will use: farneback or dis.")] = "farneback",
    threads: Threads = None,
) -> None:
    """Learn the flow descriptor's weights, for nomt and hm."""
    from kinetrace.data.request import silent
    from kinetrace.methods.nomt import method, training

    flow, threads, opened = method.NOMT(flow=flow).flow, thread_count(threads), _opened(sequences, output)
    with compilation_notice(), progress_bar() as progress:
        weights = training.train(opened, flow, threads, progress or silent)
    weights.save(output)
    say(f"Wrote {output}: weights for gaps of 1 to {len(weights.table)} frames, from {', '.join(weights.trained_on)}.")


@train.command(cls=Command)
def ldct(
    data: Annotated[
        list[Path],
        Argument(metavar="DATA...", help="Files of true trajectories, MOTChallenge sequences, or folders of those."),
    ],
    output: Output,
    features: Annotated[str, Option(help="selective, or one of the ablations: all, distances.")] = "selective",
    regularisation: Annotated[float, Option(help="How firmly the weights are held to their start.")] = 0.003,
    passes: Annotated[int, Option(help="Passes over the examples.")] = 6,
    seed: Annotated[int, Option(help="The same seed gives the same weights.")] = 0,
    fps: Annotated[float | None, Option(help="Frames a second, where the data do not say.")] = None,
    columns: Columns = None,
    simulate: Annotated[bool, Option("--simulate", help="Ignore the sequences' own detections.")] = False,
) -> None:
    """Learn LDCT's weights from true trajectories.

    A sequence's det/det.txt is used if it is there. Otherwise misses and false detections are simulated.
    """
    from kinetrace.api.reading import read
    from kinetrace.methods.ldct import method, training
    from kinetrace.methods.training import truth_files

    method.LDCT(features=features)  # type: ignore[arg-type]
    positive("regularisation", regularisation), whole("passes", passes, 1), whole("seed", seed, 0), positive("fps", fps)
    files = truth_files(data)
    beside = [training.detections_beside(path) for path in files]
    check_writable(output, [*files, *filter(None, beside)])
    check_document_destination(output)
    truths = [read(path, columns=pairs("--columns", columns)) for path in files]
    found = [None if simulate or path is None else read(path) for path in beside]
    with compilation_notice():
        weights = training.train(
            truths,
            found,
            features=features,
            regularisation=regularisation,
            passes=passes,
            seed=seed,
            fps=fps,
            report=say,
        )
    weights.save(output)
    say(f"{weights}\nWrote {output}.")


@train.command(cls=Command)
def tsml(sequences: Sequences, output: Output, threads: Threads = None) -> None:
    """Learn how far TSML should trust motion.

    The weights matter where targets hide each other. Use sequences from still cameras.
    """
    from kinetrace.data.request import silent
    from kinetrace.methods.tsml import training

    threads, opened = thread_count(threads), _opened(sequences, output)
    with compilation_notice(), progress_bar() as progress:
        weights = training.train(opened, threads, progress or silent)
    weights.save(output)
    say(f"Motion weighs {weights.short} across short gaps and {weights.long} across long ones. Wrote {output}.")


def _opened(folders: list[Path], output: Path) -> list["Footage"]:
    """Check the output and every folder before any is worked on."""
    from kinetrace.api.reading import read
    from kinetrace.methods.training import TRUTH, Footage, check_folder

    check_writable(output, [*folders, *(video for folder in folders for video in folder.glob("video.*"))])
    check_document_destination(output)
    for folder in folders:
        check_folder(folder)
    return [Footage.of(folder, read(folder), read(folder / TRUTH)) for folder in folders]
