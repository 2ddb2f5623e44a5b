import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from kinetrace.motion.frame_index import FrameIndex


@given(st.integers(0, 1000), st.sampled_from([0.2, np.inf]))
def test_neighbours_equal_brute_force(seed, speed):
    rng = np.random.default_rng(seed)
    frame, classes = 10**12 + np.sort(rng.choice([0, 1, 2, 5], 40)), rng.integers(2, size=40)
    points, sources, targets = rng.random((40, 2)), np.arange(0, 40, 2), np.arange(5, 40)
    steps = np.array([-1, 1, 3])
    found = FrameIndex(frame, classes, points).nearest(sources, targets, steps, 2, speed)[1]
    for (k, i), _ in np.ndenumerate(found[..., 0]):
        distance = np.linalg.norm(points - points[sources[i]], axis=1)
        fit = (frame == frame[sources[i]] + steps[k]) & (classes == classes[sources[i]])
        near = sorted((j for j in targets if fit[j] and distance[j] <= speed * abs(steps[k])), key=distance.item)
        assert found[k, i].tolist() == [*near, -1, -1][:2]
