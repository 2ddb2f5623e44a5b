"""``kinetrace track INPUTS... -o FOLDER``."""

from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import Any

import typer

from kinetrace.cli.terminal import progress_bar, say
from kinetrace.data.errors import InputError


def is_folder(output: Path) -> bool:
    """Whether an output is meant as a folder of results, even if a pattern matched only one input."""
    return (output.is_dir() and output.suffix != ".geff") or not (output.suffix or output.exists())


def track_batch(
    sources: list[Path],
    output: Path,
    format: str | None,
    labelled: bool,
    span: int | None,
    workers: int | None,
    scheduler: str | None,
    options: dict[str, Any],
) -> None:
    """Report each input as it ends, list the failures last, and exit 1 if there are any."""
    from kinetrace.data.checks import thread_count
    from kinetrace.scale.batch import SUFFIXES, Batch
    from kinetrace.scale.running import connected

    if Path("-") in (*sources, output):
        raise InputError("A pipe carries one recording, in one process. Give files and a folder instead of -.")
    if output.suffix.lower() in SUFFIXES.values() and not is_folder(output):
        raise InputError(
            f"{output} names a file, and these results go into a folder. Give a folder, and --format if need be."
        )
    if workers and options["threads"] is None:
        options = options | {"threads": max(thread_count(None) // workers, 1)}
    batch, outcomes = Batch.checked(sources, output, format, labelled, span, options), []
    with (
        connected(workers, scheduler) as client,
        progress_bar() as progress,
        closing(batch.run(client, progress)) as run,
    ):
        for outcome in run:
            outcomes.append(outcome)
            if outcome.status == "written":
                say(f"{outcome.input} -> {outcome.output}: {outcome.message}")
    counts = Counter(outcome.status for outcome in outcomes)
    say(f"{counts['written']:,} written, {counts['skipped']:,} already finished, {counts['failed']:,} failed.")
    for outcome in outcomes:
        if outcome.status == "failed":
            say(f"Failed: {outcome.input}: {outcome.message}")
    raise typer.Exit(1 if counts["failed"] else 0)
