"""Divide, conquer and learning, against the paper's dense matrices and brute force."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment, minimize

from kinetrace.methods.ldct import learning
from kinetrace.methods.ldct.examples import Example
from kinetrace.methods.ldct.inference import DIVIDE, Problem, affinity_features, associate, divide, open_pairs
from kinetrace.methods.ldct.weights import UNTRAINED

W = UNTRAINED.vector(has_colour=True)
seeds = st.integers(0, 9999)


def problem_of(tracks, detections, visible, cues=None):
    t, d = np.indices((len(tracks), len(detections))).reshape(2, -1)
    cues = np.zeros((len(t), 2)) if cues is None else cues
    apart = np.abs(np.array(tracks, float)[t] - np.array(detections, float)[d])
    return Problem(t, d, apart, cues.__getitem__, np.array(visible), len(detections))


def random_problem(rng, tracks, detections):
    places = rng.uniform(0, 8, (tracks, 2)), rng.uniform(0, 8, (detections, 2))
    return problem_of(*places, rng.random(tracks) < 0.7, rng.random((tracks * detections, 2)))


def test_zones_are_simple_where_the_counts_agree_and_only_others_ask_for_cues():
    asked = []
    problem = problem_of([[0, 0], [20, 0], [22, 0], [1, 0], [40, 1]], [[0, 1], [21, 0], [40, 0]], [1, 1, 1, 0, 0])
    watched = problem._replace(visible=problem.visible > 0, cues=lambda k: asked.extend(k) or problem.cues(k))
    places, zones = associate(watched, W, "selective")
    assert zones.simple[zones.of_detection].tolist() == [True, False, False]
    assert zones.of_track[1] == zones.of_track[2] == zones.of_detection[1]
    assert places[[0, 2]].tolist() == [0, 4]
    assert set(problem.detections[asked]) == {1, 2}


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
            costs[t, d] = W[1:3] @ problem.distances[k] if plain else W[5:] @ [*problem.distances[k], *problem.cues(k)]
    np.fill_diagonal(costs[:n, m:], W[0])
    np.fill_diagonal(costs[n:, :m], W[0])
    costs[n:, m:] = W[0]
    rows, columns = linear_sum_assignment(costs)
    expected = {d: t for t, d in zip(rows, columns, strict=True) if t < n and d < m}
    assert places.tolist() == [expected.get(d, -1) for d in range(m)]


@given(seeds)
def test_the_oracle_against_every_assignment(seed):
    rng = np.random.default_rng(seed)
    problem, truth = random_problem(rng, 3, 3), np.where(rng.random(3) < 0.7, rng.permutation(3), -1)
    true, affinity = truth[problem.detections] == problem.tracks, affinity_features(problem) @ W[DIVIDE]
    completed = learning.complete(problem, true, affinity)

    def value(answer, zones):
        """w·Φ, or minus infinity where the zones forbid the answer."""
        pairs, terms = open_pairs(problem, zones, "selective")
        linked = (np.array(answer)[problem.detections] == problem.tracks)[pairs]
        within = affinity[zones.of_track[problem.tracks] == zones.of_detection[problem.detections]].sum()
        return terms[linked].sum(axis=0) @ W + within if linked.sum() == (np.array(answer) >= 0).sum() else -np.inf

    def hamming(answer):
        fates = [[list(each).index(t) if t in each else -1 for t in range(3)] for each in (answer, truth)]
        return np.not_equal(answer, truth).sum() + np.not_equal(*fates).sum()

    answers = [y for y in product(range(-1, 3), repeat=3) if all(y.count(t) <= 1 for t in range(3))]
    worst = max(hamming(y) + value(y, zones) for y in answers for zones in (completed, divide(problem, affinity)))
    psi, loss = learning.most_violated(Example(problem, true, True), W, "selective")
    assert loss - W @ psi == pytest.approx(worst - value(truth, completed))


def test_frank_wolfe_reaches_the_optimum_of_a_quadratic_program():
    rng, count, strength = np.random.default_rng(0), 6, 0.5
    psis, losses, start = rng.normal(size=(count, 4, 3)), rng.uniform(0.5, 2, (count, 4)), rng.normal(size=3)
    psis[:, 0], losses[:, 0] = 0, 0  # the true answer

    def oracle(k, weights):
        worst = np.argmax(losses[k] - psis[k] @ weights)
        return psis[k, worst], losses[k, worst]

    best = minimize(
        lambda v: strength / 2 * ((v[:3] - start) ** 2).sum() + v[3:].mean(),
        np.zeros(3 + count),
        constraints={"type": "ineq", "fun": lambda v: (v[3:, None] - losses + psis @ v[:3]).ravel()},
    )
    *_, last = learning.frank_wolfe(oracle, count, start, strength, 1000, rng)
    assert last.weights == pytest.approx(best.x[:3], abs=0.02)
    assert last.dual == pytest.approx(best.fun, abs=0.005)
