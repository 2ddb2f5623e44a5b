"""What the lasting tracks of a recording have in common, against which one track can look odd."""

from math import sqrt

import numpy as np

from kinetrace.data.compiled import subroutine
from kinetrace.data.geometry import Floats
from kinetrace.methods.auto.boxes.network import squash
from kinetrace.motion.filter import Record, Records
from kinetrace.weighing.trust import Trust

_LEVELS = 21  # of standing
NORMS = np.dtype(
    [
        # From the model.
        ("scores", "f8", 2),  # the lowest and the highest; equal if they say nothing
        ("least_trust", "f8"),
        ("misses", "f8"),
        ("edges", "f8", 2),  # of the view, left and right
        # Running moments of standing, log height, log aspect and bottom.
        ("weight", "f8"),
        ("mean", "f8", 4),
        ("variance", "f8", 4),
        ("perspective", "f8"),  # the covariance of log height and bottom
        ("misfits", "f8", 4),
        ("turnover", "f8", 2),  # trusted tracks, and their boxes
        # Boxes by standing. A track that has travelled is no poster, so its scores are those of real targets.
        ("tracked", "f8", _LEVELS),
        ("travelled", "f8", _LEVELS),
    ]
)
# The inputs that `describe_standing` and `describe_oddness` fill in.
NORM_INPUTS = (
    "rank", "travelled_rank", "travelling", "cut", "ratio", "mean_ratio", "odd_standing", "odd_mean_standing",
    "odd_height", "odd_perspective", "odd_aspect", "least_trust", "misses",
)  # fmt: skip
_MEMORY = 3000.0  # boxes
_PRIOR = 20.0  # boxes


def adapt_norms(norms: Records, trust: Trust, misses: float) -> None:
    """Take up what a model says."""
    norms["scores"] = trust.scores[[0, -1]] if len(trust.scores) > 1 else 1
    norms["least_trust"], norms["misses"] = trust.values[0], misses / (misses + 0.05)


@subroutine
def standing_of(norms: Record, score: float) -> float:
    """A score, from 0 for the lowest to 1 for the highest."""
    low, high = norms.scores[0], norms.scores[1]
    return min(max((score - low) / (high - low), -0.3), 1.3) if low < high else 1.0


@subroutine
def room_beside(norms: Record, x: float, width: float) -> float:
    """As an input, how far a box is from the nearer side of the view."""
    return squash(min(x - norms.edges[0], norms.edges[1] - x) / width - 0.5, 0.5)


@subroutine
def _level(standing: float) -> tuple[int, float]:
    place = min(max(standing, 0.0), 0.9999) * (_LEVELS - 1)
    return int(place), place - int(place)


@subroutine
def note_box(norms: Record, z: Floats, standing: float, mean_standing: float, travel: float) -> float:
    """Count a box of a lasting track, the more the better that track scores. Return its share in the moments."""
    level, part = _level(standing)
    for k, weight in ((level, 1 - part), (level + 1, part)):
        norms.tracked[k] += weight
        norms.travelled[k] += weight * (travel > 1)
    weight = 0.001 + min(max(mean_standing, 0.0), 1.0) ** 4
    norms.weight = min(norms.weight + weight, _MEMORY)
    share, values = weight / norms.weight, (standing, z[3], z[2] - z[3], z[1])
    norms.perspective = (1 - share) * (norms.perspective + share * (z[3] - norms.mean[1]) * (z[1] - norms.mean[3]))
    for k in range(4):
        apart = values[k] - norms.mean[k]
        norms.mean[k] += share * apart
        norms.variance[k] = (1 - share) * (norms.variance[k] + share * apart * apart)
    return share


@subroutine
def describe_standing(norms: Record, standing: float, mean_standing: float, out: Record) -> None:
    """How a track's scores compare with those of all tracks, and of those that travel."""
    level, part = _level(mean_standing)
    lower = every = travelled_lower = travelled = 0.0
    for k in range(_LEVELS):
        below = min(max(level + part - k + 0.5, 0.0), 1.0)
        lower, every = lower + below * norms.tracked[k], every + norms.tracked[k]
        travelled_lower, travelled = travelled_lower + below * norms.travelled[k], travelled + norms.travelled[k]
    here = (1 - part) * norms.tracked[level] + part * norms.tracked[level + 1]
    moving = (1 - part) * norms.travelled[level] + part * norms.travelled[level + 1]
    out.rank = (lower + _PRIOR * mean_standing) / (every + _PRIOR)
    out.travelled_rank = squash((travelled_lower + _PRIOR * mean_standing**2) / (travelled + _PRIOR), 0.1)
    out.travelling = (moving + 5 * mean_standing) / (here + 5)
    cut = out.cut = min(max(norms.scores[0] / norms.scores[1], -0.3), 1.0) if norms.scores[1] > 0 else 0.0
    out.ratio, out.mean_ratio = cut + (1 - cut) * standing, cut + (1 - cut) * mean_standing
    scale = norms.weight / (norms.weight + _PRIOR) / sqrt(norms.variance[0] + 0.01)
    out.odd_standing = squash(scale * (standing - norms.mean[0]), 2.0)
    out.odd_mean_standing = squash(scale * (mean_standing - norms.mean[0]), 2.0)
    out.least_trust, out.misses = norms.least_trust, norms.misses


@subroutine
def describe_oddness(norms: Record, z: Floats, out: Record) -> None:
    """In deviations from the norms: a box's height, its height for its place in the view, and its aspect."""
    known, slope = norms.weight / (norms.weight + _PRIOR), norms.perspective / (norms.variance[3] + 0.01)
    taller, unexplained = z[3] - norms.mean[1], max(norms.variance[1] - slope * norms.perspective, 0.0)
    out.odd_height = squash(known * taller / sqrt(norms.variance[1] + 0.02), 2.0)
    out.odd_perspective = squash(known * (taller - slope * (z[1] - norms.mean[3])) / sqrt(unexplained + 0.01), 2.0)
    out.odd_aspect = squash(known * abs(z[2] - z[3] - norms.mean[2]) / sqrt(norms.variance[2] + 0.01), 2.0)
