"""What a track is worth: the terms of its evidence, and their sum along a tail."""

from math import exp, log, log1p

import numpy as np

from kinetrace.data.compiled import subroutine
from kinetrace.methods.auto.records import LONGEST, Front, World
from kinetrace.motion.filter import Record, Records, begin, correct, predict
from kinetrace.motion.looks import compare, forget

_CONVERGED = 0.02
DECREE = 1e4  # the evidence of the user's word


@subroutine
def value(evidence: float) -> float:
    """Softplus: what a chain adds to the objective, given that it may be a target or clutter."""
    return evidence if evidence > 20 else log1p(exp(evidence))


@subroutine
def opening(rules: Record, node: Record) -> float:
    """The evidence of starting a track here."""
    return rules.birth[node.zone, min(node.tick - rules.first_tick, LONGEST)] + node.worth


@subroutine
def ending(rules: Record, node: Record) -> float:
    """The evidence of not being seen again."""
    return rules.death[node.zone, min(rules.last_tick - node.tick, LONGEST)]


@subroutine
def gain_of(rules: Record, like: float, last: Record, seen: Record) -> float:
    """The evidence that a detection adds to a track, given its log likelihood."""
    gain = rules.temper * like + rules.offset + rules.gap[last.zone, min(seen.tick - last.tick, LONGEST)] + seen.worth
    return gain if last.kind == seen.kind or seen.locked else gain + rules.class_change


@subroutine
def allowed(rules: Record, last: Record, seen: Record) -> bool:
    """Whether a new link keeps to the limits on class, gap and speed."""
    if seen.tick - last.tick > rules.reach or (last.kind != seen.kind and rules.class_change == -np.inf):
        return False
    if rules.max_speed == np.inf:
        return True
    dx, dy, dz = seen.centre[0] - last.centre[0], seen.centre[1] - last.centre[1], seen.centre[2] - last.centre[2]
    return dx * dx + dy * dy + dz * dz <= (rules.max_speed * (seen.tick - last.tick)) ** 2


@subroutine
def law_between(laws: Records, last: Record, seen: Record) -> Record:
    """The law for a link. Only the user can make one longer than the table."""
    return laws[min(seen.tick - last.tick, len(laws) - 1)]


@subroutine
def start(world: World, j: int, out: Record) -> None:
    """The state of a track that starts at node j."""
    begin(world.laws[0], world.nodes[j], out.motion)
    if len(world.looks):
        forget(world.rules[0].looks, out.look)
        compare(out.look, world.rules[0].looks, 0, world.looks[j], out.look)


@subroutine
def arrive(world: World, state: Record, forecast: Record, i: int, j: int, out: Record) -> float:
    """Take a track from node i to node j, given its forecast; return the log likelihood of motion and looks."""
    last, seen = world.nodes[i], world.nodes[j]
    like = log(correct(forecast, world.laws[0], last, seen, out.motion))
    if len(world.looks):
        like += compare(state.look, world.rules[0].looks, seen.tick - last.tick, world.looks[j], out.look)
    return like


@subroutine
def step(world: World, state: Record, i: int, j: int, out: Record) -> float:
    """Forecast, then :func:`arrive`."""
    last, seen = world.nodes[i], world.nodes[j]
    predict(state.motion, law_between(world.laws, last, seen), last, seen, out.motion)
    return arrive(world, state, out.motion, i, j, out)


@subroutine
def follow(world: World, front: Front, state: Record, i: int, j: int, look: int, floor: float) -> float:
    """The evidence of the tail from node j to its end, after a track that is in ``state`` at node i.

    The filter runs until it agrees with the tail's last tally, or for ``look`` nodes. It gives up, returning minus
    infinity, once it has lost more than ``-floor`` against that tally.
    """
    nodes, rules, stop, out = world.nodes, world.rules[0], front.cursor[0].stop, front.scratch[1]
    if j < 0:
        return ending(rules, nodes[i])
    rest, change, agreed = nodes[j].rest, 0.0, 0
    for _ in range(look):
        node = nodes[j]
        difference = gain_of(rules, step(world, state, i, j, out), nodes[i], node) - node.gain
        change += difference
        if change < floor:
            return -np.inf
        agreed = agreed + 1 if abs(difference) < _CONVERGED else 0
        state, i, j = out, j, node.next if j < stop else node.next_before
        if j < 0 or agreed == 2:
            break
    return rest + change


@subroutine
def decreed(world: World, before: int, after: int) -> float:
    """What the user has said about a head's marked nodes, from ``before`` back, and a tail's, from ``after`` on."""
    nodes, total = world.nodes, 0.0
    while after >= 0 and before >= 0:
        i = before
        while i >= 0:
            relation = world.relations[nodes[i].group, nodes[after].group]
            if relation < 0:
                return -np.inf
            total = max(total, DECREE * relation)
            i = nodes[i].mark_before
        following = nodes[after].next
        after = nodes[following].mark_after if following >= 0 else -1
    return total
