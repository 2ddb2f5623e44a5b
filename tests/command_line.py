"""Running the command line inside the test's own process."""

import io
import warnings
from contextlib import redirect_stderr, redirect_stdout

import pytest

from kinetrace.cli import main


def run(*arguments):
    """The exit status, standard output and standard error."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), warnings.catch_warnings(), pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code, out.getvalue(), err.getvalue()
