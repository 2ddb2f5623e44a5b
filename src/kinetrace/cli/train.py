"""``kinetrace train``: a subcommand for each method that has trained weights."""

import typer

from kinetrace.cli.train_alfd import train_alfd
from kinetrace.cli.train_ldct import train_ldct
from kinetrace.cli.train_tsml import train_tsml

train = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
train.command("alfd")(train_alfd)
train.command("ldct")(train_ldct)
train.command("tsml")(train_tsml)


@train.callback()
def _train() -> None:
    """Train a method's weights on sequences with ground truth."""
