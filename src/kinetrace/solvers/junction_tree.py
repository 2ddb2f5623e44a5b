"""The least energy of a pairwise graphical model, by min-sum messages on a junction tree.

Each connected component is solved exactly if its tree's tables fit a budget. Otherwise blocks of neighbouring nodes are
solved exactly in turn while the rest stand still, which takes bounded time and never raises the energy.
"""

from typing import NamedTuple

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Flags, Floats, Ints

BUDGET = 1 << 18  # table entries for one component
_BLOCK_SHARE = 32  # a block of the fallback may use this fraction of the budget
_BLOCK_NODES = 16
_SWEEPS = 4
_WIDEST = 62  # nodes in a clique; each has two states or more, so no budget allows so many


class Minimum(NamedTuple):
    """A state for every node."""

    states: Ints
    exact: bool  # false if any component needed the fallback


class _Model(NamedTuple):
    starts: Ints  # by node: its first state
    node: Ints  # by state
    unary: Floats
    link_starts: Ints  # by state: its first pairwise term
    other: Ints  # by term: the state at its other end
    cost: Floats


def minimise(node: Ints, unary: Floats, first: Ints, second: Ints, cost: Floats, budget: int = BUDGET) -> Minimum:
    """Choose one state for each node. ``node`` is each state's owner: 0, 1, 2... in ascending order.

    A chosen state costs its ``unary``, and ``cost[k]`` is added if ``first[k]`` and ``second[k]``, which belong to
    different nodes, are both chosen. The fallback sets out from each node's first state.
    """
    starts = np.searchsorted(node, np.arange(node.max(initial=-1) + 2))
    ends = np.concatenate([first, second])
    order = np.argsort(ends, kind="stable")
    link_starts = np.searchsorted(ends[order], np.arange(len(node) + 1))
    model = _Model(starts, node, unary, link_starts, np.concatenate([second, first])[order], np.tile(cost, 2)[order])
    return Minimum(*_minimise(model, budget))


@kernel
def _minimise(model: _Model, budget: int) -> tuple[Ints, bool]:
    states, exact = model.starts[:-1].copy(), True
    place, done = np.full(len(states), -1), np.zeros(len(states), np.bool_)
    for root in range(len(states)):
        if done[root] or model.starts[root + 1] - model.starts[root] == 1:
            continue
        component = _around(model, root, len(states), place)
        for node in component:
            done[node] = True
        if _solve(model, component, states, place, budget) < 0:
            exact = False
            _descend(model, component, states, place, budget // _BLOCK_SHARE)
    return states, exact


@kernel
def _descend(model: _Model, component: Ints, states: Ints, place: Ints, budget: int) -> None:
    """Solve the largest affordable block around each node in turn, until a sweep changes nothing."""
    for _ in range(_SWEEPS):
        changes = 0
        for centre in component:
            block = _around(model, centre, min(_BLOCK_NODES, len(component)), place)
            for size in range(len(block), 0, -1):
                alone = model.starts[centre + 1] - model.starts[centre]
                changed = _solve(model, block[:size], states, place, max(budget, alone))
                if changed >= 0:
                    changes += changed
                    break
        if not changes:
            return


@kernel
def _around(model: _Model, root: int, most: int, place: Ints) -> Ints:
    """The nodes nearest to ``root`` that have a choice. ``place`` is scratch, all -1 before and after."""
    found, count, head = np.empty(most, np.int64), 1, 0
    found[0], place[root] = root, 0
    while head < count:
        node = found[head]
        head += 1
        for k in range(model.link_starts[model.starts[node]], model.link_starts[model.starts[node + 1]]):
            other = model.node[model.other[k]]
            if count < most and place[other] < 0 and model.starts[other + 1] - model.starts[other] > 1:
                found[count], place[other] = other, 0
                count += 1
    for k in range(count):
        place[found[k]] = -1
    return found[:count]


@kernel
def _solve(model: _Model, block: Ints, states: Ints, place: Ints, budget: int) -> int:
    """Give a block its best states, given all others. Return how many changed, or -1 if the budget is too small."""
    sizes, joined = np.empty(len(block), np.int64), np.zeros((len(block), len(block)), np.bool_)
    for v in range(len(block)):
        place[block[v]], sizes[v] = v, model.starts[block[v] + 1] - model.starts[block[v]]
    for v in range(len(block)):
        for k in range(model.link_starts[model.starts[block[v]]], model.link_starts[model.starts[block[v] + 1]]):
            u = place[model.node[model.other[k]]]
            if u >= 0:
                joined[v, u] = True
    cliques, widths, entries = _triangulate(joined, sizes, budget)
    changed = -1
    if entries <= budget:
        best, changed = _pass_messages(model, block, states, place, sizes, cliques, widths, entries), 0
        for v in range(len(block)):
            changed += states[block[v]] != model.starts[block[v]] + best[v]
            states[block[v]] = model.starts[block[v]] + best[v]
    for node in block:
        place[node] = -1
    return changed


@kernel
def _triangulate(joined: Flags, sizes: Ints, budget: int) -> tuple[Ints, Ints, int]:
    """Eliminate the node with the smallest table first. Each clique is that node, then its remaining neighbours."""
    n = len(sizes)
    cliques, widths, entries = np.empty((n, _WIDEST), np.int64), np.zeros(n, np.int64), 0
    table, stale, gone = np.zeros(n), np.ones(n, np.bool_), np.zeros(n, np.bool_)
    for step in range(n):
        v = -1
        for u in range(n):
            if stale[u]:
                table[u], stale[u] = sizes[u], False
                for w in range(n):
                    table[u] *= sizes[w] if joined[u, w] and not gone[w] else 1
            if not gone[u] and (v < 0 or table[u] < table[v]):
                v = u
        if entries + table[v] > budget:
            return cliques, widths, budget + 1
        entries += int(table[v])
        cliques[step, 0], widths[step], gone[v] = v, 1, True
        for u in range(n):
            if joined[v, u] and not gone[u]:
                for k in range(1, widths[step]):
                    joined[u, cliques[step, k]] = joined[cliques[step, k], u] = True
                cliques[step, widths[step]], stale[u] = u, True
                widths[step] += 1
    return cliques, widths, entries


@kernel
def _pass_messages(
    model: _Model, block: Ints, states: Ints, place: Ints, sizes: Ints, cliques: Ints, widths: Ints, entries: int
) -> Ints:
    """Send each clique's minimum over its own node towards the root, then read the best states back from the root.

    In every table the first node varies fastest.
    """
    n = len(block)
    messages, choices, offsets = np.empty(entries), np.empty(entries, np.int64), np.zeros(n + 1, np.int64)
    sent = np.zeros(n, np.bool_)
    for step in range(n):
        clique = cliques[step, : widths[step]]
        table, own = _own_terms(model, block, states, place, sizes, clique), sizes[clique[0]]
        for child in range(step):
            for k in range(1, 0 if sent[child] else widths[child]):
                if cliques[child, k] == clique[0]:
                    _add(table, clique, messages[offsets[child] :], cliques[child, 1 : widths[child]], sizes)
                    sent[child] = True
        offsets[step + 1] = offsets[step] + len(table) // own
        for rest in range(len(table) // own):
            least = 0
            for state in range(1, own):
                if table[rest * own + state] < table[rest * own + least]:
                    least = state
            messages[offsets[step] + rest], choices[offsets[step] + rest] = table[rest * own + least], least
    best = np.empty(n, np.int64)
    for step in range(n - 1, -1, -1):
        rest = 0
        for k in range(widths[step] - 1, 0, -1):
            rest = rest * sizes[cliques[step, k]] + best[cliques[step, k]]
        best[cliques[step, 0]] = choices[offsets[step] + rest]
    return best


@kernel
def _own_terms(model: _Model, block: Ints, states: Ints, place: Ints, sizes: Ints, clique: Ints) -> Floats:
    """A clique's table of its first node's terms: alone, with nodes outside the block, and with the clique's others."""
    node, own, entries = block[clique[0]], sizes[clique[0]], 1
    for u in clique:
        entries *= sizes[u]
    table, pair = np.zeros(entries), np.full(2, clique[0])
    for u in clique:
        pair[1], alone = u, u == clique[0]
        terms = np.zeros(own if alone else own * sizes[u])
        for x in range(own):
            state = model.starts[node] + x
            if alone:
                terms[x] = model.unary[state]
            for k in range(model.link_starts[state], model.link_starts[state + 1]):
                other = model.node[model.other[k]]
                if alone and place[other] < 0 and states[other] == model.other[k]:
                    terms[x] += model.cost[k]
                elif other == block[u]:
                    terms[x + own * (model.other[k] - model.starts[other])] += model.cost[k]
        _add(table, clique, terms, pair[: 1 if alone else 2], sizes)
    return table


@kernel
def _add(table: Floats, clique: Ints, terms: Floats, scope: Ints, sizes: Ints) -> None:
    """Add a table over some of a clique's nodes to the clique's."""
    strides, digits, stride = np.zeros(len(clique), np.int64), np.zeros(len(clique), np.int64), 1
    for u in scope:
        for k in range(len(clique)):
            if clique[k] == u:
                strides[k] = stride
        stride *= sizes[u]
    at = 0
    for entry in range(len(table)):
        table[entry] += terms[at]
        for k in range(len(clique)):
            digits[k] += 1
            at += strides[k]
            if digits[k] < sizes[clique[k]]:
                break
            at -= digits[k] * strides[k]
            digits[k] = 0
