"""Summing the evidence along the current tracks, from the likelihoods that the last sweep left."""

import numpy as np

from kinetrace.data.compiled import lean_kernel
from kinetrace.methods.auto.evidence import ending, gain_of, opening
from kinetrace.methods.auto.threads import in_parallel, shares
from kinetrace.motion.filter import Records


def tally(nodes: Records, rules: Records, first: int, stop: int, threads: int = 1) -> None:
    """Bring the nodes from ``first`` up to ``stop`` up to date. The two directions are independent."""
    if threads == 1 or len(parts := shares(first, stop, threads)) == 1:
        _backwards(nodes, rules, first, stop)
        _forwards(nodes, rules, first, stop)
        _judge(nodes, rules, first, stop)
    else:
        in_parallel(lambda way: way(nodes, rules, first, stop), [(_backwards,), (_forwards,)], threads)
        in_parallel(_judge, [(nodes, rules, *part) for part in parts], threads)


@lean_kernel
def _backwards(nodes: Records, rulebook: Records, first: int, stop: int) -> None:
    rules = rulebook[0]
    for j in range(stop - 1, first - 1, -1):
        node = nodes[j]
        node.next_before, node.listed, node.gain, node.bond = node.next, False, opening(rules, node), 0.0
        if node.prev >= 0:
            gain = gain_of(rules, node.like, nodes[node.prev], node)
            node.gain, node.bond = gain, gain - node.gain - ending(rules, nodes[node.prev])
        node.hold, node.rest, node.remaining, node.mark_after = node.bond, node.gain, 0, j if node.group >= 0 else -1
        if node.next < 0:
            node.rest += ending(rules, node)
            continue
        after = nodes[node.next]
        node.rest, node.remaining = node.gain + after.rest, after.remaining + 1
        node.mark_after = j if node.group >= 0 else after.mark_after
        # A wrong link often shows a step or two later.
        node.hold = min(node.bond, after.bond, nodes[after.next].bond if after.next >= 0 else np.inf)


@lean_kernel
def _forwards(nodes: Records, rulebook: Records, first: int, stop: int) -> None:
    rules = rulebook[0]
    for j in range(first, stop):
        node = nodes[j]
        if node.prev < 0:
            node.track, node.depth, node.total = j, 0, opening(rules, node)
        else:
            last = nodes[node.prev]
            node.track, node.depth = last.track, last.depth + 1
            node.total = last.total + gain_of(rules, node.like, last, node)


@lean_kernel
def _judge(nodes: Records, rulebook: Records, first: int, stop: int) -> None:
    for j in range(first, stop):
        node = nodes[j]
        whole, node.length = node.total - node.gain + node.rest, node.depth + 1 + node.remaining
        node.kept, node.hold = whole > 0 and node.length >= rulebook[0].shortest, min(max(node.hold, 0.0), whole)
