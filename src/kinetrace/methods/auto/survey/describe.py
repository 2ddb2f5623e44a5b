"""What is known of each detection before it is linked: its score's worth, what covers it, and its zone."""

from math import log

from kinetrace.data.compiled import lean_kernel
from kinetrace.data.geometry import Floats
from kinetrace.methods.auto.nodes import BORDER, CROWD, OPEN
from kinetrace.methods.auto.settings import Settings
from kinetrace.motion.filter import Records
from kinetrace.weighing.duplicates import MOST_NEIGHBOURS, discounted, iou_of, shared_area

_CROWDED, VISIBLE = 0.33, 0.6  # a box that is more covered is in a crowd, and has no colours of its own
_SOLID = 0.5  # the trust from which a box can hide another


def describe(nodes: Records, geometry: Floats, score: Floats, trust: Floats, field: Floats, settings: Settings) -> None:
    """Describe nodes that are sorted by tick and then by their first coordinate."""
    describe_nodes(nodes, geometry, score, trust, field, settings.score_terms)


@lean_kernel
def describe_nodes(
    nodes: Records,
    geometry: Floats,
    score: Floats,
    trust: Floats,
    field: Floats,
    constants: tuple[float, ...],
) -> None:
    """The kernel of :func:`describe`."""
    score_weight, weak, floor = constants
    boxes = geometry.shape[1] == 4
    for i in range(len(nodes)):
        node = nodes[i]
        for j in range(i + 1, min(len(nodes), i + MOST_NEIGHBOURS) if boxes else 0):
            a, b = geometry[i], geometry[j]
            if nodes[j].tick != node.tick or b[0] >= a[0] + a[2]:
                break
            shared = shared_area(a, b)
            if shared > 0:
                node.hidden = max(node.hidden, shared / (a[2] * a[3]) * (trust[j] > _SOLID))
                nodes[j].hidden = max(nodes[j].hidden, shared / (b[2] * b[3]) * (trust[i] > _SOLID))
                if score[i] != score[j] and node.kind == nodes[j].kind:
                    lesser = node if score[i] < score[j] else nodes[j]
                    lesser.duplicate = max(lesser.duplicate, iou_of(a, b, shared))
        node.trust = discounted(trust[i], node.duplicate)
        node.faint, node.score_llr, node.weak = (
            1 - trust[i],
            score_weight * log(max(node.trust, 0.01)),
            node.trust < max(weak, floor),
        )
        node.locked = node.trust < floor
        node.zone = CROWD if node.hidden > _CROWDED else OPEN
        for axis in range(field.shape[1]):
            size = geometry[i, 2] if boxes else 0.0
            room = min(geometry[i, axis] - field[0, axis], field[1, axis] - geometry[i, axis] - size)
            if room < (size / 2 if boxes else 0.0500001 * (field[1, axis] - field[0, axis])):
                node.zone = BORDER
