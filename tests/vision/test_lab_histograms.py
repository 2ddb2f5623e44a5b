import numpy as np
import pytest

from kinetrace.vision.lab_histograms import intersection, lab_histograms


def flags():
    """Red over green on the left, and green over red on the right."""
    image = np.zeros((60, 60, 3), np.uint8)
    image[:30, :30] = image[30:, 30:] = (0, 0, 255)
    image[30:, :30] = image[:30, 30:] = (0, 255, 0)
    return image


def test_the_pyramid_sees_where_the_colours_are():
    left, right = lab_histograms(flags(), np.array([[0.0, 0, 30, 60], [30, 0, 30, 60]]))
    assert len(left) == 160
    assert intersection(left, left) == pytest.approx(1)
    assert intersection(left, right) == pytest.approx(0.4, abs=1e-4)  # the whole box and the middle row agree


def test_lightness_is_ignored():
    box = np.array([[0.0, 0, 9, 9]])
    dark, light = (lab_histograms(np.full((9, 9, 3), level, np.uint8), box)[0] for level in (30, 220))
    assert intersection(dark, light) == pytest.approx(1)


def test_only_what_lies_in_the_image_counts():
    red = lab_histograms(flags(), np.array([[0.0, 0, 30, 30]]))[0]
    boxes = np.array([[-20.0, 0, 30, 30], [5, 5, 1, 1], [5, 5, 0, 0], [100, 100, 9, 9], [-1e30, 0, 1e20, 1e20]])
    likeness = [intersection(red, histogram) for histogram in lab_histograms(flags(), boxes)]
    assert likeness == pytest.approx([1, 1, 1, 1 / 16, 1 / 16], abs=1e-4)
