"""TSML from detections to trajectories."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from kinetrace.data.checks import require_among, require_between
from kinetrace.data.linking import Linking, interpolate
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.base import Method
from kinetrace.methods.tsml.ambiguity import cut_where_ambiguous
from kinetrace.methods.tsml.appearance import Learner, appearance_affinities
from kinetrace.methods.tsml.association import Graph
from kinetrace.methods.tsml.dynamics import TYPICAL, motion_affinities
from kinetrace.methods.tsml.exits import leaving
from kinetrace.methods.tsml.links import candidate_links, difficult
from kinetrace.methods.tsml.looking import Sight, look
from kinetrace.methods.tsml.refinement import refine
from kinetrace.methods.tsml.tracklets import Tracklets, initial_tracklets, long_enough
from kinetrace.methods.tsml.weights import Weights


class Variant(NamedTuple):
    """The cues in use (section 5.5.1)."""

    threshold: float = 0.08  # the least affinity of a link
    appearance: bool = True
    common_metric: bool = False
    motion: bool = False
    weighted: bool = False


VARIANTS = {
    "cml": Variant(common_metric=True),
    "tsml": Variant(),
    "td": Variant(threshold=0.7, appearance=False, motion=True),
    "tsml+td": Variant(motion=True),
    "tsml+td+wp": Variant(motion=True, weighted=True),
}


@dataclass(frozen=True, kw_only=True)
class TSML(Method):
    """Join tracklets by an appearance metric learned for each, and by their dynamics (Wang et al. 2016)."""

    options: ClassVar[frozenset[str]] = Method.options | {"video", "model"}
    needs_video: ClassVar[bool] = True
    thins_heaps: ClassVar[bool] = True

    variant: str = "auto"  # one of VARIANTS; auto is tsml+td+wp, or tsml if the camera moves
    overlap: float = 0.5  # the least IoU of consecutive boxes in a tracklet
    segment: int = 50  # S, in frames; also the longest gap unless max_gap is given
    refinements: int = 1  # rounds of splitting
    omega: float | None = None  # the distance that splits a tracklet, where strangers are at 1; by default learned
    eta: float | None = None  # the error that a motion model may leave, in box heights; by default twice the jitter
    threshold: float | None = None  # the least affinity of a link; by default the variant's
    short_gap: int = 20  # B1, in frames

    def __post_init__(self) -> None:
        require_among("variant", self.variant, ["auto", *VARIANTS])
        require_between("overlap", self.overlap, 0, 1)
        require_between("segment", self.segment, 20, 1000, whole=True)
        require_between("refinements", self.refinements, 0, 10, whole=True)
        require_between("short_gap", self.short_gap, 0, 1000, whole=True)
        for name in ("omega", "eta", "threshold"):
            if getattr(self, name) is not None:
                require_between(name, getattr(self, name), 1e-6, 100)

    def link(self, recording: Recording, request: Request) -> Linking:
        """Make tracklets, split the unreliable ones, weigh the links between them, and take the best flow."""
        weights = Weights.load(request.model)
        tracklets = safe_tracklets(recording, request, self.overlap)
        sight = look(tracklets, request)
        ids = build_graph(self, tracklets, sight, request).associate(weights.short, weights.long)
        ids = long_enough(ids, request.min_length)
        note = f"The camera {'moves' if sight.camera_moves else 'is still'}; the variant was {_variant(self, sight)}."
        return Linking(ids, interpolate(recording, ids), model=weights, notes=(note,))


def safe_tracklets(recording: Recording, request: Request, overlap: float) -> Tracklets:
    """Section 3.1's tracklets, cut where boxes cannot tell targets apart. A lone detection is no tracklet."""
    tracklets = cut_where_ambiguous(initial_tracklets(recording, request, overlap))
    return tracklets.take(tracklets.lengths > 1)


def build_graph(settings: TSML, tracklets: Tracklets, sight: Sight, request: Request) -> Graph:
    """Figure 2 of the paper, from the initial tracklets to the affinities."""
    variant, segment, progress = VARIANTS[_variant(settings, sight)], settings.segment, request.progress

    def learner(opening_only: bool) -> Learner:
        exited = leaving(tracklets, sight.size)
        return Learner(tracklets, sight.features, exited, segment, opening_only, variant.common_metric)

    for _ in range(settings.refinements if variant.appearance else 0):
        tracklets = refine(learner(opening_only=True), settings.omega, progress)

    max_gap = segment if request.max_gap is None else request.max_gap
    links = candidate_links(tracklets, leaving(tracklets, sight.size), max_gap, request.max_speed)
    threshold = settings.threshold or variant.threshold
    appearance = np.ones(len(links.gap))
    if variant.appearance:
        appearance = appearance_affinities(learner(opening_only=False), links, progress)
        hopeful = appearance * links.nearness / TYPICAL > threshold  # no motion could save the others
        links, appearance = links.take(hopeful), appearance[hopeful]
    motion = np.ones(len(links.gap))
    if variant.motion:
        motion = motion_affinities(tracklets, links, segment, settings.eta, progress) / TYPICAL

    weighted = difficult(tracklets, links) & variant.weighted
    exit_map_size = None if sight.camera_moves else sight.size
    return Graph(tracklets, links, appearance, motion, weighted, threshold, settings.short_gap, exit_map_size)


def _variant(settings: TSML, sight: Sight) -> str:
    if settings.variant != "auto":
        return settings.variant
    return "tsml" if sight.camera_moves else "tsml+td+wp"
