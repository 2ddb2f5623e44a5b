"""Divide and conquer, against the paper's dense matrices."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from ldct_problems import problem_of, random_problem, seeds
from scipy.optimize import linear_sum_assignment

from kinetrace.methods.ldct.inference import COMPLEX, associate
from kinetrace.methods.ldct.weights import UNTRAINED

W = UNTRAINED.vector(has_colour=True)
W[9:14] = 0.1


def test_zones_are_simple_where_the_counts_agree_and_only_others_ask_for_cues():
    asked = []
    problem = problem_of([[0, 0], [20, 0], [22, 0], [1, 0], [40, 1]], [[0, 1], [21, 0], [40, 0]], [1, 1, 1, 0, 0])
    watched = problem._replace(visible=problem.visible > 0, cues=lambda k: asked.extend(k) or problem.cues(k))
    places, zones = associate(watched, W, "selective")
    assert zones.simple[zones.of_detection].tolist() == [True, False, False]
    assert zones.of_track[1] == zones.of_track[2] == zones.of_detection[1]
    assert places[[0, 2]].tolist() == [0, 4]
    assert set(problem.detections[asked]) == {1, 2}


def test_a_near_occluded_track_opens_a_simple_zone_only_with_the_weight_for_returning():
    problem = problem_of([[2, 0], [0, 0], [40, 0], [45, 0]], [[0, 0], [40, 0]], [True, False, True, False])
    places, zones = associate(problem, W, "selective")
    assert places.tolist() == [0, 2] and zones.simple[zones.of_detection].all()
    places, zones = associate(problem, np.r_[W[:-1], 3], "selective")
    assert places.tolist() == [1, 2] and zones.simple[zones.of_detection].tolist() == [False, True]


@given(seeds, st.integers(1, 7), st.integers(1, 7), st.sampled_from(["selective", "all", "distances"]))
def test_the_sparse_answer_solves_equation_7(seed, n, m, features):
    problem = random_problem(np.random.default_rng(seed), n, m)
    places, zones = associate(problem, W, features)
    costs = np.full((n + m, m + n), np.inf)
    for k, (t, d) in enumerate(zip(problem.tracks, problem.detections, strict=True)):
        zone = zones.of_detection[d]
        simple = (zones.of_track == zone).sum() == (zones.of_detection == zone).sum()
        if zones.of_track[t] == zone if problem.visible[t] else not simple:
            plain = {"selective": simple, "all": False, "distances": True}[features]
            apart = problem.distances[k]
            costs[t, d] = W[1:3] @ apart if plain else W[COMPLEX] @ [*apart, *problem.cues(k)]
    np.fill_diagonal(costs[:n, m:], W[0])
    np.fill_diagonal(costs[n:, :m], W[0])
    costs[n:, m:] = W[0]
    rows, columns = linear_sum_assignment(costs)
    expected = {d: t for t, d in zip(rows, columns, strict=True) if t < n and d < m}
    assert places.tolist() == [expected.get(d, -1) for d in range(m)]
