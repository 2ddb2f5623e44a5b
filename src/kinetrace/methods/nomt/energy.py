"""NOMT's energy (Eqs. 3 to 9). The empty hypothesis costs nothing."""

import numpy as np
from scipy import sparse

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Flags, Floats, Ints, iou
from kinetrace.methods.nomt.rules import NEIGHBOURS, Rules
from kinetrace.methods.nomt.scene import Scene, Targets, first_open
from kinetrace.methods.nomt.seams import seam_overlap
from kinetrace.motion.polynomial import polynomial_through
from kinetrace.vision.lab_histograms import intersection


def unary(scene: Scene, targets: Targets, rules: Rules) -> tuple[Floats, Flags]:
    """Eqs. 5 to 7 for each target and detection of the window, and whether that detection is in the target's gate.

    The paper's gate is the prediction alone, which shuts out a target that stops or turns while it is unseen.
    """
    window, last = slice(first_open(scene), None), targets.members[targets.starts[1:] - 1]
    frames, column = np.unique(scene.frame[window], return_inverse=True)
    overlap = iou(_predictions(scene, targets, frames, rules)[:, column], scene.box[window])
    waited = scene.frame[window] - scene.frame[last, None]
    by_dynamics = np.where(overlap < 0.5, np.inf, -(rules.eta**waited) * 2 * overlap**2)
    gate = np.maximum(overlap, iou(scene.box[last, None], scene.box[window])) > rules.least_overlap
    return np.minimum(_by_flow(scene, targets), by_dynamics) - scene.margin[window], gate


@kernel
def _recent(targets: Targets, m: int, rules: Rules) -> Ints:
    return targets.members[max(targets.starts[m], targets.starts[m + 1] - rules.recent) : targets.starts[m + 1]]


@kernel
def _predictions(scene: Scene, targets: Targets, frames: Ints, rules: Rules) -> Floats:
    boxes = np.empty((len(targets.id), len(frames), 4))
    for m in range(len(targets.id)):
        polynomial_through(scene.frame, scene.box, _recent(targets, m, rules), rules.order, frames, boxes[m])
    return boxes


@kernel
def _by_flow(scene: Scene, targets: Targets) -> Floats:
    """Eq. 5."""
    first = len(scene.frame) - len(scene.affinity)
    cost = np.zeros((len(targets.id), len(scene.affinity)))
    for m in range(len(targets.id)):
        for member in targets.members[targets.starts[m] : targets.starts[m + 1]]:
            for i in range(len(scene.affinity)):
                if scene.frame[first + i] - scene.frame[member] in NEIGHBOURS:
                    cost[m, i] -= scene.affinity[i, member]
    return cost


@kernel
def allowed(scene: Scene, before: Ints, after: Ints, rules: Rules) -> Flags:
    """For each pair of detections, whether the classes and the user's limits let one follow the other."""
    may = np.zeros(len(before), np.bool_)
    for k in range(len(before)):
        may[k] = _may_link(scene, before[k], after[k], rules)
    return may


@kernel
def _may_link(scene: Scene, before: int, after: int, rules: Rules) -> bool:
    a, b, frames = scene.box[before], scene.box[after], scene.frame[after] - scene.frame[before]
    distance = np.hypot(b[0] + b[2] / 2 - a[0] - a[2] / 2, b[1] + b[3] / 2 - a[1] - a[3] / 2)
    same_class = scene.kind[before] == scene.kind[after]
    return same_class and frames <= rules.longest_step and distance <= rules.max_speed * frames


@kernel
def consistency(
    scene: Scene, targets: Targets, tracklets: Ints, unaries: Floats, gate: Flags, rules: Rules
) -> tuple[Floats, Floats]:
    """Eq. 3 for each target and tracklet, infinite outside the target's gate; and for each tracklet as a new target."""
    first = len(scene.frame) - len(scene.affinity)
    joined, alone = np.full((len(targets.id), len(tracklets)), np.inf), np.empty(len(tracklets))
    unlike = np.full(unaries.shape, np.nan)  # the colour term to each target's history, once it has been needed
    room = np.empty(tracklets.shape[1], np.int64)
    for k in range(len(tracklets)):
        size = 0
        for detection in tracklets[k]:
            room[size] = detection
            size += detection >= 0
        own = room[:size]
        within = _within(scene, own, rules)
        alone[k] = within + rules.gamma * _misfit(scene, own[:0], own, rules)
        for i in own:
            alone[k] -= scene.margin[i]
        for m in range(len(targets.id)):
            past, gated = _recent(targets, m, rules), False
            for i in own:
                gated |= gate[m, i - first]
            if gated and _may_link(scene, past[-1], own[0], rules):
                joined[m, k] = within + rules.gamma * _misfit(scene, past[-rules.seam :], own, rules)
                earned, votes = _at_seam(scene, past, own, rules), min(1.0, rules.colour_votes / len(past))
                for i in own:
                    if np.isnan(unlike[m, i - first]):
                        unlike[m, i - first] = votes * _unlike(scene, past, i, rules)
                    by_seam = -(rules.eta ** (scene.frame[i] - scene.frame[past[-1]])) * earned - scene.margin[i]
                    joined[m, k] += min(unaries[m, i - first], by_seam) + unlike[m, i - first]
    return joined, alone


@kernel
def _at_seam(scene: Scene, past: Ints, own: Ints, rules: Rules) -> float:
    """The o² of Eq. 6, taken once where a tracklet meets a target, and minus infinity if they do not meet."""
    overlap = seam_overlap(scene.frame, scene.box, past[-rules.seam :], own[: rules.seam])
    return 2 * overlap**2 * len(past) / (len(past) + rules.doubt) if overlap >= rules.least_at_seam else -np.inf


@kernel
def _within(scene: Scene, own: Ints, rules: Rules) -> float:
    """Eq. 8, and the colour term of Eq. 9, over the pairs inside a tracklet."""
    first, cost = len(scene.frame) - len(scene.affinity), 0.0
    for k in range(1, len(own)):
        if not _may_link(scene, own[k - 1], own[k], rules):
            return np.inf
        cost += _unlike(scene, own[:k], own[k], rules)
        for earlier in own[:k]:
            if scene.frame[own[k]] - scene.frame[earlier] in NEIGHBOURS:
                cost -= scene.affinity[own[k] - first, earlier]
    return cost


@kernel
def _unlike(scene: Scene, others: Ints, detection: int, rules: Rules) -> float:
    """The colour term of Eq. 9 between one detection and several."""
    cost = 0.0
    for other in others:
        cost += rules.theta - intersection(scene.colour[other], scene.colour[detection])
    return rules.epsilon * cost


@kernel
def _misfit(scene: Scene, past: Ints, own: Ints, rules: Rules) -> float:
    """The sum of xi in Eq. 9, over the squared mean height so that it is free of scale."""
    both, frames = np.empty(len(past) + len(own), np.int64), np.empty(len(own), np.int64)
    for k in range(len(past)):
        both[k] = past[k]
    for k in range(len(own)):
        both[len(past) + k], frames[k] = own[k], scene.frame[own[k]]
    fitted = np.empty((len(own), 4))
    polynomial_through(scene.frame, scene.box, both, rules.order, frames, fitted)
    squares = height = 0.0
    for k in range(len(own)):
        height += fitted[k, 3] / len(own)
        for axis in (0, 1, 3):
            squares += (fitted[k, axis] - scene.box[own[k], axis]) ** 2
    return squares / max(height**2, 1e-12)


def exclusion(scene: Scene, hypotheses: Ints, owner: Ints, rules: Rules) -> tuple[Ints, Ints, Floats]:
    """Eq. 4: the pairs of hypotheses of different owners that overlap or share a detection, and what that costs."""
    first, count = first_open(scene), len(scene.affinity)
    frame, kind, box = scene.frame[first:], scene.kind[first:], scene.box[first:]
    a, b = np.nonzero((frame[:, None] == frame) & (kind[:, None] == kind))
    cost = rules.alpha * 2 * iou(box[a], box[b]) ** 2 + rules.beta * (a == b)
    clashes = sparse.csr_array((cost[cost > 0], (a[cost > 0], b[cost > 0])), shape=(count, count))
    holder, column = np.nonzero(hypotheses >= 0)
    holds = sparse.csr_array((np.ones(len(holder)), (holder, hypotheses[holder, column] - first)), (len(owner), count))
    pairs = (holds @ clashes @ holds.T).tocoo()
    rivals = owner[pairs.row] < owner[pairs.col]
    return pairs.row[rivals].astype(np.int64), pairs.col[rivals].astype(np.int64), pairs.data[rivals]
