import re
import warnings

import pytest
import typer
from command_line import run

from kinetrace.cli import app
from kinetrace.cli.help import GROUPS
from kinetrace.cli.terminal import plain_warnings

ROOT = typer.main.get_command(app)
COMMANDS = {"": ROOT, **ROOT.commands} | {
    f"train {name}": each for name, each in ROOT.commands["train"].commands.items()
}


def squeezed(text):
    return "".join(text.split())


@pytest.mark.parametrize("name", COMMANDS)
def test_help_is_whole_and_plain(name):
    status, out, _ = run(*name.split(), "--help")
    assert status == 0 and not re.search(r"[<>{}]|[a-z]\.\.\.|None", out)
    command = COMMANDS[name]
    texts = [each.help.partition("\n")[0] for each in (*command.params, *getattr(command, "commands", {}).values())]
    assert [text for text in texts if squeezed(text) not in squeezed(out)] == []


@pytest.mark.parametrize(("name", "required"), [("track", "INPUT... -o PATH"), ("count", "INPUT")])
def test_long_lists_of_options_come_in_small_groups(name, required):
    usage, *sections = run(name, "-h")[1].split("\n\n")
    assert usage == f"Usage: kinetrace {name} {required} [OPTIONS]"
    assert 0 < max(section.count("\n  -") for section in sections) <= 8


def test_the_groups_name_options_that_exist():
    options = {each.name for name in ("track", "count") for each in COMMANDS[name].params}
    assert set(" ".join(GROUPS.values()).split()) <= options


def test_a_warning_is_said_once_on_a_plain_line(capsys):
    with plain_warnings():
        warnings.warn("Mind\nthis.", stacklevel=1)
        warnings.warn("Mind this.", RuntimeWarning, stacklevel=1)
    assert capsys.readouterr().err == "Warning: Mind this.\n"
