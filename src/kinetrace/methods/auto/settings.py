"""The constants in which points differ from boxes, and a stream from a whole recording.

Evidence is in nats, lives are in detections, and durations are in seconds.
"""

from dataclasses import dataclass, replace

from kinetrace.data.durations import steps_in
from kinetrace.methods.auto.nodes import LONGEST

_PATIENCE = 6  # frames of delay


@dataclass(frozen=True)
class Settings:
    """The defaults are those for points, offline."""

    # Centres of the priors of motion; `motion.dynamics` gives their scales.
    sensor: float = -1.4  # a point's noise is small beside its step
    persistence: float = 2.4  # and it keeps its slow velocity for a dozen steps
    impact: float = 1.0  # a jerk moves it at once, as in diffusion
    calm: float = 1.9  # neighbouring regimes differ several times in variance
    lively: float = 1.5
    sudden: float = 1.9
    sudden_share: float = -2.0  # about one step in twenty is sudden
    stay: float = 2.5  # a regime lasts a dozen steps
    leap: float = -3.0  # points do not jump without speeding up
    freedom: float = 1.0  # scales those priors' deviations: points move in any way
    sample: int = 2000  # detections in a fit; more change no link
    rounds: int = 6  # of a fit, at most: parked and moving targets together start far from the priors
    holes: int = 4  # the longest gap cut into a fit's sample, so that the fit answers for forecasts too
    least_leap: float = 0.05  # however still targets have been, one may move by this share of their spacing
    least_turn: float = 0.6  # or bounce, by this share of a step
    likelihood_weight: float = 1.2  # Student-t tails are wider than most real errors

    # The scene.
    longest: float = 2.0  # link; after that a forecast says little
    life: float = 15  # the shortest mean life that is believed, unless a start with short lives is likelier
    long_life: float = 200  # assumed in the first passes, since broken tracks teach that tracks break
    steepness: float = 1.1  # of the power law that lengths of gaps are assumed to follow
    flatness: float = 0.05  # that law's weight beside the counted one, which lacks the gaps that were not bridged
    least_misses: float = 0.0002  # share of links; a first miss must not end a track
    least_clutter: float = 0.007  # share of detections; a first stray must not be forced into one

    # The search; see `link.candidates`.
    lookahead: int = 6  # detections of a tail that show whether a join is right
    slack: float = 4.5  # how much worse than today's links a candidate may start
    settled: float = 0.001  # the share of links that a last pass may change without being repeated

    # Scores; see `weighing.trust`.
    trusted: float = 0.5  # the better half of steady detections is trusted wholly
    score_weight: float = 1.0  # of the log of trust, in a detection's evidence
    floor: float = 0.1  # detections that are trusted less would cost time and add nothing
    weak: float = 0.2  # those that are trusted less may continue a track, but not start one
    least_track_trust: float = 0.3  # a track of a lower mean trust is a detector's recurring mistake

    # The answer.
    fill: float = 2.0  # the longest gap whose positions can be estimated
    softness: float = 1.3  # the smoother's noise over the fitted one, which misses errors that last
    stiffness: float = 0.3  # and how much lower the log of its jerks is, for the same reason

    # A stream.
    open_frames: int = 10  # links stay open after they are written, so that a track can leave clutter that it followed
    live_rounds: tuple[int, int] = (4, 2)  # of an early fit, which is cheap and has far to go, and of a later one
    confirmation: float = 1.0  # the evidence at which a track gets an id
    at_once: float = 0.9  # and the trust at which one detection does
    returning: float = 3.0  # an unseen target is carried on where misses are this many times as common as ends

    @property
    def score_terms(self) -> tuple[float, float, float]:
        """What describes a detection by its score."""
        return self.score_weight, self.weak, self.floor


POINTS = Settings()
# A detector's errors last for many frames. A free fit takes them for motion, and a count takes false boxes for targets.
BOXES = Settings(
    sensor=0.25,  # a box's edges jitter by as much as it moves
    persistence=5.4,  # people and vehicles keep their course for seconds
    impact=4.3,  # what changes suddenly is the outline, not the velocity
    calm=2.7,
    lively=0.8,
    sudden=2.9,
    sudden_share=-3.9,  # sudden spells are rare
    stay=3.3,  # and spells last for a second
    leap=1.0,  # an edge leaps when an arm goes up or a box is cut short
    freedom=0.25,
    sample=3000,  # four axes have more parameters
    rounds=2,  # firmer priors need fewer
    holes=22,  # an occlusion
    least_leap=0.01,  # of a box
    least_turn=0.001,
    likelihood_weight=1.0,
    longest=1.8,  # a box that is unseen for longer has turned, or another has taken its place
    life=800,  # targets end by leaving the view, and hardly otherwise
    long_life=1200,
    flatness=0.4,
    least_misses=0.03,
    least_clutter=0.25,  # false boxes recur, so they cannot be counted as strays
    lookahead=14,  # noise hides a velocity for longer
    slack=2.8,
    settled=0.0,  # one join can matter more than all other links, and passes cost little beside the fits
    trusted=0.42,
    score_weight=2.7,  # motion says little about a false box, so the score must say more
    floor=0.45,
    weak=0.45,
    least_track_trust=0.67,
    stiffness=1.3,
    open_frames=0,  # false boxes are known by their scores at once
    at_once=0.85,
    returning=0.5,
)
# A stream cannot take back an end, and learns from the ends that it made.
LIVE_POINTS = replace(POINTS, life=130, flatness=0.2, least_misses=0.013)
# Nor can it see a tail or smooth much: motion is judged by one step, and a track is followed through faint boxes.
LIVE_BOXES = replace(
    BOXES, sample=2000, sensor=-0.3, least_clutter=0.008, trusted=0.6, score_weight=1.0, floor=0.33, stiffness=0.0
)
# Without a delay, networks choose the links. They can tell when a faint box or a long gap is worth linking,
# and make do with a rougher fit.
PROMPT_BOXES = replace(LIVE_BOXES, floor=0.2, weak=0.4, longest=6.0, sample=800, live_rounds=(1, 1))


def settings_for(width: int, delay: int | None = None) -> Settings:
    """The constants for geometry of this many columns; offline unless there is a delay."""
    if delay is None:
        return BOXES if width == 4 else POINTS
    if width < 4:
        return LIVE_POINTS
    if not delay:
        return PROMPT_BOXES
    # With time to see a tail, a box's track can wait for its id, and is judged and smoothed more as offline.
    return (
        LIVE_BOXES
        if delay < _PATIENCE
        else replace(LIVE_BOXES, at_once=2.0, confirmation=3.0, score_weight=1.7, stiffness=0.6)
    )


def longest_link(settings: Settings, rate: float | None, max_gap: int | None, stride: float, staggered: bool) -> int:
    """The longest link in steps; 0 if ``max_gap`` allows none."""
    if staggered:  # a link may be nearly a step longer than its ticks say
        return LONGEST if max_gap is None else min(max(int((max_gap + 1) / stride) - 1, 0), LONGEST)
    steps = steps_in(settings.longest, rate) if max_gap is None else int((max_gap + 1) / stride + 0.01)
    return min(steps, LONGEST)
