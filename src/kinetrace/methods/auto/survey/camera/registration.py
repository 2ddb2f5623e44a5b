"""The motion that all targets share, found frame by frame before any link: shift, rotation and zoom.

No motion, the last frames' motion, and the displacements of pairs of detections compete by their voters' scores, and
by a prior that is learned as the frames go by. Offline the voters are the last frame's detections; live they are the
tracks' forecasts.
"""

from math import exp, log
from typing import NamedTuple

import numpy as np

from kinetrace.data.compiled import lean_kernel, subroutine
from kinetrace.data.geometry import Floats, Ints
from kinetrace.methods.auto.survey.camera.poses import UNMOVED, put_in_pose
from kinetrace.methods.auto.survey.camera.voting import (
    VOTER,
    VOTERS,
    WIDTHS,
    Motion,
    around,
    depth_of,
    learn_widths,
    moved,
    refine,
    score,
)
from kinetrace.motion.filter import Record, Records
from kinetrace.motion.lanes import WIDTH, rows
from kinetrace.solvers.grid import Grid, empty_grid, index, place

# The prior of a shift or a turn, in spacings: a mixture of these deviations about zero, and again about the trend.
_DEVIATIONS = (0.0, 0.004, 0.012, 0.04, 0.12, 0.4, 1.2, 4.0)
_PARTS = 2 * len(_DEVIATIONS)
SHIFT, TURN = 0, 1
_DECISIVE = 8.0  # nats
_LEAST_JUMP = 0.05  # in spacings
_SEARCHED = 6  # first frames, in which a motion that fits may still be an alias of a better one
_REMINDER = 12  # frames after which the widths are learned again, while nothing jumps
_LONGEST_HOLE = 12  # steps; after more, the voters have gone their own ways
_PROPOSALS = 1500
_MOST_ZOOM = 16.0
_NEARBY = 16
_NOBODY = (-1, -1)

REGISTRATION = np.dtype(
    [
        rows("ladder", 2),  # each width's precision, and the height of its density
        rows("matched", 1),  # how many voters each width has explained
        ("alone", "f8"),  # and how many had no partner
        ("votes", "f8"),
        ("prior", "f8", (2, _PARTS)),  # counts
        ("pose", "f8", 5),
        ("trend", "f8", 5),  # the recent motion in a step, about the origin
        ("spacing", "f8"),
        ("usual", "f8"),  # a voter's recent score
        ("size", "f8"),  # of the last frame's motion, in spacings; NaN if none was looked for
        ("turn", "f8"),  # the part of that from rotation and zoom
        ("jumped", "?"),  # whether that was a jump
        ("jumps_only", "?"),  # other motion is left to the links
        ("cost", "f8"),  # in nats, of all motions so far
        ("frames", "i8"),
        ("failures", "i8"),  # searches in a row that found nothing
        ("axes", "i8"),
        ("turning", "?"),
        # The current frame's.
        ("voters", VOTER, VOTERS),
        ("count", "i8"),
        ("elapsed", "f8"),  # steps since the frame before
        ("centre", "c16"),
        ("middle", "f8"),
        ("radius", "f8"),
        ("detections", "i8"),
        ("nearby", "i8", (2, _NEARBY)),
    ],
    align=True,
)


def fresh_registration(width: int, turning: bool, jumps_only: bool = False) -> Records:
    """One record, for a camera that has not moved yet."""
    state, axes = np.zeros(1, REGISTRATION), 3 if width == 3 else 2
    state["ladder"] = WIDTHS**-2.0, (2 * np.pi * 1.2 * WIDTHS**2) ** (-axes / 2)
    state["matched"], state["alone"], state["votes"] = 7 / WIDTH, 3, 10
    state["prior"], state["pose"], state["usual"] = 0.03, UNMOVED, 2
    state["prior"][0, :, 0] = 1, 5
    state["jumps_only"], state["axes"], state["turning"] = jumps_only, axes, turning and width < 4
    return state


class Registered(NamedTuple):
    """Each frame's pose; and for those that were examined, the sizes of the motion and of its turn, in spacings."""

    poses: Floats
    sizes: Floats
    turns: Floats
    jumped: bool


def register(nodes: Records, starts: Ints, state: Records) -> Registered:
    """Register the frames that begin at ``starts``. What ``state`` has learned stays in it."""
    poses, sizes = np.empty((len(starts) - 1, 5)), np.zeros((3, len(starts) - 1))
    most = int(np.diff(starts).max())
    state["pose"], state["cost"] = UNMOVED, 0
    _register(nodes, starts, state, np.empty(most, nodes.dtype), empty_grid(most), poses, sizes)
    examined = ~np.isnan(sizes[0])
    return Registered(poses, sizes[0, examined], sizes[1, examined], bool(sizes[2].any()))


@lean_kernel
def _register(
    nodes: Records, starts: Ints, states: Records, copies: Records, grid: Grid, poses: Floats, sizes: Floats
) -> None:
    state = states[0]
    state.count = 0
    for f in range(len(starts) - 1):
        frame = copies[: starts[f + 1] - starts[f]]
        for k in range(len(frame)):
            frame[k] = nodes[starts[f] + k]
        state.elapsed = max(frame[0].clock - nodes[starts[f] - 1].clock, 0.01) if f else 1.0
        register_frame(states, frame, grid)
        sizes[0, f], sizes[1, f], sizes[2, f], state.count = state.size, state.turn, state.jumped, 0
        for axis in range(5):
            poses[f, axis] = state.pose[axis]
        for k in range(0, len(frame), 1 + (len(frame) - 1) // VOTERS):
            if not frame[k].weak:
                add_voter(state, frame[k], 0.0, 0.0, 0.0)


@subroutine
def add_voter(state: Record, node: Record, dx: float, dy: float, dz: float) -> None:
    """Expect a detection so far from a node of an earlier frame."""
    voter = state.voters[state.count]
    voter.at, voter.depth = complex(node.z[0] + dx, node.z[1] + dy), depth_of(state, node) + dz * (state.axes == 3)
    voter.kind, state.count = node.kind, state.count + 1


@lean_kernel
def register_frame(states: Records, frame: Records, grid: Grid) -> bool:
    """Find a frame's motion against the voters, add it to the pose, and move its nodes by that. False if none."""
    state, pose = states[0], states[0].pose
    state.size, state.turn, state.jumped, state.detections = 0.0, 0.0, False, 0
    for j in range(len(frame)):
        put_in_pose(frame[j].z, complex(pose[0], pose[1]), pose[2], pose[3], pose[4])
        if not frame[j].weak:
            place(grid, state.detections, frame[j].z[0], frame[j].z[1], j)
            state.detections += 1
    if min(state.count, state.detections) < 2 or state.elapsed > _LONGEST_HOLE:
        return False
    index(grid, state.detections)
    if state.jumps_only and state.frames % _REMINDER and state.frames > _SEARCHED and _stands_still(state, frame, grid):
        state.size, state.frames = np.nan, state.frames + 1
        return False
    _measure(state, frame, grid)
    if not state.spacing > 0:
        return False
    motion, worth, evidence = _likeliest(state, frame, grid)
    if _size(state, motion) > _LEAST_JUMP and evidence > _DECISIVE:
        unmoved = score(state, frame, grid, (0j, 0j, 0.0), -np.inf, _NOBODY)
        state.jumped = unmoved < min(worth / 4, evidence - _DECISIVE)
    motion = _learn(state, frame, grid, motion)
    state.size, state.turn = _size(state, motion), abs(motion[0]) * state.radius / state.spacing
    if state.jumps_only and not state.jumped:
        return False
    state.cost += worth - evidence
    turn, shift, rise = motion
    factor = (1 + turn).conjugate() * (1 / abs(1 + turn) ** 2)
    if not 1 / _MOST_ZOOM < abs(factor * complex(pose[0], pose[1])) < _MOST_ZOOM:
        factor *= 1 / abs(factor)
    back, down = state.centre - (state.centre + shift) * factor, state.middle - (state.middle + rise) * abs(factor)
    for j in range(len(frame)):
        put_in_pose(frame[j].z, factor, back.real, back.imag, down)
    put_in_pose(pose[2:], factor, back.real, back.imag, down)
    factor *= complex(pose[0], pose[1])
    pose[0], pose[1] = factor.real, factor.imag
    return True


@subroutine
def _stands_still(state: Record, frame: Records, grid: Grid) -> bool:
    """Whether the voters are found without any motion. The first few mostly settle it."""
    voters, still = state.count, False
    for count, share in ((min(voters, 12), 0.6), (voters, 0.25)):
        state.count = count
        still = still or score(state, frame, grid, (0j, 0j, 0.0), -np.inf, _NOBODY) > share * state.usual * count
    return still and state.spacing > 0


@subroutine
def _size(state: Record, motion: Motion) -> float:
    return (abs(motion[0]) * state.radius + abs(complex(abs(motion[1]), motion[2]))) / state.spacing


@subroutine
def _measure(state: Record, frame: Records, grid: Grid) -> None:
    """The voters' centre and radius, and the side of the cube that each detection has to itself."""
    centre, middle, squared = 0j, 0.0, 0.0
    for k in range(state.count):
        centre, middle = centre + state.voters[k].at * (1 / state.count), middle + state.voters[k].depth / state.count
    for k in range(state.count):
        squared += abs(state.voters[k].at - centre) ** 2 / state.count
    logs, count = 0.0, 0
    for n in range(min(8 if state.frames < 8 else 2, state.detections)):
        node, nearest = (
            frame[grid.points[(state.frames * 7 + n * (1 + state.detections // 8)) % state.detections].label],
            np.inf,
        )
        for k in range(state.detections):
            other = frame[grid.points[k].label]
            apart = (other.z[0] - node.z[0]) ** 2 + (other.z[1] - node.z[1]) ** 2
            apart += (depth_of(state, other) - depth_of(state, node)) ** 2
            nearest = apart if 0 < apart < nearest else nearest
        if nearest < np.inf:
            logs, count = logs + log(nearest) / 2, count + 1
    if count:
        spacing = exp(logs / count) * (2.37 if state.axes == 2 else 1.95)  # as for points scattered by chance
        state.spacing = (
            state.spacing * (spacing / state.spacing) ** max(1 / (1 + state.frames), 0.03) if state.spacing else spacing
        )
    state.centre, state.middle, state.radius = centre, middle, max(squared**0.5, state.spacing)
    state.frames += 1


@subroutine
def _trend(state: Record) -> Motion:
    turn = complex(state.trend[0], state.trend[1]) * state.turning * state.elapsed
    shift, rise = complex(state.trend[2], state.trend[3]) * state.elapsed, state.trend[4] * state.elapsed
    return turn, shift + turn * state.centre, rise + turn.real * state.middle


@subroutine
def _log_prior(
    state: Record, part: int, motion: Motion, precision: float, learning: bool
) -> tuple[float, float, float]:
    """By Laplace, for a shift or a turn: its log prior mass, its pull to a centre, and the trend's share in that."""
    trend, axes = _trend(state), state.axes if part == SHIFT else 2
    own, usual = (motion[1], trend[1]) if part == SHIFT else (motion[0] * state.radius, trend[0] * state.radius)
    rise, usual_rise = (motion[2], trend[2]) if part == SHIFT else (0.0, 0.0)
    off = abs(own) ** 2 + rise**2, abs(own - usual) ** 2 + (rise - usual_rise) ** 2
    mass, counts, most, best = 1e-300, 0.0, -1.0, 0
    for n in range(_PARTS):
        wider = 1 / (1 + precision * _DEVIATIONS[n // 2] ** 2)
        term = state.prior[part, n] * wider * (wider**0.5 if axes == 3 else 1.0)
        term *= exp(-min(precision * wider * off[n % 2] / state.spacing**2 / 2, 600.0))
        mass, counts = mass + term, counts + state.prior[part, n]
        most, best = (term, n) if term > most else (most, best)
    if learning:
        for n in range(_PARTS):
            state.prior[part, n] = 0.98 * state.prior[part, n] + 0.0006 + (n == best)
    return log(mass / counts), 1 / (1 + precision * _DEVIATIONS[best // 2] ** 2), float(best % 2)


@subroutine
def _weigh(state: Record, frame: Records, grid: Grid, motion: Motion, turning: bool) -> tuple[Motion, float, float]:
    """A motion refined, with its score and its evidence."""
    for _ in range(3):
        motion, firmness, lever = refine(state, frame, grid, motion, turning)
    worth = score(state, frame, grid, motion, -np.inf, _NOBODY)
    evidence = worth + _log_prior(state, SHIFT, motion, firmness, False)[0]
    if state.turning:
        evidence += _log_prior(state, TURN, motion, lever, False)[0]
    return motion, worth, evidence


@subroutine
def _likeliest(state: Record, frame: Records, grid: Grid) -> tuple[Motion, float, float]:
    """Try no motion and the trend. Search only if neither explains the frame, and seldom where that never helps."""
    best, trend = ((0j, 0j, 0.0), 0.0, -np.inf), _trend(state)
    for attempt in range(5):
        start, turning = (0j, 0j, 0.0), attempt in (2, 4)
        if attempt == 1:
            if abs(trend[0]) * state.radius + abs(trend[1]) + abs(trend[2]) < 0.02 * state.spacing:
                continue
            start = trend
        elif attempt == 2:
            start = best[0]
        elif attempt == 3:
            lost = best[1] < 0.6 * state.usual * state.count
            if best[2] > _DECISIVE and not lost and state.frames > _SEARCHED:
                state.failures = 0
                break
            state.failures += 1
            if min(state.count, state.detections) < 3 or (
                state.failures > 12 and state.failures % 8 and not (lost and state.usual > 0.3)
            ):
                break
            start = _search_shift(state, frame, grid, best[1])
        elif attempt == 4 and state.turning:
            start = _search_turn(state, frame, grid, best[0], best[1])
        if state.turning or not turning:
            tried = _weigh(state, frame, grid, start, turning)
            if tried[2] > best[2]:
                best, state.failures = tried, state.failures * (attempt < 3 or tried[2] < best[2] + 1)
    return best


@subroutine
def _search_shift(state: Record, frame: Records, grid: Grid, rival: float) -> Motion:
    """Take each of a few voters to every detection."""
    best, most, turn = (0j, 0j, 0.0), -np.inf, _trend(state)[0]
    proposers = min(max(_PROPOSALS // state.detections, 4), 8, state.count)
    for n in range(proposers):
        k = (2 * n + 1) * state.count // (2 * proposers)
        at, depth = moved(state, state.voters[k], (turn, 0j, 0.0))
        for place_ in range(state.detections):
            node = frame[grid.points[place_].label]
            motion = turn, complex(node.z[0], node.z[1]) - at, depth_of(state, node) - depth
            worth = score(state, frame, grid, motion, max(most, rival / 2), (k, -1))
            best, most = (motion, worth) if worth > most else (best, most)
    return best


@subroutine
def _search_turn(state: Record, frame: Records, grid: Grid, base: Motion, rival: float) -> Motion:
    """Take each of a few pairs of voters to every pair of detections near them."""
    best, most = base, -np.inf
    for n in range(min(5, state.count // 2)):
        k = n * state.count // (2 * min(5, state.count // 2))
        pair = k, k + state.count // 2
        a, b = state.voters[pair[0]], state.voters[pair[1]]
        found = _nearby(state, frame, grid, a, base, 0), _nearby(state, frame, grid, b, base, 1)
        for m in range(found[0] * found[1] if a.at != b.at else 0):
            first, second = frame[state.nearby[0, m // found[1]]], frame[state.nearby[1, m % found[1]]]
            at = complex(first.z[0], first.z[1])
            turn = (complex(second.z[0], second.z[1]) - at) * (b.at - a.at).conjugate() * (
                1 / abs(b.at - a.at) ** 2
            ) - 1
            if abs(turn) < 0.5:
                start, depth = moved(state, a, (turn, 0j, 0.0))
                motion = turn, at - start, depth_of(state, first) - depth
                worth = score(state, frame, grid, motion, max(most, rival / 2), pair)
                best, most = (motion, worth) if worth > most else (best, most)
    return best


@subroutine
def _nearby(state: Record, frame: Records, grid: Grid, voter: Record, base: Motion, side: int) -> int:
    (at, depth), count = moved(state, voter, base), 0
    for n in range(around(grid, at, 1.5 * state.spacing)):
        if count < _NEARBY and abs(depth_of(state, frame[grid.points[n].found]) - depth) < state.spacing:
            state.nearby[side, count], count = grid.points[n].found, count + 1
    return count


@subroutine
def _learn(state: Record, frame: Records, grid: Grid, motion: Motion) -> Motion:
    """Update the priors, the widths and the trend, and return the motion as its prior shrinks it."""
    _, firmness, lever = refine(state, frame, grid, motion, False)
    trend, turn = _trend(state), 0j
    _, pull, trending = _log_prior(state, SHIFT, motion, firmness, True)
    shift, rise = (
        motion[1] + pull * (trending * trend[1] - motion[1]),
        motion[2] + pull * (trending * trend[2] - motion[2]),
    )
    if state.turning:
        _, pull, trending = _log_prior(state, TURN, motion, lever, True)
        turn = motion[0] + pull * (trending * trend[0] - motion[0])
    shrunk, news = (turn, shift, rise), max(0.3, 1 / state.frames)
    state.usual += (
        news * (max(score(state, frame, grid, shrunk, -np.inf, _NOBODY), 0.0) / state.count - state.usual) / 2
    )
    learn_widths(state, frame, grid, shrunk, 1 - min(state.count / 300, 0.3))
    origin = motion[1] - motion[0] * state.centre
    seen = motion[0].real, motion[0].imag, origin.real, origin.imag, motion[2] - motion[0].real * state.middle
    for axis in range(5):
        state.trend[axis] += news * (seen[axis] / state.elapsed - state.trend[axis])
    return shrunk
