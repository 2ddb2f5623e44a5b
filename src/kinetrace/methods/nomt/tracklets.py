"""Tracklets in the window, which are the hypotheses (section 4.2).

A tracklet is a row with a column for each frame of the window, holding a detection's place in the scene or -1.
"""

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Floats, Ints, centres, iou
from kinetrace.methods.nomt.energy import allowed
from kinetrace.methods.nomt.rules import Rules
from kinetrace.methods.nomt.scene import Scene, first_open
from kinetrace.vision.point_trajectories import Singles

_TOUCHING = 0.5  # IoU
_DUPLICATE = 0.5  # a new target that shares more of its detections than this with a better one is suppressed


def propose(scene: Scene, rules: Rules) -> tuple[Ints, Ints]:
    """The distinct tracklets, and for each the id whose part in the window it was at the last frame, or -1."""
    places = np.arange(first_open(scene), len(scene.frame))
    column = scene.frame[places] - scene.frame[places[0]]
    labelled, confident = scene.id[places] >= 0, scene.margin[places] > 0
    ids, owner = np.unique(scene.id[places[labelled]], return_inverse=True)
    residuals, seeds = np.full((len(ids), column[-1] + 1), -1), np.full((confident.sum(), column[-1] + 1), -1)
    residuals[owner, column[labelled]] = places[labelled]
    seeds[np.arange(len(seeds)), column[confident]] = places[confident]

    grown = _grown(np.concatenate([residuals, seeds]), _links(scene, column, rules), column, places[0])
    grown = grown[_distinct(grown)]
    every = np.concatenate([residuals, grown, _bridged(residuals, grown, scene)])
    distinct = _distinct(every)
    return every[distinct], np.append(ids, -1)[np.minimum(distinct, len(ids))]


def _distinct(tracklets: Ints) -> Ints:
    """Where each different tracklet first occurs."""
    return np.sort(np.unique(tracklets.view(f"V{8 * tracklets.shape[1]}"), return_index=True)[1])


def _bridged(residuals: Ints, tracklets: Ints, scene: Scene) -> Ints:
    """Each residual, continued by each later tracklet that begins within a box's length of its end.

    Without these a target must choose between its detections before an occlusion and those after it.
    """
    end, beginning = residuals.max(axis=1), np.where(tracklets < 0, len(scene.frame), tracklets).min(axis=1)
    distance = np.linalg.norm(centres(scene.box[end])[:, None] - centres(scene.box[beginning]), axis=2)
    near = distance < scene.box[end, 2:].max(axis=1, keepdims=True)
    residual, tracklet = np.nonzero(near & (scene.frame[end, None] < scene.frame[beginning]))
    return np.maximum(residuals[residual], tracklets[tracklet])


def _links(scene: Scene, column: Ints, rules: Rules) -> Singles:
    """The strength of each link along which a tracklet may grow, within the window; 0 for none.

    Small or featureless boxes hold too few points for a strong ALFD. They may still grow into the adjacent frame by
    overlap, after every link by ALFD and unless ALFD objects.
    """
    first = first_open(scene)
    affinity, box = scene.affinity[:, first:], scene.box[first:]
    later, earlier = np.nonzero(
        (affinity >= rules.least_affinity) | ((column[:, None] == column + 1) & (affinity >= 0))
    )
    by_flow, overlap = affinity[later, earlier], iou(box[later], box[earlier])
    by_overlap = rules.least_affinity * overlap * (overlap > _TOUCHING)
    strength = np.where(by_flow >= rules.least_affinity, by_flow, by_overlap)
    links = np.zeros(affinity.shape, np.float32)
    links[later, earlier] = strength * allowed(scene, first + earlier, first + later, rules)
    return links + links.T


@kernel
def _grown(seeds: Ints, links: Singles, column: Ints, first: int) -> Ints:
    """Add to each seed the detection from an unused frame with the strongest link to any member, while there is one."""
    count = len(links)
    tracklets = seeds.copy()
    for tracklet in tracklets:
        best = np.zeros(count, np.float32)
        for member in tracklet:
            for k in range(count if member >= 0 else 0):
                best[k] = max(best[k], links[member - first, k])
        while True:
            pick = -1
            for k in range(count):
                if best[k] > 0 and tracklet[column[k]] < 0 and (pick < 0 or best[k] > best[pick]):
                    pick = k
            if pick < 0:
                break
            tracklet[column[pick]] = first + pick
            for k in range(count):
                best[k] = max(best[k], links[pick, k])
    return tracklets


def new_targets(tracklets: Ints, energy: Floats) -> Ints:
    """The tracklets that could pay as targets of their own, after non-maximum suppression."""
    return _suppress(tracklets, np.argsort(energy, kind="stable")[: np.count_nonzero(energy < 0)])


@kernel
def _suppress(tracklets: Ints, best_first: Ints) -> Ints:
    kept, count = np.empty(len(best_first), np.int64), 0
    for candidate in best_first:
        duplicate = False
        for better in kept[:count]:
            size = shared = 0
            for column in range(tracklets.shape[1]):
                if tracklets[candidate, column] >= 0:
                    size += 1
                    shared += tracklets[candidate, column] == tracklets[better, column]
            duplicate |= shared > _DUPLICATE * size
        if not duplicate:
            kept[count] = candidate
            count += 1
    return kept[:count]
