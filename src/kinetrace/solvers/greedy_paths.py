"""Min-cost flow through a directed acyclic graph, approximated as by Pirsiavash et al. (2011).

Dynamic programming finds the cheapest path; its nodes are removed, and so on while a path costs less than nothing.
A removal changes only the nodes that were reached through it, so only those are worked out again.
"""

import heapq

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Floats, Ints


def greedy_paths(node_costs: Floats, sources: Ints, targets: Ints, edge_costs: Floats, path_cost: float) -> Ints:
    """Each node's path, numbered in the order taken, or -1. Every edge must lead to a higher node."""
    order = np.argsort(targets, kind="stable")
    starts = np.searchsorted(targets[order], np.arange(len(node_costs) + 1))
    furthest = np.arange(len(node_costs))
    np.maximum.at(furthest, sources, targets)
    return _take_paths(node_costs, starts, sources[order], edge_costs[order], furthest, float(path_cost))


@kernel
def _take_paths(node_costs: Floats, starts: Ints, sources: Ints, costs: Floats, furthest: Ints, fee: float) -> Ints:
    count = len(node_costs)
    path, previous = np.full(count, -1), np.full(count, -1)
    cheapest = np.full(count, np.inf)  # of a path that ends at the node
    changed_in = np.zeros(count, np.int64)
    ends = [(0.0, -1)]  # a heap; once this entry is on top, no path is worth taking
    taken, node, horizon = 0, 0, count - 1
    while True:
        while node <= horizon:
            if path[node] < 0 and (taken == 0 or (previous[node] >= 0 and changed_in[previous[node]] == taken)):
                best, previous[node] = fee, -1
                for edge in range(starts[node], starts[node + 1]):
                    if cheapest[sources[edge]] + costs[edge] < best:
                        best, previous[node] = cheapest[sources[edge]] + costs[edge], sources[edge]
                cheapest[node], changed_in[node] = best + node_costs[node], taken
                horizon = max(horizon, furthest[node])
                if cheapest[node] < 0:
                    heapq.heappush(ends, (cheapest[node], node))
            node += 1

        cost, end = heapq.heappop(ends)
        while end >= 0 and cost != cheapest[end]:
            cost, end = heapq.heappop(ends)
        if end < 0:
            return path
        horizon = end
        while end >= 0:
            path[end], cheapest[end], changed_in[end] = taken, np.inf, taken + 1
            node, horizon, end = end, max(horizon, furthest[end]), previous[end]
        taken += 1
