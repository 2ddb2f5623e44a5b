"""Summing the evidence along the current tracks, from the likelihoods that the last sweep left."""

import numpy as np

from kinetrace.data.compiled import lean_kernel
from kinetrace.methods.auto.link.evidence import birth, death, gain_of
from kinetrace.motion.filter import Records


@lean_kernel
def tally(nodes: Records, scorings: Records, first: int, stop: int) -> int:
    """Bring the nodes from ``first`` up to ``stop`` up to date. Each pass reads only nodes that it has just seen.

    Return how many nodes of kept tracks have got another successor since the last tally.
    """
    scoring, changed = scorings[0], 0
    for j in range(first, stop):
        node = nodes[j]
        node.listed, node.gain = False, birth(scoring, node)
        node.track, node.depth, node.total, node.llr = j, 0, node.gain, 0.0
        if node.prev >= 0:
            last = nodes[node.prev]
            gain = gain_of(scoring, node.like, last, node)
            node.gain, node.llr = gain, gain - node.gain - death(scoring, last)
            node.track, node.depth, node.total = last.track, last.depth + 1, last.total + gain
    for j in range(stop - 1, first - 1, -1):
        node = nodes[j]
        support, node.rest, node.length, node.mark_after = (
            node.llr,
            node.gain + death(scoring, node),
            node.depth + 1,
            -1,
        )
        if node.next >= 0:
            after = nodes[node.next]
            node.rest, node.length, node.mark_after = node.gain + after.rest, after.length, after.mark_after
            # A wrong link often shows a step or two later.
            support = min(support, after.llr, nodes[after.next].llr if after.next >= 0 else np.inf)
        if node.group >= 0:
            node.mark_after = j
        whole = node.total - node.gain + node.rest
        node.kept, node.support = whole > 0 and node.length >= scoring.shortest, min(max(support, 0.0), whole)
        changed += node.kept and node.next != node.next_before
        node.next_before = node.next
    return changed
