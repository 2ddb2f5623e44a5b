"""One frame's association: divide into zones (section 5), then conquer them (section 6).

The weights follow Eq. 9: ξ; |Δx|, |Δy| in simple zones; 1 - |Δx|, 1 - |Δy|; |Δx|, |Δy|, g₁, g₂, ... in complex zones.
The last is ours: the affinity of an occluded track at no distance. At 0, zones are the paper's.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.solvers.assignment import match
from kinetrace.solvers.clustering import correlation_clusters

BIAS, SIMPLE, COMPLEX, DIVIDE = 0, slice(1, 3), slice(5, 14), [1, 2, 3, 4, 14]
FEATURE_SETS = ("selective", "all", "distances")


class Problem(NamedTuple):
    """The candidate pairs of one frame."""

    tracks: Ints
    detections: Ints
    distances: Floats  # |Δx|, |Δy|
    cues: Callable[[Ints], Floats]  # g₁, g₂, ... of the pairs asked for: the costly part, computed on demand
    visible: Flags  # by track: seen in the previous frame, and so not occluded
    n_detections: int


class Zones(NamedTuple):
    """A label for each track and detection. An occluded track is alone under its label."""

    of_track: Ints
    of_detection: Ints
    simple: Flags  # by label

    @classmethod
    def labelled(cls, labels: Ints, tracks: int) -> "Zones":
        """Zones from the labels of the tracks and then the detections. A simple one has as many of each."""
        sides, size = (labels[:tracks], labels[tracks:]), labels.max(initial=-1) + 1
        return cls(*sides, np.bincount(sides[0], minlength=size) == np.bincount(sides[1], minlength=size))


def associate(problem: Problem, weights: Floats, features: str) -> tuple[Ints, Zones]:
    """Each detection's track, or -1 for a birth (Eq. 11), with the zones that were used."""
    zones = divide(problem, affinity_features(problem) @ weights[DIVIDE])
    pairs, terms = open_pairs(problem, zones, features)
    return conquer(problem, pairs, terms @ weights), zones


def affinity_features(problem: Problem) -> Floats:
    """(|Δx|, |Δy|, 1 - |Δx|, 1 - |Δy|, 0) of each pair (Eq. 4). For an occluded track the 1 moves to the last place."""
    visible = problem.visible[problem.tracks, None]
    return np.concatenate([problem.distances, visible - problem.distances, ~visible], axis=1)


def divide(problem: Problem, affinity: Floats) -> Zones:
    """Cluster visible tracks and detections (Eq. 6). Only unlike nodes share edges, which gives Eq. 5's zero blocks.

    An occluded track joins no zone, but makes those complex to whose detections it has a positive affinity.
    """
    edges, tracks = problem.visible[problem.tracks], len(problem.visible)
    ends = problem.tracks[edges], tracks + problem.detections[edges]
    zones = Zones.labelled(correlation_clusters(*ends, affinity[edges], tracks + problem.n_detections), tracks)
    zones.simple[zones.of_detection[problem.detections[~edges & (affinity > 0)]]] = False
    return zones


def open_pairs(problem: Problem, zones: Zones, features: str) -> tuple[Ints, Floats]:
    """The finite cells of Â and H in Eq. 7, each with the terms whose weighted sum is its gain (Eqs. 8 to 10).

    A link costs c, and ξ in the block Ξ; a loss and a birth cost 2ξ. So a link gains ξ - c.
    """
    zone = zones.of_detection[problem.detections]
    simple = zones.simple[zone]
    pairs = np.flatnonzero(np.where(problem.visible[problem.tracks], zones.of_track[problem.tracks] == zone, ~simple))
    plain = simple[pairs] if features == "selective" else np.full(len(pairs), features == "distances")
    terms = np.zeros((len(pairs), COMPLEX.stop + 1))
    terms[:, BIAS] = 1
    terms[plain, SIMPLE] = -problem.distances[pairs[plain]]
    if len(hard := pairs[~plain]):
        terms[~plain, COMPLEX] = -np.concatenate([problem.distances[hard], problem.cues(hard)], axis=1)
    return pairs, terms


def conquer(problem: Problem, pairs: Ints, gains: Floats) -> Ints:
    """Solve Eq. 7. The sparse solver meets each simple zone alone, and complex ones as occluded tracks tie them."""
    return match(problem.detections[pairs], problem.tracks[pairs], gains, problem.n_detections, len(problem.visible))
