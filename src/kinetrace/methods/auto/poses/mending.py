"""Tracks of centres, mended by their keypoints."""

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.methods.auto.link.records import Graph
from kinetrace.methods.auto.poses.evidence import learn_bodies
from kinetrace.methods.auto.poses.exchanges import with_exchanges
from kinetrace.methods.auto.poses.fragments import with_fragments

# Poses compared on each side of a link: first several, since the nearest may have parts of both animals; then one,
# which shows a swap of a single frame.
_DEPTHS = (3, 1)


def mended(graph: Graph, ids: Ints, keypoints: Floats) -> Ints:
    """Learn how far keypoints move, undo swaps, and take in the partial poses that the centres left out."""
    nodes, scoring = graph.nodes, graph.scoring[0]
    bodies = learn_bodies(ids, keypoints, np.ascontiguousarray(nodes["tick"]), scoring["reach"])
    if bodies is None:
        return ids
    for depth in _DEPTHS:
        ids = with_exchanges(graph, bodies, ids, depth)
        if scoring["max_speed"] == np.inf:  # which a partial pose's centre would not keep to
            ids = with_fragments(bodies, ids, np.ascontiguousarray(nodes["kind"]), nodes["group"] < 0)
    return ids
