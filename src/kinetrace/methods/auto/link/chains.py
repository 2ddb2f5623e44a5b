"""Joining pieces of track into chains by one assignment, with some pieces kept apart."""

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.solvers.assignment import match
from kinetrace.weighing.neighbours import chain_starts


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
