"""Giving partial poses back to their animals.

Where only a head or a rear is found, or parts of two animals as one, the centre is far off. Such instances end as
clutter, or as a track of their own that takes turns with the animal's. Their keypoints still lie where the animal's
own were last seen and are next seen, and that is the evidence here.
"""

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.linking import neighbours_in_track
from kinetrace.methods.auto.poses.evidence import Bodies, pose_llr

_ROUNDS = 6


def with_fragments(bodies: Bodies, ids: Ints, kind: Ints, free: Flags) -> Ints:
    """Fill the frames that a track lacks with ``free`` instances: of no track, or of one that takes turns with it."""
    for _ in range(_ROUNDS):
        host, evidence = _best_hosts(bodies, ids, kind, *neighbours_in_track(ids))
        host[~free] = -1
        joined = _with_tracks(ids, host, evidence, bodies.tick, free)
        joined = _with_instances(ids, host, evidence, bodies.tick) if joined is ids else joined
        if (joined == ids).all():
            break
        ids = joined
    return ids


@kernel
def _best_hosts(bodies: Bodies, ids: Ints, kind: Ints, before: Ints, after: Ints) -> tuple[Ints, Floats]:
    """For each node, the likeliest of the tracks that lack its frame, or -1; and the evidence for that."""
    tick, reach = bodies.tick, len(bodies.variance) - 1
    host, evidence = np.full(len(ids), -1), np.full(len(ids), -np.inf)
    for own in range(len(ids)):
        if ids[own] < 0:
            continue
        for way, other in (-1, before[own]), (1, after[own]):
            i, j = (other, own) if way < 0 else (own, other)
            steps = reach if other < 0 else min(reach, abs(tick[other] - tick[own]) // 2)
            near, far = tick[own] + way, tick[own] + way * steps
            for n in range(np.searchsorted(tick, min(near, far)), np.searchsorted(tick, max(near, far), "right")):
                # Past its ends a track takes only what has no track: joins have been weighed already.
                if steps and kind[n] == kind[own] and (other >= 0 or ids[n] < 0):
                    llr = pose_llr(bodies, before, i, n) + pose_llr(bodies, after, j, n)
                    if llr > evidence[n]:
                        host[n], evidence[n] = ids[own], llr
    return host, evidence


def _with_tracks(ids: Ints, host: Ints, evidence: Floats, tick: Ints, free: Flags) -> Ints:
    """Merge pairs of tracks that share no frame, the best first, and each track at most once."""
    guests = np.flatnonzero((ids >= 0) & (host >= 0))
    pairs, pair = np.unique(np.sort([ids[guests], host[guests]], 0), axis=1, return_inverse=True)
    total = np.bincount(pair.ravel(), evidence[guests], pairs.shape[1])
    order, joined = np.argsort(ids, kind="stable"), ids.copy()
    merged: set[int] = set()
    begins, ends = np.searchsorted(ids[order], [pairs, pairs + 1])
    for best in np.argsort(-total)[: np.count_nonzero(total > 0)]:
        short, long = sorted((order[a:b] for a, b in zip(begins[:, best], ends[:, best], strict=True)), key=len)
        if merged.isdisjoint(pairs[:, best]) and free[short].all() and not np.isin(tick[short], tick[long]).any():
            joined[short] = ids[long[0]]
            merged.update(pairs[:, best])
    return joined if merged else ids


def _with_instances(ids: Ints, host: Ints, evidence: Floats, tick: Ints) -> Ints:
    """Give each frame that a track lacks to the likeliest instance without a track."""
    guests = np.flatnonzero((ids < 0) & (host >= 0) & (evidence > 0))
    guests = guests[np.argsort(-evidence[guests], kind="stable")]
    guests = guests[np.unique([host[guests], tick[guests]], axis=1, return_index=True)[1]]
    joined = ids.copy()
    joined[guests] = host[guests]
    return joined
