"""Summing the evidence along the current tracks, from the likelihoods that the last sweep left."""

import numpy as np

from kinetrace.data.compiled import lean_kernel
from kinetrace.methods.auto.evidence import ending, gain_of, opening
from kinetrace.motion.filter import Records


@lean_kernel
def tally(nodes: Records, rulebook: Records, first: int, stop: int) -> None:
    """Bring the nodes from ``first`` up to ``stop`` up to date. Each pass reads only nodes that it has just seen."""
    rules = rulebook[0]
    for j in range(first, stop):
        node = nodes[j]
        node.next_before, node.listed, node.gain = node.next, False, opening(rules, node)
        node.track, node.depth, node.total, node.bond = j, 0, node.gain, 0.0
        if node.prev >= 0:
            last = nodes[node.prev]
            gain = gain_of(rules, node.like, last, node)
            node.gain, node.bond = gain, gain - node.gain - ending(rules, last)
            node.track, node.depth, node.total = last.track, last.depth + 1, last.total + gain
    for j in range(stop - 1, first - 1, -1):
        node = nodes[j]
        hold, node.rest, node.length, node.mark_after = node.bond, node.gain + ending(rules, node), node.depth + 1, -1
        if node.next >= 0:
            after = nodes[node.next]
            node.rest, node.length, node.mark_after = node.gain + after.rest, after.length, after.mark_after
            # A wrong link often shows a step or two later.
            hold = min(hold, after.bond, nodes[after.next].bond if after.next >= 0 else np.inf)
        if node.group >= 0:
            node.mark_after = j
        whole = node.total - node.gain + node.rest
        node.kept, node.hold = whole > 0 and node.length >= rules.shortest, min(max(hold, 0.0), whole)
