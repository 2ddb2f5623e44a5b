import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from kinetrace.solvers.junction_tree import minimise


def random_model(seed, nodes, density, most_states=4):
    random = np.random.default_rng(seed)
    node = np.repeat(np.arange(nodes), random.integers(1, most_states + 1, nodes))
    joined = random.random((nodes, nodes)) < density
    first, second = np.nonzero((node[:, None] < node) & joined[node][:, node] & (random.random((len(node),) * 2) < 0.7))
    return node, random.normal(size=len(node)), first, second, random.normal(size=len(first))


def energy(model, states):
    _, unary, first, second, cost = model
    chosen = np.zeros(len(unary), bool)
    chosen[list(states)] = True
    return unary[chosen].sum() + cost[chosen[first] & chosen[second]].sum()


def least_energy(model):
    options = [np.flatnonzero(model[0] == node) for node in np.unique(model[0])]
    return min(energy(model, states) for states in itertools.product(*options))


@given(st.integers(0, 10**6), st.integers(0, 7), st.floats(0, 1))
def test_equals_brute_force(seed, nodes, density):
    model = random_model(seed, nodes, density)
    states, exact = minimise(*model)
    assert exact
    assert model[0][states].tolist() == list(range(nodes))
    assert np.isclose(energy(model, states), least_energy(model))


def test_a_long_odd_ring_is_exact():
    """Neighbours pay 1 for agreeing, which an odd ring cannot avoid; one of its links charges less."""
    nodes = 301
    first = np.arange(2 * nodes)
    cost = np.where(first // 2 == 123, 0.25, 1.0)
    model = first // 2, np.zeros(2 * nodes), first, (first + 2) % (2 * nodes), cost
    states, exact = minimise(*model)
    assert exact
    assert energy(model, states) == 0.25


def test_a_crowd_falls_back_on_states_that_no_single_change_improves():
    model = random_model(0, 60, 0.5)
    states, exact = minimise(*model)
    assert not exact
    reached = energy(model, states)
    for state, node in enumerate(model[0]):
        assert energy(model, np.where(np.arange(60) == node, state, states)) >= reached - 1e-9


def test_the_fallback_usually_finds_the_optimum():
    found = []
    for seed in range(30):
        model = random_model(seed, 16, 0.6, most_states=3)
        best, bounded = minimise(*model, budget=1 << 24), minimise(*model, budget=1 << 11)
        assert best.exact
        if not bounded.exact:
            found.append(np.isclose(energy(model, bounded.states), energy(model, best.states)))
    assert len(found) >= 5
    assert np.mean(found) >= 0.6
