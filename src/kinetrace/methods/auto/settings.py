"""The constants of the method, for points and for boxes, offline and live.

Most come from a random search on every second case of the benchmark suites (``benchmarks/constants.py``).
Evidence is in nats, lives are in detections, and durations are in seconds.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from kinetrace.methods.auto.nodes import LONGEST


@dataclass(frozen=True)
class Settings:
    """The defaults are those for points, offline."""

    # Motion: the centre and deviation of each parameter of `motion.dynamics`; a deviation of 0 fixes it.
    priors: Mapping[str, tuple[float, float]]
    sample: int = 2000  # detections in a fit
    rounds: int = 4  # of a fit
    holes: int = 4  # the longest gap cut into the sample, so that the fit also answers for long forecasts
    least_leap: float = 0.05  # as a share of the spacing of targets, or of a box
    least_turn: float = 0.6  # as a share of a typical step
    likelihood_weight: float = 1.2  # the weight of the likelihood

    # Passes, offline.
    reaches: tuple[float, ...] = (0.03, 0.07, 0.15, 0.35, 1, 1)  # each one's longest link, as a share of `longest`
    refits: tuple[int, ...] = (0, 1, 3)  # those before which motion is fitted
    drift_passes: tuple[int, ...] = (1,)  # and shared motion is removed
    look_from: int = 3  # the first that weighs features
    counted_passes: int = 2  # how many last ones use the counted rates, not long_lived ones

    # The scene.
    longest: float = 2.0  # link
    shortest: int = 4  # detections in a track, where there is clutter
    life: float = 15  # the shortest mean life that is believed
    long_life: float = 220
    long_border_life: float = 330
    steepness: float = 1.1  # of the power law that gaps are assumed to follow
    flatness: float = 0.04  # that law's weight beside the counted one
    long_flatness: float = 0.6
    least_spread: tuple[float, ...] = (0, 0, 0, 0)  # of boxes on each axis; the first frames of a stream show less
    least_misses: float = 0.002  # of links
    least_clutter: float = 0.007  # of detections

    # The search; see `candidates`.
    lookahead: int = 6
    slack: float = 4.3
    clutter_threshold: float = 4.0
    least_llr: float = -2.5
    safe_llr: float = 4.5
    weak_reach: int = 3

    # Scores; see `trust`.
    steady: float = 0.8  # how long a real target's detections follow each other plainly
    trusted: float = 0.5  # the quantile of steady detections' scores from which trust is whole
    doubt: float = 0.0  # the steady runs that weigh as much as the assumed curve
    duplicate_penalty: float = 1.4  # how much trust a box loses beside a better one
    crowded: float = 0.3  # the overlap from which a box is in a crowd
    score_weight: float = 1.0  # the evidence of a detection, by the log of its trust
    floor: float = 0.1  # a detection that is trusted less is left out
    weak: float = 0.2  # one that is trusted less may only continue a track
    least_track_trust: float = 0.3  # a track of a lower mean trust is a detector's recurring mistake

    # Features; see `cues`.
    look_horizon: float = 2.0
    look_doubt: float = 2.5  # how much more a target varies than on its safe stretches
    spoiled: float = 0.05  # the chance that a look says nothing
    visible: float = 0.6  # a box that is more covered than this has no colours of its own

    # The answer.
    fill: float = 2.0  # the longest gap that is filled
    softness: float = 1.3  # the smoother's sensor variance, against the fitted one
    stiffness: float = 0.3  # how much lower the log of its jerks is
    confidence: tuple[float, ...] = (1.1, 3.2, -0.6, 0, 0)  # the weights of `confidence.link_terms`

    # Live only.
    open_frames: int = 0  # frames whose links stay open even after they have been written out
    smoothing: int = 8  # steps each way
    confirmation: float = 0.0  # the evidence at which a track gets an id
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
    "sensor": (0.25, 0.27), "drift": (-2.65, 8.0), "jerk": (-2.14, 0.44), "persistence": (5.4, 0.25),
    "lag_1": (0.77, 11.0), "lag_2": (-0.8, 8.0), "impact": (4.3, 0), "faint": (3.2, 4.7), "hidden": (-0.3, 0),
    "calm": (2.7, 0.4), "lively": (0.82, 0), "sudden": (2.9, 0),
    "calm_share": (-1.4, 0), "lively_share": (-0.55, 0), "sudden_share": (-3.9, 0),
    "stay": (3.3, 0), "sudden_stay": (2.8, 0), "leap": (0.95, 0), "coupling": (0.1, 0),
}  # fmt: skip
_LIVE_BOX_MOTION = {
    "sensor": (-0.393, 0.341), "drift": (-2.02, 1.81), "jerk": (-2.54, 0), "persistence": (6.24, 0),
    "lag_1": (0.975, 0.529), "lag_2": (-0.231, 3.69), "impact": (1.7, 0), "faint": (3.59, 5.8), "hidden": (1.2, 0),
    "calm": (3.12, 0), "lively": (1.95, 0.341), "sudden": (2.97, 0),
    "calm_share": (-1.46, 0), "lively_share": (-0.458, 0), "sudden_share": (-3.5, 0),
    "stay": (4.5, 0), "sudden_stay": (2.79, 0), "leap": (-1.42, 0), "coupling": (0.473, 0),
}  # fmt: skip
_PATIENT_BOX_MOTION = {
    "sensor": (-0.15, 1.6), "drift": (-1.9, 1.5), "jerk": (-2.5, 0.5), "persistence": (4.9, 0.35),
    "lag_1": (0.7, 1.8), "lag_2": (-0.35, 1.8), "impact": (2.9, 0), "faint": (3.7, 1.8), "hidden": (1.4, 0),
    "calm": (2.5, 0.2), "lively": (2.2, 0.8), "sudden": (2.5, 0),
    "calm_share": (-1.6, 0), "lively_share": (-0.7, 0), "sudden_share": (-3.8, 0),
    "stay": (3.4, 0), "sudden_stay": (1.8, 0), "leap": (0.7, 0), "coupling": (0.2, 0),
}  # fmt: skip

POINTS = Settings(_POINT_MOTION)
BOXES = Settings(
    _BOX_MOTION,
    sample=1500,
    holes=22,
    likelihood_weight=0.96,
    least_leap=0.01,
    least_turn=0.001,
    reaches=(0, 0.05, 0.17, 0.5, 1, 1),
    refits=(0, 2, 4),
    drift_passes=(2, 4),
    longest=1.8,
    life=820,
    long_life=1150,
    long_border_life=150,
    steepness=1.17,
    flatness=0.42,
    long_flatness=0.68,
    least_misses=0.014,
    least_clutter=0.26,
    lookahead=14,
    slack=2.8,
    clutter_threshold=2.0,
    least_llr=-2.0,
    safe_llr=6.0,
    steady=0.67,
    trusted=0.42,
    duplicate_penalty=1.9,
    crowded=0.33,
    score_weight=2.7,
    floor=0.46,
    weak=0.46,
    least_track_trust=0.67,
    fill=2.35,
    softness=1.4,
    stiffness=1.27,
    confidence=(4.35, 1.0, 0, -4.5, -7.0),
)
LIVE_POINTS = replace(
    POINTS,
    sample=1000,
    rounds=2,
    life=130,
    flatness=0.2,
    steepness=1.4,
    least_misses=0.013,
    slack=4.8,
    open_frames=10,
    confirmation=0.9,
    coast=0.07,
    returning=3.0,
    doubt=12.0,
)
LIVE_BOXES = replace(
    BOXES,
    priors=_LIVE_BOX_MOTION,
    sample=700,
    rounds=2,
    holes=22,
    likelihood_weight=1.37,
    least_spread=(8, 2, 1.5, 1.5),
    longest=1.29,
    life=7630,
    steepness=2.38,
    flatness=0.631,
    least_misses=0.0668,
    least_clutter=0.00815,
    lookahead=7,
    slack=2.5,
    steady=0.548,
    trusted=0.639,
    doubt=15.0,
    duplicate_penalty=3.29,
    crowded=0.407,
    score_weight=0.748,
    floor=0.33,
    weak=0.417,
    least_track_trust=0.681,
    fill=0.516,
    softness=1.51,
    stiffness=-0.134,
    smoothing=5,
    confirmation=1.04,
    at_once=0.85,
    coast=0.08,
    returning=0.449,
    confidence=(2.0, 1.5, -0.2, -0.9, 0),
)
# With a delay, a track can wait for its id and a gap for its end, so boxes are treated more nearly as offline.
PATIENT_BOXES = replace(
    LIVE_BOXES,
    priors=_PATIENT_BOX_MOTION,
    sample=1000,
    holes=21,
    likelihood_weight=0.86,
    longest=1.5,
    life=1800,
    steepness=1.4,
    flatness=0.35,
    least_misses=0.008,
    least_clutter=0.007,
    lookahead=12,
    slack=2.3,
    steady=0.83,
    trusted=0.53,
    doubt=8.0,
    duplicate_penalty=1.7,
    crowded=0.26,
    score_weight=1.65,
    weak=0.39,
    least_track_trust=0.62,
    fill=1.3,
    softness=1.2,
    stiffness=0.6,
    smoothing=13,
    confirmation=2.9,
    at_once=1.0,
)
_PATIENCE = 6  # frames of delay
USUAL_RATE = 30.0  # steps a second, where it is not known


def settings_for(width: int, delay: int | None = None) -> Settings:
    """The constants for geometry of this many columns; offline unless there is a delay."""
    if delay is not None:
        return LIVE_POINTS if width < 4 else LIVE_BOXES if delay < _PATIENCE else PATIENT_BOXES
    return BOXES if width == 4 else POINTS


def longest_link(settings: Settings, rate: float | None, max_gap: int | None, stride: float) -> int:
    """The longest link in steps; 0 if ``max_gap`` allows none."""
    steps = steps_in(settings.longest, rate) if max_gap is None else int((max_gap + 1) / stride + 0.01)
    return min(steps, LONGEST)


def steps_in(seconds: float, rate: float | None, least: int = 1) -> int:
    """A duration as a number of steps. Very slow and very fast cameras are treated as less extreme."""
    return max(least, round(seconds * min(max(rate or USUAL_RATE, 10), 120)))
