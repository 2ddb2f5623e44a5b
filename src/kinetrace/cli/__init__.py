"""The command line. Each command is a function in its own module, which imports nothing heavy until it runs."""

import atexit
import gc
import signal
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from kinetrace import __version__
from kinetrace.cli.compare import compare
from kinetrace.cli.convert import convert
from kinetrace.cli.count import count
from kinetrace.cli.demo import demo
from kinetrace.cli.detect import detect
from kinetrace.cli.eval import evaluate
from kinetrace.cli.help import Command, Group
from kinetrace.cli.measure import measure
from kinetrace.cli.render import render
from kinetrace.cli.simulate import simulate
from kinetrace.cli.terminal import plain_warnings, say
from kinetrace.cli.track import track
from kinetrace.cli.train import train
from kinetrace.cli.view import view
from kinetrace.data.errors import describe

app = typer.Typer(
    cls=Group,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    epilog="Start with: kinetrace demo. For a command's options: kinetrace COMMAND --help.",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _command in demo, track, measure, count, view, render, convert, detect, simulate:
    app.command(cls=Command)(_command)
app.command("eval", cls=Command)(evaluate)
app.command(cls=Command)(compare)
app.add_typer(train, name="train")


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"kinetrace {__version__}")
        raise typer.Exit


@app.callback()
def _kinetrace(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Multi-target tracking: detections in, trajectories out, with nothing to tune."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit: 0 on success, 2 after a mistake in the input or a failed write, 130 on Ctrl-C."""
    if arguments is None:  # the process is ours
        # Searching Numba's and SciPy's objects for garbage, on import and at exit, took a third of a short run.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    # Exiting by an exception lets half-written files be removed.
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with plain_warnings():
            app(args=arguments, prog_name="kinetrace")
    except Exception as error:
        if (message := describe(error)) is None:
            raise
        say(message)
        sys.exit(2)
    finally:
        signal.signal(signal.SIGTERM, previous)
