"""The numbers that the association runs on, in a form that kernels can take."""

from typing import NamedTuple

NEIGHBOURS = (1, 2, 5, 10, 20)  # the frame distances at which ALFD enters the energy


class Rules(NamedTuple):
    """What the caller decides, then the paper's constants, then those that it leaves open."""

    window: int  # tau: frames before the newest that are still open
    active: int  # frames for which a target outlives its last detection, counted from the window's start
    order: int  # of the polynomial predictor
    longest_step: float  # frames from one detection to the next
    max_speed: float
    gamma: float = 0.0  # these four are settings of NOMT, and HM has no such terms
    epsilon: float = 0.0
    theta: float = 0.0
    birth: float = 0.0

    alpha: float = 0.5
    beta: float = 100.0
    eta: float = 0.98
    least_affinity: float = 0.4  # to grow a tracklet
    least_overlap: float = 0.1  # of a tracklet with a target's prediction or its last box

    history: int = max(NEIGHBOURS)  # detections that a target remembers
    recent: int = 10  # the latest of those, which count for its prediction and colour
    seam: int = 5  # detections on each side of the join between a target and a tracklet, which judge its motion
    least_at_seam: float = 0.3  # the IoU at which they meet
    doubt: float = 2.0  # a target with this many detections earns half at a seam
    colour_votes: float = 2.0  # a target's colour weighs as much as this many detections
    first_wait: int = 11  # frames for which a target with one detection is sought
    further_wait: int = 3  # and for each further one, until it has ``recent`` of them
    hypotheses: int = 8  # for each target, besides the empty one and the one that it held
