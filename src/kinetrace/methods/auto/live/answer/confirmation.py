"""Giving ids to the tracks in the window."""

from kinetrace.data.compiled import lean_kernel
from kinetrace.motion.filter import Records

_MEMORY = 0.2  # the weight of the newest detection in a track's mean trust


@lean_kernel
def confirm_tracks(
    nodes: Records,
    entries: Records,
    first: int,
    next_id: int,
    confirmation: float,
    least_track_trust: float,
    at_once: float,
) -> int:
    """Hand ids down the tracks from node ``first`` on, and return the next unused id.

    A track gets one when its evidence passes ``confirmation`` and its mean trust ``least_track_trust``; or when
    one detection's trust reaches ``at_once``.
    """
    for j in range(first, len(nodes)):
        node, entry = nodes[j], entries[j]
        entry.id, entry.mean_trust = -1, node.trust
        if node.prev >= 0:
            before = entries[node.prev]
            entry.id = before.id
            entry.mean_trust += (1 - max(_MEMORY, 1 / (node.depth + 1))) * (before.mean_trust - node.trust)
        if entry.id >= 0:
            continue
        ahead, count, k = entry.mean_trust, 1, node.next
        while k >= 0:
            ahead, count, k = ahead + nodes[k].trust, count + 1, nodes[k].next
        evidence = node.total - node.gain + node.rest
        if (evidence > confirmation and ahead >= least_track_trust * count) or (
            node.trust >= at_once and not node.weak
        ):
            k = j
            while k >= 0 and entries[k].own < 0:  # a track that has grown backwards keeps its id
                k = nodes[k].next
            if k >= 0:
                entry.id, entries[k].own = entries[k].own, -1
            else:
                entry.id, next_id = next_id, next_id + 1
            entry.own = entry.id
    return next_id
