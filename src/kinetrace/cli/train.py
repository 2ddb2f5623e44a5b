"""``kinetrace train``: a subcommand for each method that has trained weights."""

import typer

train = typer.Typer(no_args_is_help=True, rich_markup_mode=None)


@train.callback()
def _train() -> None:
    """Train a method's weights on sequences with ground truth."""
