import gc
import importlib
import sys

import numpy as np
import pytest
from numba import njit

from kinetrace.data import compiled

HELPED = """
import numpy as np
from kinetrace.data.ahead import Ahead
from kinetrace.data.compiled import bound, lean_kernel

@lean_kernel
def total(values):
    return values[0] + values[-1]

@lean_kernel
def other(number):
    return number + 1

def bind(axes):
    return bound(total, np.zeros(axes))

total_for = Ahead(total, bind)
"""


@pytest.mark.parametrize("whole", {False, compiled.WHOLE_KERNELS})
@pytest.mark.parametrize("by_us", [True, False])
def test_nested_subroutines_compute_what_python_does(monkeypatch, whole, by_us):
    monkeypatch.setattr(compiled, "WHOLE_KERNELS", whole)

    @compiled.subroutine
    def clipped(value, most):
        return min(value, most)

    @compiled.subroutine
    def ends(values):
        return clipped(values[0], 2), clipped(values[-1], 2.5)

    def spread(values):
        first, last = ends(values)
        return last - first

    values, compile_it = np.array([1.0, 0, 7]), compiled.compiled(cache=False) if by_us else njit
    assert compile_it(spread)(values) == spread(values) == 1.5
    assert gc.isenabled()


@pytest.fixture
def helped(tmp_path, monkeypatch):
    (tmp_path / "helped.py").write_text(HELPED)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("helped")
    del sys.modules["helped"]


def compiled_here(helped, threads=2, meanwhile=True):
    with helped.total_for.expected(3, threads):
        if meanwhile:
            helped.other(1)
    assert helped.total_for(3)(np.array([1.0, 5, 2])) == 3
    return bool(helped.total.stats.cache_misses)


def test_a_first_run_has_its_large_kernel_compiled_by_a_helper(helped):
    assert not compiled_here(helped)


def test_no_helper_starts_on_one_thread(helped):
    assert compiled_here(helped, threads=1)


def test_no_helper_starts_while_nothing_else_is_compiled(helped):
    assert compiled_here(helped, meanwhile=False)


def test_a_frozen_application_is_not_started_again(helped, monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    assert compiled_here(helped)


def test_a_helper_that_cannot_start_does_no_harm(helped, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    assert compiled_here(helped)


def test_a_helper_that_fails_does_no_harm(helped, tmp_path):
    (tmp_path / "helped.py").write_text(HELPED + "raise SystemExit(1)")
    assert compiled_here(helped)
