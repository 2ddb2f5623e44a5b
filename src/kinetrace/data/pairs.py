"""Pairs of rows."""

import numpy as np

from kinetrace.data.geometry import Ints


def components(count: int, pairs: Ints) -> Ints:
    """For each of ``count`` items, a number below ``count`` that it shares with all that ``pairs`` connect it to."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.int64)
