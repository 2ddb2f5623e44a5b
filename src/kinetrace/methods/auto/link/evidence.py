"""What a track is worth: the terms of its evidence, and their sum along a tail."""

from math import exp, log, log1p

import numpy as np

from kinetrace.data.compiled import subroutine
from kinetrace.methods.auto.link.records import Front, Graph
from kinetrace.methods.auto.nodes import AGES, LONGEST
from kinetrace.motion.filter import Record, Records, begin, correct, gap_between, predict
from kinetrace.motion.looks import compare, forget

_CONVERGED = 0.02
CONSTRAINT = 1e4  # the evidence for keeping a constraint


@subroutine
def softplus(evidence: float) -> float:
    """Softplus: what a chain adds to the objective, given that it may be a target or clutter."""
    return evidence if evidence > 20 else log1p(exp(evidence))


@subroutine
def birth(scoring: Record, node: Record) -> float:
    """The evidence of starting a track here."""
    return scoring.birth[node.zone, min(node.tick - scoring.first_tick, LONGEST)] + node.score_llr


@subroutine
def death(scoring: Record, node: Record) -> float:
    """The evidence of not being seen again."""
    return scoring.death[node.zone, min(scoring.last_tick - node.tick, LONGEST)]


@subroutine
def gain_of(scoring: Record, like: float, last: Record, seen: Record) -> float:
    """The evidence that a detection adds to a track, given its log likelihood."""
    gain = (
        scoring.likelihood_weight * like
        + scoring.offset
        + scoring.gap[last.zone, min(gap_between(last, seen), LONGEST)]
        + scoring.survival[min(last.depth, AGES - 1)]
        + seen.score_llr
    )
    return gain if last.kind == seen.kind or seen.locked else gain + scoring.class_change


@subroutine
def allowed(scoring: Record, last: Record, seen: Record) -> bool:
    """Whether a new link keeps to the limits on class, gap and speed."""
    if seen.tick - last.tick > scoring.reach or (last.kind != seen.kind and scoring.class_change == -np.inf):
        return False
    if scoring.max_speed == np.inf:
        return True
    dx, dy, dz = seen.centre[0] - last.centre[0], seen.centre[1] - last.centre[1], seen.centre[2] - last.centre[2]
    return dx * dx + dy * dy + dz * dz <= (scoring.max_speed * (seen.clock - last.clock)) ** 2


@subroutine
def law_between(laws: Records, last: Record, seen: Record) -> Record:
    """The law for a link. Only the user can make one longer than the table."""
    return laws[min(gap_between(last, seen), len(laws) - 1)]


@subroutine
def start(graph: Graph, j: int, out: Record) -> None:
    """The state of a track that starts at node j."""
    begin(graph.laws[0], graph.nodes[j], out.motion)
    if len(graph.looks):
        forget(graph.scoring[0].looks, out.look)
        compare(out.look, graph.scoring[0].looks, 0, graph.looks[j], out.look)


@subroutine
def step(graph: Graph, state: Record, i: int, j: int, out: Record) -> float:
    """Take a track from node i to node j; return the log likelihood of motion and looks."""
    last, seen = graph.nodes[i], graph.nodes[j]
    predict(state.motion, law_between(graph.laws, last, seen), last, seen, out.motion)
    like = log(correct(out.motion, graph.laws[0], last, seen, out.motion))
    if len(graph.looks):
        like += compare(state.look, graph.scoring[0].looks, gap_between(last, seen), graph.looks[j], out.look)
    return like


@subroutine
def follow(graph: Graph, front: Front, state: Record, i: int, j: int, look: int, floor: float) -> float:
    """The evidence of the tail from node j to its end, after a track that is in ``state`` at node i.

    The filter runs until it agrees with the tail's last tally, or for ``look`` nodes. It gives up, returning minus
    infinity, once it has lost more than ``-floor`` against that tally.
    """
    nodes, scoring, stop, out = graph.nodes, graph.scoring[0], front.cursor[0].stop, front.scratch[1].state
    if j < 0:
        return death(scoring, nodes[i])
    rest, change, agreed = nodes[j].rest, 0.0, 0
    for _ in range(look):
        node = nodes[j]
        difference = gain_of(scoring, step(graph, state, i, j, out), nodes[i], node) - node.gain
        change += difference
        if change < floor:
            return -np.inf
        agreed = agreed + 1 if abs(difference) < _CONVERGED else 0
        state, i, j = out, j, node.next if j < stop else node.next_before
        if j < 0 or agreed == 2:
            break
    return rest + change


@subroutine
def constrained(graph: Graph, before: int, after: int) -> float:
    """What the user has said about a head's marked nodes, from ``before`` back, and a tail's, from ``after`` on."""
    nodes, total = graph.nodes, 0.0
    while after >= 0 and before >= 0:
        i = before
        while i >= 0:
            relation = graph.relations[nodes[i].group, nodes[after].group]
            if relation < 0:
                return -np.inf
            total = max(total, CONSTRAINT * relation)
            i = nodes[i].mark_before
        following = nodes[after].next
        after = nodes[following].mark_after if following >= 0 else -1
    return total
