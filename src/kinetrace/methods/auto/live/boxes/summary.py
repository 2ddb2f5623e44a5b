"""What a track has shown up to each of its boxes."""

from math import exp

import numpy as np

from kinetrace.data.compiled import double, subroutine
from kinetrace.data.geometry import Floats
from kinetrace.methods.auto.live.boxes.geometry import Box
from kinetrace.methods.auto.live.boxes.norms import standing_of
from kinetrace.motion.filter import Record, gap_between

_NUMBERS = (
    "standing",  # the score, from 0 for the lowest to 1 for the highest
    "chance",  # that the link into the box is right
    "count",
    "travel",  # the farthest from its origin, in box sizes
    "life_standing",  # the mean over the whole track
    "best_standing",  # the highest that the recent mean has been
    *(f"mean_{name}" for name in ("standing", "trust", "duplicate", "hidden", "gap", "chance", "misfit")),
)
SUMMARY = np.dtype(
    [
        ("steady", "f8", 4),  # the box by a filter with a long memory, which an occlusion hardly disturbs
        ("origin", "f8", 2),
        ("pace", "f4", 2),  # that filter's velocity
        ("sides", "f4", 2),  # as measured
        ("misfits", "f4", 4),  # recent means: of the main and the steady forecast in place, and then in size
        *((name, "f4") for name in _NUMBERS),
    ],
    align=True,
)
_MEMORY = 0.06  # the weight of the newest box in a recent mean
_LEAST_GAIN, _LEAST_PACE_GAIN, _LEAST_SIZE_GAIN = 0.25, 0.025, 0.12


@subroutine
def measured_box(node: Record, summary: Record) -> Box:
    """As it was detected."""
    return node.z[0], node.z[1], double(summary.sides[0]), double(summary.sides[1])


@subroutine
def open_summary(node: Record, score: float, norms: Record, out: Record) -> None:
    """Of a box that has no track yet."""
    out.standing = standing_of(norms, score)
    out.sides[0], out.sides[1] = exp(node.z[2]), exp(node.z[3])
    for axis in range(4):
        out.steady[axis], out.misfits[axis] = node.z[axis], norms.misfits[axis]
    out.origin[0], out.origin[1] = node.z[0], node.z[1] - out.sides[1] / 2
    out.pace[0] = out.pace[1] = out.chance = out.mean_misfit = out.travel = 0
    out.count = out.mean_gap = out.mean_chance = 1
    out.mean_standing = out.life_standing = out.best_standing = out.standing
    out.mean_trust, out.mean_duplicate, out.mean_hidden = node.trust, node.duplicate, node.hidden


@subroutine
def extend_summary(
    last: Record, before: Record, node: Record, chance: float, misfit: float, forecast: Floats, out: Record
) -> None:
    """Add the past of the track that a box has joined."""
    gap, count = gap_between(last, node), before.count + 1
    kept = 1 - max(1 / count, _MEMORY)
    out.count, out.chance = count, chance
    out.life_standing += (1 - 1 / count) * (before.life_standing - out.life_standing)
    out.mean_standing += kept * (before.mean_standing - out.mean_standing)
    out.best_standing = max(out.mean_standing, before.best_standing if count > 5 else -1.0)
    out.mean_trust += kept * (before.mean_trust - out.mean_trust)
    out.mean_duplicate += kept * (before.mean_duplicate - out.mean_duplicate)
    out.mean_hidden += kept * (before.mean_hidden - out.mean_hidden)
    out.mean_gap = gap + kept * (before.mean_gap - gap)
    out.mean_chance = chance + kept * (before.mean_chance - chance)
    out.mean_misfit = misfit + kept * (before.mean_misfit - misfit)
    for k in range(4):
        out.misfits[k] = before.misfits[k] * kept
    # An alpha-beta filter, whose gains start as those of a straight line through all boxes so far.
    gain = min(max(2 * (2 * count - 1) / (count * (count + 1)), _LEAST_GAIN + 0.03 * (gap - 1)), 1.0)
    pace_gain = min(max(3 / (count * (count + 1)), _LEAST_PACE_GAIN * gap), 0.5) / gap
    for axis in range(2):
        error = node.z[axis] - before.steady[axis] - gap * before.pace[axis]
        growth = node.z[axis + 2] - before.steady[axis + 2]
        out.misfits[0] += (1 - kept) * min(abs(node.z[axis] - forecast[axis]) / out.sides[axis], 0.5)
        out.misfits[1] += (1 - kept) * min(abs(error) / out.sides[axis], 0.5)
        out.misfits[2] += (1 - kept) * min(abs(node.z[axis + 2] - forecast[axis + 2]), 0.5)
        out.misfits[3] += (1 - kept) * min(abs(growth), 0.5)
        out.steady[axis], out.pace[axis] = node.z[axis] - (1 - gain) * error, before.pace[axis] + pace_gain * error
        out.steady[axis + 2] = before.steady[axis + 2] + max(1 / count, _LEAST_SIZE_GAIN) * growth
        out.origin[axis] = before.origin[axis]
    across = abs(node.z[0] - out.origin[0]) / out.sides[0]
    out.travel = max(before.travel, across, abs(node.z[1] - out.sides[1] / 2 - out.origin[1]) / out.sides[1])
