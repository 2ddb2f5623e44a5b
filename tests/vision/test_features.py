import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from kinetrace.vision.crops import crop
from kinetrace.vision.features import COLOUR, SHAPE, TEXTURE, describe
from kinetrace.vision.hog import hog
from kinetrace.vision.texture import filter_bank, responses

NOISE = np.random.default_rng(0).integers(0, 256, (200, 150, 3), np.uint8)


def test_the_three_groups_have_the_papers_lengths_and_equal_weight():
    [features] = describe(NOISE, np.array([[10.0, 20, 30, 70]]))
    assert [len(features[group]) for group in (COLOUR, SHAPE, TEXTURE)] == [144, 3968, 336]
    assert [np.linalg.norm(features[group]) for group in (COLOUR, SHAPE, TEXTURE)] == pytest.approx([1, 1, 1], 1e-5)


def test_pure_red_fills_the_bins_that_the_colour_spaces_define():
    [features] = describe(np.full((9, 9, 3), (0, 0, 255), np.uint8), np.array([[0.0, 0, 9, 9]]))
    blue_green_red, y_cr_cb, hue_saturation_value = [0, 0, 255], [76, 255, 85], [0, 255, 255]
    expected = np.eye(16)[np.array(blue_green_red + y_cr_cb + hue_saturation_value) // 16] / 3
    np.testing.assert_allclose(features[COLOUR].reshape(9, 16), expected, atol=1e-6)


@pytest.mark.parametrize("direction", [0, 2, 7, 9, 13])
def test_hog_of_a_ramp_has_one_signed_and_one_unsigned_orientation(direction):
    y, x = np.mgrid[-16:16, -16:16]
    ramp = 128 + 5 * (x * np.cos(direction * np.pi / 9) + y * np.sin(direction * np.pi / 9))
    image = np.zeros((32, 32, 3), np.uint8)
    image[..., 1] = ramp.round()
    expected = np.zeros(31)
    expected[[direction, 18 + direction % 9]], expected[27:] = 4 * 0.2 / 2, 0.2 / np.sqrt(18)
    np.testing.assert_allclose(hog(image)[1, 2], expected, atol=0.02)


def test_hog_ignores_contrast():
    dim = NOISE[:32, :32] // 4
    np.testing.assert_allclose(hog(dim), hog(dim * 3), atol=1e-5)


def test_texture_responses_equal_plain_convolution():
    grey = NOISE[:40, :30, 0]
    expected = [ndimage.convolve(grey.astype(float), one, mode="reflect") for one in filter_bank()]
    assert len(expected) == 13 + 8
    np.testing.assert_allclose(responses(grey), expected, atol=1e-3)


@pytest.mark.parametrize(("left", "top"), [(5, 7), (-10, -30), (120, 150)])
def test_a_crop_keeps_its_geometry_across_the_border(left, top):
    padded = np.pad(NOISE, ((99, 99), (99, 99), (0, 0)), mode="edge")[99 + top :, 99 + left :]
    np.testing.assert_array_equal(crop(NOISE, np.array([left, top, 64.0, 128]), (64, 128)), padded[:128, :64])


@given(st.lists(st.floats(-300, 300) | st.sampled_from([0.0, 1.0, 1e12, -1e12]), min_size=4, max_size=4))
def test_any_box_has_finite_features(box):
    assert np.isfinite(describe(NOISE, np.array([box]))).all()
