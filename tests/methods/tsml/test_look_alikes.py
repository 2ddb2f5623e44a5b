"""What a metric for each target can do, and a common one cannot."""

import numpy as np
from clips import HEIGHT, WIDTH, meet_and_turn_back

import kinetrace as kt

PAIRS = 5


def look_alikes(seed):
    """Pairs in one uniform pass unseen, and each target comes out where its partner went in.

    A pair differs in one stripe, which flickers on everybody else. So no one metric suits them all.
    """
    clip = meet_and_turn_back(pairs=PAIRS, frames=30, hidden=10, turn=False, seed=seed)
    random = np.random.default_rng(seed)
    for frame, target, left, top in clip.truth.select("frame", "id", "left", "top").iter_rows():
        body = clip.images[frame - 1][round(top) :, round(left) :][:HEIGHT, :WIDTH]
        body[:] = (60, 60, 160)
        lit = random.random(PAIRS) < 0.5
        lit[target // 2] = target % 2
        for stripe in np.flatnonzero(lit):
            body[4 + 8 * stripe : 11 + 8 * stripe, 6:18] = 230
    return clip


def solves(clip, variant):
    return clip.is_solved_by(kt.track(clip.detections, video=clip.images, method=kt.methods.TSML(variant=variant)).ids)


def test_a_metric_for_each_target_tells_look_alikes_apart_and_a_common_one_does_not():
    clips = [look_alikes(seed) for seed in range(4)]
    assert all(solves(clip, "tsml") for clip in clips)
    assert not all(solves(clip, "cml") for clip in clips)
