"""A second, faster population: a ball among players, traffic beside parked cars, swimmers among stuck particles.

It is found among the detections that have no neighbour, a step before or after, as near as the usual step would put it.
"""

from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.methods.auto.nodes import take
from kinetrace.methods.auto.survey.field import chance_within
from kinetrace.motion.filter import Records
from kinetrace.weighing.neighbours import BEFORE, chain_lengths, chain_starts, mutual, neighbours_of

_GATE = 5.0  # usual steps
_RUN, _CHANCE = 5, 0.2  # detections in a row, each nearer to the last than chance has it this often
_RAREST = 0.03  # links for each step of the recording; in a long one, chance makes a few runs
_RAREST_SHARE = 1e-4  # and for each detection, as it does in a large one
_MISSED = 0.05
_MOST_RATIO = 300.0  # between the two populations' steps; single precision holds no more


class Populations(NamedTuple):
    """What tells the fast from the rest. Steps are squared, and in units of a box's size."""

    gate: float  # the longest step of the rest
    agility: float  # the fast ones' usual step, over that of the rest
    classes: dict[int, float]  # the same, for classes that are fast as a whole

    def agility_of(self, nodes: Records, neighbours: Records) -> Floats:
        """For each node, by its class or by how near its neighbours in other frames are."""
        agility = np.where(_nearest(neighbours) / nodes["size"] > self.gate, self.agility, 1.0)
        for kind, own in self.classes.items():
            agility[nodes["kind"] == kind] = own
        return agility


class Fast(NamedTuple):
    """A fast population, with the links that show it."""

    populations: Populations
    starts: Ints
    ends: Ints

    def is_missed_by(self, nodes: Records) -> bool:
        """Whether the nodes lack many of those links; or any, if a whole class is fast."""
        missed = np.mean(nodes["prev"][self.ends] != self.starts)
        return bool(missed > (0 if self.populations.classes else _MISSED))


def find_populations(nodes: Records, found: Records, axes: int) -> Fast | None:
    """None if there is only one population."""
    steps, plain = found["nearest"][:, BEFORE] / nodes["size"], mutual(found)
    if not plain.any():
        return None
    usual = float(np.median(steps[plain][:: 1 + len(nodes) // 4000]))
    rest = np.flatnonzero((_nearest(found) / nodes["size"] > _GATE**2 * usual) & ~nodes["weak"])
    if len(rest) < 2 * _RUN:
        return None
    others = take(nodes, rest)
    among = neighbours_of(others, 1)
    squared, before = among["nearest"][:, BEFORE], among["node"][:, BEFORE]
    crowd = np.bincount(others["tick"] - others["tick"][0])[others["tick"] - others["tick"][0]]
    linked = mutual(among) & (crowd * chance_within(nodes, axes, squared) < _CHANCE)
    linked &= chain_lengths(chain_starts(linked, before)) >= _RUN
    duration = min(len(nodes) / 10, nodes["tick"][-1] - nodes["tick"][0])
    if linked.sum() < max(2 * _RUN, _RAREST * duration, _RAREST_SHARE * len(nodes)):
        return None

    def agility(which: Flags) -> float:
        return float(min(np.median((squared / others["size"])[which]) / (usual + 1e-30), _MOST_RATIO**2))

    kinds, members = np.unique(others["kind"][linked], return_counts=True)
    whole = [int(kind) for kind, count in zip(kinds, members, strict=True) if 2 * count > (nodes["kind"] == kind).sum()]
    classes = {kind: agility(linked & (others["kind"] == kind)) for kind in whole}
    mixed = linked & ~np.isin(others["kind"], whole)
    populations = Populations(_GATE**2 * usual, agility(mixed) if mixed.sum() >= 2 * _RUN else 1.0, classes)
    return Fast(populations, rest[before[linked]], rest[linked])


def _nearest(found: Records) -> Floats:
    return np.minimum(*found["nearest"].T)
