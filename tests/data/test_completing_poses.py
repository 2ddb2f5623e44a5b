import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from kinetrace.data.poses import completed
from kinetrace.simulate.animals import herd


@pytest.mark.parametrize(("skeleton", "gain"), [("fly", 3), ("mouse", 3), ("fish", 2)])  # half a fish hides its bend
def test_the_centre_does_not_leap_when_keypoints_go_unseen(skeleton, gain):
    made = herd(skeleton, 3, 200)
    partial = (made.truth >= 0) & np.isnan(made.keypoints).any((1, 2))
    ours, plain = (
        np.linalg.norm(centre - made.centre, axis=1)[partial].mean()
        for centre in (completed(made.keypoints).mean(1), np.nanmean(made.keypoints, 1))
    )
    assert ours < plain / gain


def test_a_rigid_body_is_completed_in_three_dimensions_though_never_seen_whole():
    random = np.random.default_rng(0)
    turned = Rotation.random(300, random).as_matrix() @ random.normal(0, 10, (3, 8))
    true = turned.transpose(0, 2, 1) + random.uniform(0, 500, (300, 1, 3))
    seen = true.copy()
    seen[np.arange(300), random.integers(8, size=300)] = np.nan
    assert_allclose(completed(seen).mean(1), true.mean(1), atol=0.1)  # the mean of the seen ones is off by 1


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 30), st.integers(1, 7))
def test_completing_keeps_what_was_seen_and_moves_with_the_camera(seed, count, parts):
    random = np.random.default_rng(seed)
    points = random.normal(0, 10, (count, parts, 2)).view(complex)
    unseen = random.random((count, parts)) < 0.5
    unseen[np.arange(count), random.integers(parts, size=count)] = False
    points[unseen] = complex(np.nan, np.nan)
    ever = ~unseen.all(0)
    whole = completed(points.view(float)).view(complex)
    assert_allclose(whole[~unseen[:, ever]], points[~unseen], atol=1e-9)
    assert_allclose(completed((points * (2 + 3j) + 700).view(float)).view(complex), whole * (2 + 3j) + 700, atol=1e-6)
