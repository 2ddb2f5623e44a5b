"""The constants of the method: one set for all points, and one for all boxes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from kinetrace.methods.auto.records import LONGEST


@dataclass(frozen=True)
class Settings:
    """Evidence is in nats, and lives are in detections."""

    priors: Mapping[str, tuple[float, float]]
    reaches: tuple[float, ...] = (0, 0.05, 0.1, 0.2, 0.33, 0.5, 1, 1)  # each pass's longest link, as a share of:
    longest: float = 2.0  # seconds
    refits: tuple[int, ...] = (0, 1, 2, 4)  # the passes before which motion is fitted
    steadyings: tuple[int, ...] = (2,)  # and before which shared motion is removed
    sober: int = 2  # how many last passes use the counted rates, not hopeful ones
    sample: int = 2000  # detections in a fit
    temper: float = 1.0  # the weight of the likelihood; below 1 where errors are correlated in time
    look: int = 6
    slack: float = 6.0
    weak_price: float = 2.0
    least_bond: float = -2.0
    firm: float = 6.0
    weak_reach: int = 3
    thorough: int = 4
    shortest: int = 4
    life: float = 20  # the shortest mean life that is believed
    hoped_life: float = 300
    hoped_border_life: float = 300
    steepness: float = 1.3  # of the power law that gaps are assumed to follow
    flatness: float = 0.1  # that law's weight beside the counted one
    hoped_flatness: float = 0.7
    least_misses: float = 0.001
    least_clutter: float = 0.01  # of all detections
    shadowing: float = 0.0  # how much trust a box loses beside a better one
    stiffness: float = 0.0
    look_weight: float = 1.0
    look_doubt: float = 1.5
    spoiled: float = 0.05
    trusted: float = 0.5
    smoothing: int = 8
    proof: float = 0.0
    at_once: float = 0.9
    hindsight: int = 0
    spare: float = 1.1
    look_from: int = 3
    look_horizon: float = 1.0
    confidence: tuple[float, ...] = (0.5, 4.0, -0.3, 0.0)
    fill: float = 2.0  # seconds: the longest gap that is filled
    softness: float = 1.0  # the smoother's sensor variance, against the fitted one
    floor: float = 0.15  # detections trusted less are left out
    minor: float = 0.15  # and those trusted less than this start no track
    worth: float = 1.0  # the evidence of a detection, by the log of its trust
    ghost: float = 0.3  # a track of a lower mean trust is a detector's recurring mistake
    steady: float = 0.7  # seconds for which a real target's detections follow each other plainly
    crowded: float = 0.3  # the overlap from which a box counts as in a crowd
    holes: int = 0
    rounds: int = 5


POINTS = Settings(
    priors=dict(
        sensor=(-1.5, 1),
        drift=(-3, 1),
        jerk=(-1.5, 1),
        persistence=(4, 1),
        lag_1=(0.7, 1),
        lag_2=(-0.3, 1),
        impact=(1, 0),
        faint=(2, 1),
        hidden=(0.5, 0),
        calm=(1.5, 0.5),
        lively=(1.5, 0.5),
        sudden=(2, 0.2),
        calm_share=(0, 0),
        lively_share=(-0.7, 0),
        sudden_share=(-2.5, 0),
        stay=(2.7, 0),
        sudden_stay=(1, 0),
        coupling=(0, 0),
    )
)
BOXES = replace(
    POINTS,
    reaches=(0, 0.05, 0.17, 0.5, 1, 1),
    steadyings=(2, 4),
    temper=0.7,
    look=16,
    hoped_life=1000,
    hoped_border_life=20,
    steepness=1.0,
    hoped_flatness=1.0,
    flatness=0.5,
    life=100,
    holes=20,
    softness=4,
    shadowing=6,
    stiffness=1,
    fill=1.0,
    floor=0.15,
    minor=0.15,
    ghost=0.4,
)
LIVE_POINTS = replace(POINTS, sample=1000, rounds=2, hindsight=6, life=100, flatness=0.3, least_misses=0.02)
LIVE_BOXES = replace(
    BOXES, sample=1000, rounds=2, life=300, flatness=0.8, least_misses=0.03, temper=0.85, softness=2, stiffness=0
)
USUAL_RATE = 30.0  # steps a second, where it is not known


def settings_for(width: int, delay: int | None = None) -> Settings:
    """The constants for geometry of this many columns."""
    if delay is not None:
        return LIVE_BOXES if width == 4 else LIVE_POINTS
    return BOXES if width == 4 else POINTS


def longest_link(settings: Settings, rate: float | None, max_gap: int | None, stride: float) -> int:
    """The longest link in steps; 0 if ``max_gap`` allows none."""
    steps = steps_in(settings.longest, rate) if max_gap is None else int((max_gap + 1) / stride + 0.01)
    return min(steps, LONGEST)


def steps_in(seconds: float, rate: float | None, least: int = 1) -> int:
    """A duration as a number of steps. Very slow and very fast cameras are treated as less extreme."""
    return max(least, round(seconds * min(max(rate or USUAL_RATE, 10), 120)))
