import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from kinetrace.solvers.neighbours import extents, near_pairs, nearest, touching

SIZES = st.integers(0, 999), st.integers(0, 40), st.integers(0, 40)


@given(*SIZES, st.sampled_from([0.1, 1, np.inf]))
def test_near_pairs_against_all_distances(seed, rows, columns, scale):
    rng = np.random.default_rng(seed)
    a, b, reach = rng.random((rows, 3)), rng.random((columns, 3)), scale * rng.uniform(0.5, 1, rows)
    expected = np.nonzero(cdist(a, b) <= reach[:, None])
    assert sorted(zip(*near_pairs(a, reach, b), strict=True)) == list(zip(*expected, strict=True))


@given(*SIZES, st.sampled_from([1, 4]))
def test_touching_boxes_against_all_pairs(seed, rows, columns, frames):
    rng = np.random.default_rng(seed)
    a, b = (rng.integers(0, [20, 20, 9, 9], (count, 4)).astype(float) for count in (rows, columns))
    frame_a, frame_b = (np.sort(rng.integers(0, frames, count)) for count in (rows, columns))
    meets = (a[:, None, :2] <= b[:, :2] + b[:, 2:]) & (b[:, :2] <= (a[:, :2] + a[:, 2:])[:, None])
    expected = np.nonzero(meets.all(axis=2) & (frame_a[:, None] == frame_b))
    i, j = touching(extents(a), extents(b), frame_a, frame_b)
    assert sorted(zip(i, j, strict=True)) == list(zip(*expected, strict=True)) and (np.diff(i) >= 0).all()


@given(st.integers(0, 2**32), st.integers(1, 80), st.sampled_from([2, 3]), st.integers(0, 2), st.integers(1, 6))
def test_the_nearest_are_those_of_brute_force(seed, count, axes, back, wanted):
    rng = np.random.default_rng(seed)
    points, tick, kind = (
        rng.standard_cauchy((count, axes)),
        np.sort(rng.integers(0, 4, count)),
        rng.integers(0, 2, count),
    )
    for i, found in enumerate(nearest(points, tick, kind, back, wanted)):
        others = np.flatnonzero((tick == tick[i] - back) & (kind == kind[i]) & (np.arange(count) != i))
        expected = others[np.argsort(np.linalg.norm(points[others] - points[i], axis=1))][:wanted].tolist()
        assert found.tolist() == expected + [-1] * (wanted - len(expected))
