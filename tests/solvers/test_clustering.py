from itertools import combinations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from kinetrace.solvers.clustering import correlation_clusters


def partitions(count):
    if count == 1:
        yield (0,)
        return
    for labels in partitions(count - 1):
        yield from ((*labels, label) for label in range(max(labels) + 2))


def total(labels, a, b, affinity):
    labels = np.asarray(labels)
    return (labels[..., a] == labels[..., b]) @ affinity


@given(st.integers(0, 999), st.integers(2, 12))
def test_no_merger_or_move_improves_the_answer(seed, count):
    rng = np.random.default_rng(seed)
    a, b = np.nonzero(np.triu(rng.random((count, count)) < 0.6, 1))
    graph = a, b, rng.integers(-4, 5, len(a)).astype(float)
    labels = correlation_clusters(*graph, count)
    mergers = [np.where(labels == x, y, labels) for x, y in combinations(set(labels), 2)]
    moves = [np.where(np.arange(count) == node, to, labels) for node in range(count) for to in range(count + 1)]
    assert total(mergers + moves, *graph).max() == total(labels, *graph)


def test_zones_are_mostly_the_best_by_brute_force():
    rng, everything, shares = np.random.default_rng(0), np.array(list(partitions(8))), []
    a, b = np.repeat(np.arange(4), 4), np.tile(np.arange(4, 8), 4)
    for _ in range(100):
        places = rng.uniform(0, 2, (8, 2))
        graph = a, b, 1.2 - np.abs(places[a] - places[b]).sum(axis=1)
        shares.append(total(correlation_clusters(*graph, 8), *graph) / total(everything, *graph).max())
    assert np.isclose(shares, 1).mean() >= 0.8 and np.mean(shares) > 0.98
