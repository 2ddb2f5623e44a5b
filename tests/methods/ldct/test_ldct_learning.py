"""The structural SVM, against brute force, finite differences and a general solver."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from ldct_problems import random_problem, seeds
from scipy.optimize import approx_fprime, minimize

from kinetrace.methods.ldct import learning
from kinetrace.methods.ldct.examples import Example
from kinetrace.methods.ldct.inference import DIVIDE, SIMPLE, affinity_features, divide, open_pairs
from kinetrace.methods.ldct.weights import UNTRAINED

W = UNTRAINED.vector(has_colour=True)
W[9:] = 0.1, 0.1, 0.1, 0.1, 0.1, 2.0


def random_example(rng):
    problem, truth = random_problem(rng, 3, 3), np.where(rng.random(3) < 0.7, rng.permutation(3), -1)
    true = truth[problem.detections] == problem.tracks
    return Example(problem, true, ~true & (rng.random(9) < 0.7))


def cells(problem):
    return open_pairs(problem, divide(problem, affinity_features(problem) @ W[DIVIDE]), "selective")


@given(seeds)
def test_the_oracle_against_every_assignment(seed):
    example = random_example(np.random.default_rng(seed))
    problem, (pairs, terms) = example.problem, cells(example.problem)
    outcomes = []
    for answer in product(range(-1, 3), repeat=3):
        linked = np.array(answer)[problem.detections] == problem.tracks
        if all(answer.count(t) <= 1 for t in range(3)) and linked.sum() == linked[pairs].sum():
            loss = learning.MISSED_LINK * (example.true & ~linked)[pairs].sum()
            loss += learning.WRONG_LINK * (example.wrong & linked).sum()
            outcomes.append((loss, terms[linked[pairs]].sum(axis=0) @ W))
    psi, loss = learning.worst_links(example, pairs, terms, W)
    assert loss - W @ psi == pytest.approx(max(map(sum, outcomes)) - max(gain for bad, gain in outcomes if not bad))


def test_every_weight_gets_the_gradient_that_finite_differences_give():
    rng = np.random.default_rng(0)
    examples = [random_example(rng) for _ in range(40)]
    zones = lambda theta: [learning.worst_zones(each, theta) for each in examples]  # noqa: E731
    links = lambda w: [learning.worst_links(each, *cells(each.problem), w) for each in examples]  # noqa: E731
    gradients = []
    for oracle, at in ((zones, W[DIVIDE]), (links, W)):
        numerical = approx_fprime(at, lambda w, oracle=oracle: sum(loss - w @ psi for psi, loss in oracle(w)), 1e-7)
        gradients.append(-sum(psi for psi, _ in oracle(at)))
        assert gradients[-1] == pytest.approx(numerical, abs=1e-4)
    assert gradients[0].all() and gradients[1][SIMPLE].all() and np.delete(gradients[1], DIVIDE).all()


@given(seeds)
def test_shared_weights_keep_the_learned_affinity_up_to_scale(seed):
    rng = np.random.default_rng(seed)
    theta, features = (
        rng.uniform([0.1, 0.1, 1, 1, 0], [0.9, 0.9, 3, 3, 3]),
        affinity_features(random_problem(rng, 4, 4)),
    )
    shared = learning.with_affinity(W, theta)
    assert np.delete(shared, DIVIDE[2:]).tolist() == np.delete(W, DIVIDE[2:]).tolist()
    scale = W[SIMPLE].sum() / theta[:2].sum()
    assert features @ shared[DIVIDE] == pytest.approx(scale * features @ theta)


def test_widening_moves_the_edge_of_zones_and_not_that_of_returns():
    wide = learning.widened(W, 1.5)[DIVIDE]
    assert [[6, 0, -5, 1, 0], [0, 6, 1, -5, 0], [2, 0, -2, 0, 1]] @ wide == pytest.approx(0)


def test_frank_wolfe_reaches_the_optimum_of_a_quadratic_program():
    rng, count, strength = np.random.default_rng(0), 6, 0.5
    psis, losses, start = rng.normal(size=(count, 4, 3)), rng.uniform(0.5, 2, (count, 4)), np.array([0.1, 0.5, 1])
    psis[:, :, 0] -= 1  # so that the bound holds this weight
    psis[:, 0], losses[:, 0] = 0, 0  # the true answer

    def oracle(k, weights):
        worst = np.argmax(losses[k] - psis[k] @ weights)
        return psis[k, worst], losses[k, worst]

    best = minimize(
        lambda v: strength / 2 * ((v[:3] - start) ** 2).sum() + v[3:].mean(),
        np.zeros(3 + count),
        bounds=[(0, None)] * (3 + count),
        constraints={"type": "ineq", "fun": lambda v: (v[3:, None] - losses + psis @ v[:3]).ravel()},
    )
    *_, last = learning.frank_wolfe(oracle, count, start, strength, 1000, rng)
    assert best.x[0] == pytest.approx(0, abs=1e-6)
    assert last.weights == pytest.approx(best.x[:3], abs=0.02)
    assert last.dual == pytest.approx(best.fun, abs=0.005)
