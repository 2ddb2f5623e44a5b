"""Who is who in the window: NOMT's choice of hypotheses (section 4), and the baseline's matching (section 6.2)."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.methods.nomt.energy import allowed, consistency, exclusion, unary
from kinetrace.methods.nomt.rules import Rules
from kinetrace.methods.nomt.scene import Scene, Targets, clean_targets, first_open
from kinetrace.methods.nomt.tracklets import new_targets, propose
from kinetrace.solvers.assignment import match, match_dense
from kinetrace.solvers.junction_tree import minimise

_WORST_MATCH = -0.5


class Association(NamedTuple):
    """An id for each detection of the window, -1 for none. Those from ``next_id`` upwards are new."""

    ids: Ints
    exact: bool = True


class _States(NamedTuple):
    """The graphical model's states: for each target its empty hypothesis, then its tracklets, best first."""

    node: Ints  # the clean targets, then the new ones
    tracklet: Ints  # -1 is the empty hypothesis
    energy: Floats


def revise(scene: Scene, rules: Rules, next_id: int) -> Association:
    """Decide the whole window afresh: the hypothesis for each target, old or new, that minimises Eq. 2."""
    targets = clean_targets(scene)
    tracklets, last_owner = propose(scene, rules)
    joined, alone = consistency(scene, targets, tracklets, *unary(scene, targets, rules), rules)
    alone += rules.birth * rules.window * np.isfinite(joined).any(axis=0)  # only where an old target could go on
    states = _states(joined, last_owner == targets.id[:, None], alone, new_targets(tracklets, alone), rules)
    hypotheses = np.vstack([tracklets, np.full(tracklets.shape[1], -1)])[states.tracklet]
    chosen, exact = minimise(states.node, states.energy, *exclusion(scene, hypotheses, states.node, rules))
    return Association(_identify(scene, targets, hypotheses[chosen], states.energy[chosen], next_id), exact)


def _states(joined: Floats, held: Flags, alone: Floats, newcomers: Ints, rules: Rules) -> _States:
    """Each target keeps its best hypotheses and the one that it held. One that costs more than none can never win."""
    rank = np.argsort(np.argsort(joined, axis=1, kind="stable"), axis=1)
    target, tracklet = np.nonzero((joined < 0) & ((rank < rules.hypotheses) | held))
    nodes = np.arange(len(joined) + len(newcomers))
    node = np.concatenate([nodes, target, nodes[len(joined) :]])
    energy = np.concatenate([np.zeros(len(nodes)), joined[target, tracklet], alone[newcomers]])
    tracklet = np.concatenate([np.full(len(nodes), -1), tracklet, newcomers])
    order = np.lexsort((energy, tracklet >= 0, node))
    return _States(node[order], tracklet[order], energy[order])


def _identify(scene: Scene, targets: Targets, chosen: Ints, energy: Floats, next_id: int) -> Ints:
    """Turn each node's chosen hypothesis into ids. A target born in the window keeps the id that it had before."""
    first, clean = first_open(scene), len(targets.id)
    node = np.full(len(scene.affinity), -1)
    worst_first = np.argsort(-energy, kind="stable")  # exclusion is soft: the better claim to a detection comes last
    claimant, column = np.nonzero(chosen[worst_first] >= 0)
    node[chosen[worst_first[claimant], column] - first] = worst_first[claimant]

    was = scene.id[first:]
    carried = (node >= clean) & (was >= 0) & ~np.isin(was, targets.id)
    earlier, which = np.unique(was[carried], return_inverse=True)
    shared = np.zeros((len(chosen), len(earlier)))
    np.add.at(shared, (node[carried], which), 1)
    ids = np.append(earlier, -1)[match_dense(shared)]
    ids[:clean] = targets.id
    born = (ids < 0) & np.isin(np.arange(len(chosen)), node)
    ids[born] = next_id + np.arange(born.sum())
    return np.append(ids, -1)[node]


def match_frame(scene: Scene, rules: Rules, next_id: int) -> Association:
    """HM, on a window of one frame: match on the unary cost, and start a target at each confident detection left."""
    targets, first = clean_targets(scene), first_open(scene)
    cost, gate = unary(scene, targets, rules)
    target, detection = np.nonzero((cost <= _WORST_MATCH) & gate)
    may = allowed(scene, targets.members[targets.starts[target + 1] - 1], first + detection, rules)
    ids = np.append(targets.id, -1)[match(detection, target, -cost[target, detection] * may, *cost.shape[::-1])]
    born = (ids < 0) & (scene.margin[first:] > 0)
    ids[born] = next_id + np.arange(born.sum())
    return Association(ids)
