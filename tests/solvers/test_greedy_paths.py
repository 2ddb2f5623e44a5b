from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from kinetrace.solvers.greedy_paths import greedy_paths


def all_paths(nodes, edges):
    paths = [(node,) for node in nodes]
    for path in paths:
        paths += [(*path, node) for node in nodes if (path[-1], node) in edges]
    return paths


@given(st.integers(0, 2**32), st.integers(0, 11), st.floats(0, 3))
def test_each_path_is_the_cheapest_of_all_that_remain(seed, count, fee):
    random = np.random.default_rng(seed)
    node_costs = random.normal(-1, 1, count)
    sources, targets = np.nonzero(np.triu(random.random((count, count)) < 0.3, 1))
    edge_costs = random.random(len(sources))
    edges = dict(zip(zip(sources, targets, strict=True), edge_costs, strict=True))

    def cost(path):
        return fee + node_costs[list(path)].sum() + sum(edges[pair] for pair in pairwise(path))

    expected = np.full(count, -1)
    while (paths := all_paths(np.flatnonzero(expected < 0), edges)) and cost(best := min(paths, key=cost)) < 0:
        expected[list(best)] = expected.max() + 1
    np.testing.assert_array_equal(greedy_paths(node_costs, sources, targets, edge_costs, fee), expected)
