"""Single steps of ``auto``, each against a plainer way to the same answer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numba import njit
from walkers import is_solved, lines, table_of

import kinetrace as kt
from kinetrace.methods.auto import offline
from kinetrace.methods.auto.live.intake import _sort
from kinetrace.methods.auto.nodes import take
from kinetrace.weighing.trust import Trust, trust_in, with_known_targets

sort = njit(lambda geometry, order: _sort(geometry, order))
trust_of = njit(lambda curve, score: trust_in(curve, score))


@given(arrays(float, st.tuples(st.integers(0, 150), st.integers(2, 4)), elements=st.sampled_from([-1.5, 0, 0.5, 3])))
def test_a_frame_is_sorted_as_by_numpy(geometry):
    order = np.full(len(geometry) + 3, -1)
    sort(geometry, order)
    assert order.tolist() == [*np.lexsort(geometry.T[::-1]), -1, -1, -1]


@given(st.integers(1, 7), st.floats(-2, 9) | st.integers(0, 6).map(float))
def test_a_kernel_trusts_a_score_as_the_curve_does(knots, score):
    curve = Trust(np.arange(knots, dtype=float), np.linspace(0.3, 1, knots) ** 2)
    assert trust_of(curve, score) == pytest.approx(curve.at(score))


def test_known_targets_favour_equal_scores_alike():
    score, frame = np.array([0.5, 0.8, 0.5, 0.2, 0.1]), np.array([0, 0, 0, 0, 1])
    curve = Trust(np.array([0.0, 1.0]), np.array([0.0, 1.0]))
    assert with_known_targets(np.zeros(5), curve, score, frame, 2).tolist() == [0.5, 0.8, 0.5, 0, 0.1]


def test_a_second_start_gets_the_nodes_as_they_were_surveyed(monkeypatch):
    solve, seen = offline.solve, []

    def watched(survey, *others):
        before = take(survey.nodes)
        seen.append((before, solution := solve(survey, *others), solution.unlinked().nodes))
        return solution

    monkeypatch.setattr(offline, "solve", watched)
    random = np.random.default_rng(0)
    paths = lines(random.uniform(0, 600, (20, 2)), random.normal(0, 0.5, (20, 2)), 80, noise=0.05)
    kt.track(table_of(paths + random.normal(0, 0.5, (80, 2)).cumsum(0)))
    before, solution, after = seen[0]
    assert (solution.poses != solution.survey.poses).any()  # a drift was taken out
    for name in before.dtype.names:
        assert after[name] == pytest.approx(before[name], abs=1e-12), name


@pytest.mark.parametrize(("targets", "missed", "passes"), [(60, 0, 4), (150, 0.6, 5), (15, 0, 6)])
def test_passes_stop_once_the_links_of_a_large_recording_have_settled(targets, missed, passes):
    random, begun = np.random.default_rng(0), []
    starts = random.uniform(0, 200 * targets, (targets, 2))
    table = table_of(lines(starts, random.normal(0, 1, (targets, 2)), 200, noise=0.1))
    table = table.filter(random.random(len(table)) >= missed)
    tracks = kt.track(table, progress=lambda stage, done, total: begun.append(done) if total > 1 else None)
    assert max(begun) + 1 == passes
    assert is_solved(table, tracks.ids)
