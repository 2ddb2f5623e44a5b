"""The constants of the method, for points and for boxes, offline and live.

They were found by a random search on every second case of the benchmark suites (``benchmarks/constants.py``).
Evidence is in nats, lives are in detections, and durations are in seconds.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from kinetrace.methods.auto.records import LONGEST


@dataclass(frozen=True)
class Settings:
    """The defaults are those for points, offline."""

    # Motion: the centre and deviation of each parameter of `motion.dynamics`; a deviation of 0 fixes it.
    priors: Mapping[str, tuple[float, float]]
    sample: int = 2000  # detections in a fit
    rounds: int = 4  # of a fit
    holes: int = 4  # the longest gap cut into the sample, so that the fit also answers for long forecasts
    temper: float = 1.2  # the weight of the likelihood

    # Passes, offline.
    reaches: tuple[float, ...] = (0.03, 0.07, 0.15, 0.35, 1, 1)  # each one's longest link, as a share of `longest`
    refits: tuple[int, ...] = (0, 1, 3)  # those before which motion is fitted
    steadyings: tuple[int, ...] = (1,)  # and shared motion is removed
    look_from: int = 3  # the first that weighs features
    sober: int = 2  # how many last ones use the counted rates, not hopeful ones

    # The scene.
    longest: float = 2.0  # link
    shortest: int = 4  # detections in a track, where there is clutter
    life: float = 15  # the shortest mean life that is believed
    hoped_life: float = 220
    hoped_border_life: float = 330
    steepness: float = 1.1  # of the power law that gaps are assumed to follow
    flatness: float = 0.04  # that law's weight beside the counted one
    hoped_flatness: float = 0.6
    least_misses: float = 0.002  # of links
    least_clutter: float = 0.007  # of detections

    # The search; see `candidates`.
    look: int = 6
    slack: float = 4.3
    weak_price: float = 4.0
    least_bond: float = -2.5
    firm: float = 4.5
    weak_reach: int = 3

    # Scores; see `trust`.
    steady: float = 0.8  # how long a real target's detections follow each other plainly
    trusted: float = 0.5  # the quantile of steady detections' scores from which trust is whole
    doubt: float = 10.0  # the steady runs that weigh as much as the assumed curve
    shadowing: float = 1.4  # how much trust a box loses beside a better one
    crowded: float = 0.3  # the overlap from which a box is in a crowd
    worth: float = 1.0  # the evidence of a detection, by the log of its trust
    floor: float = 0.1  # a detection that is trusted less is left out
    minor: float = 0.2  # one that is trusted less may only continue a track
    ghost: float = 0.3  # a track of a lower mean trust is a detector's recurring mistake

    # Features; see `cues`.
    look_horizon: float = 2.0
    look_doubt: float = 2.0  # how much more a target varies than on its safe stretches
    spoiled: float = 0.05  # the chance that a look says nothing
    visible: float = 0.6  # a box that is more covered than this has no colours of its own

    # The answer.
    fill: float = 2.0  # the longest gap that is filled
    softness: float = 1.3  # the smoother's sensor variance, against the fitted one
    stiffness: float = 0.3  # how much lower the log of its jerks is
    confidence: tuple[float, ...] = (1.3, 3.2, -0.6, 0, 0)  # the weights of `confidence.link_terms`

    # Live only.
    hindsight: int = 0  # frames whose links stay open even after they have been written out
    smoothing: int = 8  # steps each way
    proof: float = 0.0  # the evidence at which a track gets an id
    at_once: float = 0.9  # and the trust at which a single detection does
    coast: float = 0.2  # how long an unseen target is carried on
    returning: float = 2.0  # and how many times likelier than its end a miss must be


_POINT_MOTION = {
    "sensor": (-1.4, 1.2), "drift": (-3.0, 1.0), "jerk": (-2.1, 1.6), "persistence": (2.4, 2.0),
    "lag_1": (0.5, 1.3), "lag_2": (-0.3, 1.3), "impact": (1.0, 0), "faint": (2.0, 1.0), "hidden": (0.0, 0),
    "calm": (1.9, 0.45), "lively": (1.5, 0.5), "sudden": (1.9, 0.7),
    "calm_share": (-1.5, 0), "lively_share": (0.1, 0), "sudden_share": (-2.0, 0),
    "stay": (2.5, 0.5), "sudden_stay": (1.2, 0), "leap": (-3.0, 0), "coupling": (0.2, 0),
}  # fmt: skip
_BOX_MOTION = {
    "sensor": (-0.2, 1.4), "drift": (-2.5, 2.5), "jerk": (-2.5, 0.6), "persistence": (4.0, 0.4),
    "lag_1": (1.0, 2.9), "lag_2": (-0.3, 1.0), "impact": (1.1, 0), "faint": (3.0, 1.5), "hidden": (0.4, 0),
    "calm": (2.4, 0.3), "lively": (2.0, 0), "sudden": (3.1, 0),
    "calm_share": (-1.8, 0), "lively_share": (-0.6, 0), "sudden_share": (-2.8, 0),
    "stay": (3.2, 0), "sudden_stay": (1.1, 0), "leap": (0.5, 0), "coupling": (0.0, 0),
}  # fmt: skip

POINTS = Settings(_POINT_MOTION)
BOXES = Settings(
    _BOX_MOTION, sample=1500, holes=13, temper=0.88,
    reaches=(0, 0.05, 0.17, 0.5, 1, 1), refits=(0, 2, 4), steadyings=(2, 4),
    longest=1.9, life=500, hoped_life=1200, hoped_border_life=32, steepness=0.86, flatness=0.6, hoped_flatness=1.0,
    least_misses=0.005, least_clutter=0.012, look=20, slack=2.9, weak_price=2.0, least_bond=-2.0, firm=6.0,
    worth=2.6, floor=0.3, minor=0.3, ghost=0.68, fill=2.2, softness=1.7, stiffness=1.0,
    confidence=(4.7, 1.0, 0, -4.5, -7.0),
)  # fmt: skip
LIVE_POINTS = replace(POINTS, sample=1000, rounds=2, hindsight=6, life=100, flatness=0.3, least_misses=0.02)
LIVE_BOXES = replace(BOXES, sample=700, rounds=2)
USUAL_RATE = 30.0  # steps a second, where it is not known


def settings_for(width: int, live: bool = False) -> Settings:
    """The constants for geometry of this many columns."""
    if live:
        return LIVE_BOXES if width == 4 else LIVE_POINTS
    return BOXES if width == 4 else POINTS


def longest_link(settings: Settings, rate: float | None, max_gap: int | None, stride: float) -> int:
    """The longest link in steps; 0 if ``max_gap`` allows none."""
    steps = steps_in(settings.longest, rate) if max_gap is None else int((max_gap + 1) / stride + 0.01)
    return min(steps, LONGEST)


def steps_in(seconds: float, rate: float | None, least: int = 1) -> int:
    """A duration as a number of steps. Very slow and very fast cameras are treated as less extreme."""
    return max(least, round(seconds * min(max(rate or USUAL_RATE, 10), 120)))
