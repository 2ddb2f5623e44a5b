import numpy as np
import pytest
from scipy.stats import entropy

from kinetrace.methods.ldct.features import Seen, curvatures, divergences, track_cues
from kinetrace.methods.ldct.memory import Memory, Noise, correct
from kinetrace.vision.rgb_histograms import rgb_histograms

FIRST, NOISE, NOTHING = np.zeros(1, np.int64), Noise(0.2, 3.0), np.zeros((1, 0))


def followed(points, clocks, colours=None):
    colours = np.zeros((len(points), 0)) if colours is None else colours
    memory = Memory.born(points[:1].copy(), NOTHING.copy(), colours[:1], float(clocks[0]), NOISE)
    for k in range(1, len(points)):
        correct(memory, FIRST, points[k : k + 1], NOTHING, colours[k : k + 1], float(clocks[k]), NOISE.acceleration)
    return memory


def test_the_filter_against_matrices():
    points, clocks = np.random.default_rng(0).normal(size=(5, 2)), [0, 1, 2, 5, 5.5]
    state, covariance = np.array([points[0], [0, 0]]), np.diag([1, NOISE.first_velocity])
    for point, dt in zip(points[1:], np.diff(clocks), strict=True):
        step, noise = np.array([[1, dt], [0, 1]]), np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]])
        state, covariance = step @ state, step @ covariance @ step.T + NOISE.acceleration * noise
        gain = covariance[:, :1] / (covariance[0, 0] + 1)
        state, covariance = state + gain * (point - state[0]), covariance - gain @ covariance[:1]
    assert followed(points, clocks).expected(8.5)[0] == pytest.approx(state[0] + 3 * state[1])


def test_colour_is_the_mean_divergence_from_every_stored_histogram():
    rng = np.random.default_rng(0)
    histograms = rgb_histograms(rng.integers(0, 256, (90, 90, 3), np.uint8), rng.uniform(10, 40, (6, 4)))
    assert histograms.sum(axis=1) == pytest.approx(1)
    memory = followed(np.zeros((5, 2)), range(5), histograms[:5])
    found = divergences(memory, Seen(np.zeros((1, 2)), NOTHING, np.ones(1), histograms[5:]), FIRST, FIRST)
    assert found[0] == pytest.approx(np.mean([entropy(histograms[5], stored) for stored in histograms[:5]]))


def test_histograms_count_only_what_is_in_the_image():
    image = np.zeros((100, 100, 3), np.uint8)
    image[:, 50:] = 200
    dark, cut, bright, outside = rgb_histograms(image, np.array([[x, 10.0, 30, 60] for x in (5, -15, 60, 200)]))
    assert cut == pytest.approx(dark) and entropy(dark, bright) > 3 and np.isnan(outside).all()


def test_curvature_rises_with_the_turn_and_is_neutral_at_rest():
    moving, still = followed(np.c_[np.arange(-19.0, 1), np.zeros(20)], range(20)), followed(np.zeros((3, 2)), range(3))
    seen = Seen(np.array([[1.0, 0], [-4, 5], [-9, 0]]), np.zeros((3, 0)), np.ones(3), np.zeros((3, 0)))
    pairs = np.zeros(3, np.int64), np.arange(3)
    assert curvatures(moving, seen, *pairs) == pytest.approx([0, 0.5, 1], abs=0.1)
    assert len(set(curvatures(still, seen, *pairs))) == 1


def test_our_cues_on_a_track_seen_once_and_on_a_flat_box():
    memory = Memory.born(np.zeros((1, 2)), np.array([[10.0, 40]]), NOTHING, 0.0, NOISE)
    seen = Seen(np.zeros((2, 2)), np.array([[20.0, 40], [0, 40]]), np.full(2, 4.0), np.zeros((2, 0)))
    cues = track_cues(memory, seen, np.zeros(2, np.int64), np.arange(2), np.full((2, 2), 1.5), 3.0, NOISE.acceleration)
    spread = np.sqrt(1 + 1 + 9 * NOISE.first_velocity + 9 * NOISE.acceleration)
    assert cues[0] == pytest.approx([1, np.log(3), np.log(spread), 3 / spread, 3 * np.log(2)])
    assert np.isfinite(cues).all()
