"""The probabilities of links and branchings in a forest that grows forwards in time, by belief propagation.

A node has at most one link in, and one link or one branching (two links) out. It is young after a branching, matures
at a steady rate, and can branch only when mature. Messages are ratios, as in Williams and Lau (2014), for each phase.
"""

from typing import NamedTuple

import numpy as np

from kinetrace.data.compiled import lean_kernel, subroutine
from kinetrace.data.geometry import Floats, Ints

YOUNG, MATURE = 0, 1
LINK = np.dtype(
    [("source", "i4"), ("target", "i4"), ("weight", "f8"), ("ahead", "f8", 2), ("back", "f8", 2), ("paired", "f8"),
     ("chance", "f8")]
)  # fmt: skip
BRANCH = np.dtype([("first", "i4"), ("second", "i4"), ("weight", "f8"), ("chance", "f8")])  # two links of one source
# The weights of having no link in, no link out, and neither; and, as a result, the sum of all the node's weights.
ENDS = np.dtype([("birth", "f8"), ("death", "f8"), ("alone", "f8"), ("total", "f8"), ("mature", "f8")])
_PRECISION = 1e-14  # of a difference, as a share of the sum


class Index(NamedTuple):
    """Where each node's links and branchings begin."""

    outgoing: Ints
    incoming: Ints  # places in `by_target`
    by_target: Ints
    branchings: Ints


def propagate(
    ends: np.ndarray, links: np.ndarray, branches: np.ndarray, maturing: float, young: float, sweeps: int
) -> None:
    """Set every ``chance``, starting from the messages in ``links``, which are sorted by source as ``branches`` are.

    ``maturing`` is a young node's chance of maturing along a link, and ``young`` the share of births that are young.
    """

    def starts(nodes: Ints) -> Ints:
        return np.append(0, np.cumsum(np.bincount(nodes, minlength=len(ends))))

    source, target = np.ascontiguousarray(links["source"]), np.ascontiguousarray(links["target"])
    index = Index(starts(source), starts(target), np.argsort(target, kind="stable"), starts(source[branches["first"]]))
    _sweep(ends, links, branches, index, maturing, young, sweeps)


def link_chances(links: np.ndarray, branches: np.ndarray) -> Floats:
    """The chance of each link, alone or in a branching."""
    shared = (np.bincount(branches[side], branches["chance"], len(links)) for side in ("first", "second"))
    return links["chance"] + sum(shared)


@lean_kernel
def _sweep(
    ends: np.ndarray, links: np.ndarray, branches: np.ndarray, index: Index, maturing: float, young: float, sweeps: int
) -> None:
    for sweep in range(sweeps):
        for step in range(len(ends)):
            _update(len(ends) - 1 - step if sweep % 2 else step, ends, links, branches, index, maturing, young)


@subroutine
def _update(
    n: int, ends: np.ndarray, links: np.ndarray, branches: np.ndarray, index: Index, maturing: float, young: float
) -> None:
    """Sum the weights of all that node n may do, and tell each link its weight against the sum of the rest."""
    node, in_young, in_mature, out_young, out_mature = ends[n], 0.0, 0.0, 0.0, 0.0
    for k in range(index.incoming[n], index.incoming[n + 1]):
        link = links[index.by_target[k]]
        in_young, in_mature = in_young + link.ahead[YOUNG], in_mature + link.ahead[MATURE]
    for e in range(index.outgoing[n], index.outgoing[n + 1]):
        link = links[e]
        link.paired = 0.0
        out_young += link.weight * ((1 - maturing) * link.back[YOUNG] + maturing * link.back[MATURE])
        out_mature += link.weight * link.back[MATURE]
    for b in range(index.branchings[n], index.branchings[n + 1]):
        branch = branches[b]
        first, second = links[branch.first], links[branch.second]
        first.paired += branch.weight * second.back[YOUNG]
        second.paired += branch.weight * first.back[YOUNG]
        branch.chance = branch.weight * first.back[YOUNG] * second.back[YOUNG]
        out_mature += branch.chance
    is_young, is_mature = in_young + young * node.birth, in_mature + (1 - young) * node.birth
    total = is_young * out_young + is_mature * out_mature + (in_young + in_mature) * node.death + node.alone
    node.total, node.mature, least = total, is_mature, max(node.alone, _PRECISION * total)

    for k in range(index.incoming[n], index.incoming[n + 1]):
        link = links[index.by_target[k]]
        own = link.ahead[YOUNG] * (out_young + node.death) + link.ahead[MATURE] * (out_mature + node.death)
        rest = max(total - own, least)
        link.back[YOUNG], link.back[MATURE] = (out_young + node.death) / rest, (out_mature + node.death) / rest
    for e in range(index.outgoing[n], index.outgoing[n + 1]):
        link = links[e]
        as_young, as_mature = link.weight * (1 - maturing) * is_young, link.weight * (is_mature + maturing * is_young)
        plain = as_young * link.back[YOUNG] + as_mature * link.back[MATURE]
        rest = max(total - plain - is_mature * link.paired * link.back[YOUNG], least)
        link.ahead[YOUNG], link.ahead[MATURE] = (as_young + is_mature * link.paired) / rest, as_mature / rest
        link.chance = plain / total
    for b in range(index.branchings[n], index.branchings[n + 1]):
        branches[b].chance *= is_mature / total
