"""The user's constraints: that two detections are, or are not, the same target.

The links are first edited to agree with it. The sweep then solves the rest again without breaking it.
"""

from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.linking import consecutive
from kinetrace.methods.auto.nodes import SAFE_LLR
from kinetrace.motion.filter import Records

_GENTLE_ROUNDS = 3
_ANCHORED, _SURE = 8, 6.0  # links on each side, and their least margin
_DETOUR = 3.0  # how much longer than the old links those of an exchange may be


class Constraints(NamedTuple):
    """Marked nodes in time order, which of them are one target, and how each two relate."""

    marked: Ints
    target: Ints
    relations: np.ndarray

    def links(self) -> Ints:
        """Each marked node with the next one of its target, as places in ``marked``."""
        return np.column_stack(consecutive(self.target))

    def anchor(self, nodes: Records) -> None:
        """Lock the sure links around confirmed nodes, or the sweep could obey by cutting a pair out of its tracks.

        The nodes of a rejected link stay loose, since one of them may be clutter.
        """
        before = after = self.marked[self.links().ravel()]
        for _ in range(_ANCHORED):
            before = before[(nodes["prev"][before] >= 0) & (nodes["margin"][before] > _SURE)]
            after = nodes["next"][after]
            after = after[(after >= 0) & (nodes["margin"][after] > _SURE)]
            nodes["locked"][before] = nodes["locked"][after] = True
            before = nodes["prev"][before]

    def evaded(self, before: Records, after: Records) -> Ints:
        """Rejected pairs of one track that were obeyed without an exchange.

        Either the track was only cut, or one of the two was called clutter, though it fitted its own side well.
        A link that was worse than clutter in the first place most often has clutter at one end, so that is accepted.
        """
        pairs = self.marked[np.argwhere(np.triu(self.relations < 0))]
        pairs = pairs[before["track"][pairs[:, 0]] == before["track"][pairs[:, 1]]]
        pairs = pairs[(before["prev"][pairs[:, 1]] != pairs[:, 0]) | (before["gain"][pairs[:, 1]] > 0)]
        a, b = pairs.T
        own_links = np.column_stack([a, before["next"][b]])
        inside = np.column_stack([before["prev"][a], before["next"][b]]) >= 0
        fitted = inside & (before["gain"][own_links] > SAFE_LLR) & (before["margin"][own_links] > _SURE)
        dropped = fitted & before["kept"][pairs] & ~after["kept"][pairs]
        ended = np.array([after["next"][_chain(after, i, "next", j)[-1]] < 0 for i, j in pairs], bool)
        return pairs[dropped.any(1) | (ended & after["kept"][pairs].all(1))]

    def enforce(self, nodes: Records) -> None:
        """Edit the links until nothing that the user said is broken.

        Tracks are first exchanged where they pass closest. What still resists is linked directly, which cannot fail.
        """
        links, rounds = self.marked[self.links()], 0
        while True:
            broken = [(a, b) for a, b in links if _chain(nodes, a, "next", b)[-1] != b]
            for a, b in broken:
                _link(nodes, *(_closest_pass(nodes, a, b) if rounds < _GENTLE_ROUNDS else (a, b)))
            if not self._separate(nodes) and not broken:
                return
            rounds += 1

    def _separate(self, nodes: Records) -> bool:
        """Cut the weakest link between any two different targets in one track; say whether there was one."""
        cut = False
        for place in np.flatnonzero((self.relations < 0).any(1)):
            others = self.marked[self.relations[place] < 0]
            path = _chain(nodes, self.marked[place], "next", others.max())
            met = np.flatnonzero(np.isin(path, others))
            if len(met):
                path = path[: met[0] + 1]
                group = nodes["group"][path]
                target = np.where(group >= 0, self.target[group], -1)
                confirmed = (target[1:] == target[:-1]) & (target[1:] >= 0)
                weakest = path[1:][np.argmin(np.where(confirmed, np.inf, np.minimum(nodes["margin"][path[1:]], 1e6)))]
                _link(nodes, -1, weakest)
                cut = True
        return cut


def part(nodes: Records, a: int, b: int, max_speed: float, longest: int) -> None:
    """Keep node a with what is before it and node b with what follows, and exchange tails with a track that is near."""
    path = _chain(nodes, a, "next", b)
    if path[-1] != b:
        return
    j = path[1:][np.argmin(nodes["margin"][path[1:]])]
    i, other = nodes["prev"][j], _nearest_link(nodes, nodes["prev"][j], j, max_speed, longest)
    nodes["locked"][_chain(nodes, a, "prev", 0)[:-1][:_ANCHORED]] = True
    nodes["locked"][_chain(nodes, b, "next", len(nodes))[1:][:_ANCHORED]] = True
    _link(nodes, -1 if other < 0 else nodes["prev"][other], j)
    if other >= 0:
        _link(nodes, i, other)
        nodes["locked"][[j, other]] = True


def _nearest_link(nodes: Records, i: int, j: int, max_speed: float, longest: int) -> int:
    """The end of the link that the one from node i to node j is most easily exchanged with, or -1."""
    tick, before = nodes["tick"], nodes["prev"]
    ends = np.arange(*np.searchsorted(tick, [tick[i], tick[i] + longest], "right"))
    ends = ends[(ends != j) & (before[ends] >= 0) & nodes["kept"][ends] & ~nodes["locked"][ends]]
    gap = tick[j] - tick[before[ends]]
    ends = ends[(gap > 0) & (gap <= longest) & (nodes["kind"][ends] == nodes["kind"][j])]

    def lengths(field: str, first: Ints | int, last: Ints | int) -> Floats:
        return np.linalg.norm(nodes[field][last] - nodes[field][first], axis=-1)

    def slow(first: Ints | int, last: Ints | int) -> Flags:
        return lengths("centre", first, last) <= max_speed * (nodes["clock"][last] - nodes["clock"][first])

    ends = ends[slow(i, ends) & slow(before[ends], j)]
    new = lengths("z", i, ends) + lengths("z", before[ends], j)
    near = new <= _DETOUR * (lengths("z", i, j) + lengths("z", before[ends], ends))
    return ends[near][np.argmin(new[near])] if near.any() else -1


def _chain(nodes: Records, j: int, way: str, limit: int) -> Ints:
    """A track from node j by ``way``, "next" or "prev", without passing node ``limit``."""
    following, path = nodes[way], [j]
    while (j := following[j]) >= 0 and (j <= limit if way == "next" else j >= limit):
        path.append(j)
    return np.array(path)


def _closest_pass(nodes: Records, a: int, b: int) -> tuple[int, int]:
    """The shortest step from node a's track to node b's, between the two."""
    heads, tails = _chain(nodes, a, "next", b), _chain(nodes, b, "prev", a)[::-1]
    heads = heads[nodes["tick"][heads] < nodes["tick"][b]]
    tails = tails[np.searchsorted(nodes["tick"][tails], nodes["tick"][heads], "right")]
    distance = np.linalg.norm(nodes["z"][tails] - nodes["z"][heads], axis=1)
    best = np.argmin((distance + 1e-9) * np.sqrt(nodes["tick"][tails] - nodes["tick"][heads]))
    return heads[best], tails[best]


def _link(nodes: Records, i: int, j: int) -> None:
    """Make node i, or nothing, the one before node j."""
    if nodes["prev"][j] >= 0:
        nodes["next"][nodes["prev"][j]] = -1
    if i >= 0:
        old = nodes["next"][i]
        if old >= 0:
            nodes["prev"][old], nodes["locked"][old] = -1, False
        nodes["next"][i] = j
    nodes["prev"][j], nodes["locked"][j] = i, False
