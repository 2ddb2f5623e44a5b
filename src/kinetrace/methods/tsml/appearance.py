"""A metric for each tracklet, learned within a local segment (section 3.2), and the affinity it gives (section 3.5).

A *piece* is the part of a tracklet that lies in one segment, as places in the recording.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.recording import frame_starts
from kinetrace.data.request import Progress
from kinetrace.data.spread import scatter
from kinetrace.methods.tsml.links import Links
from kinetrace.methods.tsml.tracklets import Tracklets
from kinetrace.vision.features import LENGTH, Features
from kinetrace.vision.metric_learning import Pairs, Whitening, distances, learn_metric, scaled

SAMPLES = 4  # q
OPENING = 8  # M
_GAMMA = 0.25  # times the distance of a target from itself
_LEAST_DISTANCE = 0.01
_MOST_RIVALS = 8
_COMMON_SHARE = 0.5  # of a target's metric; its own rivals are too few to speak for every stranger
_WHITENING_PAIRS, _BATCH = 600, 1024
_MOST_POOLED = 64  # tracklets that speak for the whole recording
_USUAL_OWN_DISTANCE, _LEAST_OWN_DISTANCE = 0.3, 0.01


@dataclass(frozen=True, eq=False)
class Learner:
    """Collects samples from tracklets and learns metrics from them."""

    tracklets: Tracklets
    features: Features  # a row for each detection
    exited: Flags  # by tracklet
    segment: int  # S
    opening_only: bool  # samples come from the first M frames, which are trusted before refinement
    shared: bool  # one metric for all

    def metric(self, tracklet: int, piece: Ints) -> Features:
        """Eq. 15: the piece's own columns, if it has rivals to learn them from, beside the common ones."""
        if self.shared or not (own := self.own_metric(tracklet, piece)).size:
            return self.common
        return np.hstack([(1 - _COMMON_SHARE) ** 0.5 * own, _COMMON_SHARE**0.5 * self.common])

    def own_metric(self, tracklet: int, piece: Ints) -> Features:
        """What sets this piece apart from its rivals."""
        return learn_metric(self.features, self.pairs(tracklet, piece))

    @cached_property
    def common(self) -> Features:
        """One metric from pairs of tracklets all through the recording; with no negatives, from their variety."""
        pooled = [self.pairs(k, self.tracklets[k][: self.segment]) for k in _spread_out(np.arange(len(self.tracklets)))]
        positive = np.concatenate([pairs.positive for pairs in pooled])
        negative = np.concatenate([pairs.negative[::5] for pairs in pooled])
        if (metric := learn_metric(self.features, Pairs(positive[::2], negative))).size:
            return metric
        plain = np.random.default_rng(0).normal(size=(LENGTH, 64)).astype(np.float32)
        differences = _differences(self.features, positive)
        return scaled(plain, differences, _USUAL_OWN_DISTANCE) if differences.any() else plain

    @cached_property
    def own_distance(self) -> float:
        """How far a target usually is from its own probe, on detections that were not samples. Strangers are at 1."""
        medians = []
        for tracklet in _spread_out(np.flatnonzero(self.tracklets.lengths > OPENING)):
            piece = self.tracklets[tracklet][: self.segment // 2]
            held_out = np.setdiff1d(piece, self.strongest(piece, SAMPLES))
            medians.append(np.median(self.distances_to(self.probe(piece), held_out, self.metric(tracklet, piece))))
        return max(float(np.median(medians)), _LEAST_OWN_DISTANCE) if medians else _USUAL_OWN_DISTANCE

    def pairs(self, tracklet: int, piece: Ints) -> Pairs:
        """Eq. 10: the piece's strongest detections with each other, and with those of tracklets that it cannot be."""
        own = self.strongest(piece, SAMPLES)
        others = np.concatenate([own[:0], *(self.strongest(rival, SAMPLES) for rival in self._rivals(tracklet, piece))])
        positive = own[np.transpose(np.triu_indices(len(own), int(len(own) > 1)))]
        return Pairs(positive, np.column_stack([np.resize(own, len(others)), others]))

    def strongest(self, piece: Ints, count: int) -> Ints:
        """The detections with the highest scores. Equal scores are taken from all along the piece."""
        piece = piece[:OPENING] if self.opening_only else piece
        score = self.tracklets.recording.score
        scattered = (0.5 + scatter(np.arange(len(piece)))) % 1
        return piece[np.lexsort((scattered, -score[piece]) if score is not None else (scattered,))[:count]]

    def probe(self, piece: Ints) -> int:
        """g: the strongest detection."""
        return int(self.strongest(piece, 1)[0])

    def distances_to(self, probe: int, piece: Ints, metric: Features) -> Floats:
        """Eq. 16."""
        return distances(metric, self.features[piece].astype(np.float32) - self.features[probe])

    def _rivals(self, tracklet: int, piece: Ints) -> list[Ints]:
        """The nearest pieces in the segment that share a frame with the tracklet, or are parted from it by an exit."""
        tracklets, recording = self.tracklets, self.tracklets.recording
        middle, reach = piece[len(piece) // 2], self.segment * tracklets.step // 2
        early, late = recording.frame[middle] - reach, recording.frame[middle] + reach
        near = np.flatnonzero((tracklets.ends >= early) & (tracklets.begins <= late))
        before, after = (
            tracklets.ends[near] < tracklets.begins[tracklet],
            tracklets.begins[near] > tracklets.ends[tracklet],
        )
        near = near[np.where(before, self.exited[near], ~after | self.exited[tracklet]) & (near != tracklet)]
        same_time = tracklets.bounds[near] + (recording.frame[middle] - tracklets.begins[near]) // tracklets.step
        beside = tracklets.members[np.clip(same_time, tracklets.bounds[near], tracklets.bounds[near + 1] - 1)]
        apart = np.linalg.norm(recording.centres[beside] - recording.centres[middle], axis=1)
        whole = [tracklets[rival] for rival in near[np.argsort(apart, kind="stable")[:_MOST_RIVALS]]]
        return [rival[slice(*np.searchsorted(recording.frame[rival], [early, late + 1]))] for rival in whole]


def whiten(features: Features, tracklets: Tracklets) -> None:
    """Take from the features, in place, most of what varies within a tracklet's trusted opening."""
    lengths = np.minimum(tracklets.lengths, OPENING)
    earlier, later = np.triu_indices(OPENING, 1)
    tracklet, pair = np.nonzero(later < lengths[:, None])
    pairs = tracklets.members[tracklets.bounds[tracklet, None] + np.column_stack([earlier, later])[pair]]
    whitening = Whitening.of(
        _differences(features, pairs[np.argsort(scatter(np.arange(len(pairs))))[:_WHITENING_PAIRS]])
    )
    for first in range(0, len(tracklets.members), _BATCH):
        places = tracklets.members[first : first + _BATCH]
        features[places] = whitening.apply(features[places].astype(np.float32))


def appearance_affinities(learner: Learner, links: Links, progress: Progress) -> Floats:
    """Eq. 30 for each link, on the segment centred on its gap."""
    tracklets, half = learner.tracklets, learner.segment // 2
    tails, heads = (
        [tracklets[k][-half:] for k in range(len(tracklets))],
        [tracklets[k][:half] for k in range(len(tracklets))],
    )
    forwards = _mean_distances(
        learner, links.before, tails, links.after, heads, partial(progress, "Learning metrics of ends")
    )
    backwards = _mean_distances(
        learner, links.after, heads, links.before, tails, partial(progress, "Learning metrics of starts")
    )
    return _GAMMA * learner.own_distance / (forwards.clip(_LEAST_DISTANCE) * backwards.clip(_LEAST_DISTANCE))


def _differences(features: Features, pairs: Ints) -> Features:
    return features[pairs[:, 0]].astype(np.float32) - features[pairs[:, 1]]


def _spread_out(tracklets: Ints) -> Ints:
    return tracklets[:: len(tracklets) // _MOST_POOLED + 1]


def _mean_distances(
    learner: Learner,
    own: Ints,
    pieces: list[Ints],
    other: Ints,
    other_pieces: list[Ints],
    report: Callable[[int, int], None],
) -> Floats:
    """Eq. 29 for each link: from the piece of its ``own`` tracklet, under that one's metric, to the other's mean.

    The paper's probe is one detection, whose stride and box would count as much as its target's looks.
    """
    probes = np.array([learner.features[piece].mean(0, dtype=np.float32) for piece in other_pieces])
    means = np.empty(len(own))
    order = np.argsort(own, kind="stable")
    for first, last in pairwise(frame_starts(own[order])):
        links, tracklet = order[first:last], own[order[first]]
        metric = learner.metric(tracklet, pieces[tracklet])
        seen, probed = learner.features[pieces[tracklet]].astype(np.float32) @ metric, probes[other[links]] @ metric
        means[links] = np.square(seen[:, None] - probed).sum(-1).mean(0)
        report(int(last), len(own))
    return means
