"""Joining pieces of track into chains by one assignment, with some pieces kept apart."""

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.motion.filter import Records
from kinetrace.solvers.assignment import match
from kinetrace.weighing.neighbours import chain_starts


def successors(
    first: Records, last: Records, followers: int, most_overlap: int, max_speed: float, longest: float
) -> tuple[Ints, Ints, Ints]:
    """Pairs of a track and one of the next few to start, within the user's limits, given each track's outer nodes.

    Also the steps by which each track's end may be cut back: none under a limit, or if the user has named a node.
    """
    begins, ends = first["tick"], last["tick"]
    overlap = most_overlap * (max_speed == longest == np.inf) * (first["mark_after"] < 0)
    earliest = np.searchsorted(begins, np.maximum(ends - overlap, (begins + ends) // 2), "right")
    b = earliest[:, None] + np.arange(followers)
    a, place = np.nonzero(b < len(begins))
    b = b[a, place]
    gap, moved = begins[b] - ends[a], np.linalg.norm(first["centre"][b] - last["centre"][a], axis=1)
    allowed = (last["kind"][a] == first["kind"][b]) & (ends[b] > ends[a])
    allowed &= (gap <= longest) & (moved <= max_speed * np.maximum(gap, 1))
    return a[allowed], b[allowed], overlap


def best_chains(head: Ints, tail: Ints, gain: Floats, start: Ints, apart: Ints, hold: Floats) -> tuple[Flags, Ints]:
    """Which joins are chosen, and the first piece of each piece's chain. ``start`` puts the pieces in order of time.

    While a chain has a pair that must be ``apart``, the join between them with the least ``hold`` is forbidden.
    """
    count, gain = len(start), gain.copy()
    while True:
        chosen, before = match(head, tail, gain, count, count)[head] == tail, np.full(count, -1)
        before[tail[chosen]] = head[chosen]
        chain = chain_starts(before >= 0, before)
        clashes = apart[chain[apart[:, 0]] == chain[apart[:, 1]]]
        if not len(clashes):
            return chosen, chain
        earlier, later = np.sort(start[clashes[0]])
        between = (start[head] >= earlier) & (start[tail] <= later) & (chain[head] == chain[clashes[0, 0]])
        suspects = np.flatnonzero(chosen & between)
        gain[suspects[np.argmin(hold[suspects])]] = -np.inf
