import numpy as np
import pytest
from scipy.optimize import minimize

from kinetrace.vision import metric_learning
from kinetrace.vision.metric_learning import distances, learn_metric


def pairs(seed, count, telling=()):
    """Noise of size 1 in 20 features; the last is a nuisance, and each pair differs in one of the telling ones."""
    random = np.random.default_rng(seed)
    values = random.normal(size=(count, 20)) * np.append(np.ones(19), 8)
    if telling:
        values[np.arange(count), np.resize(telling, count)] += 12
    return np.abs(values).astype(np.float32)


def test_new_pairs_are_ordered_better_than_by_the_euclidean_distance():
    metric = learn_metric(pairs(0, 20), pairs(1, 40, [0]))

    def ordered(metric):
        return (distances(metric, pairs(2, 200))[:, None] < distances(metric, pairs(3, 200, [0]))).mean()

    assert ordered(metric) > 0.98 > 0.95 > ordered(np.eye(20, dtype=np.float32))


def test_columns_are_orthogonal_and_negatives_average_one():
    # Negatives all around a circle, which no single direction tells from the positives at its centre.
    angle = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    negatives = pairs(1, 60) / 8
    negatives[:, :2] += 5 * np.column_stack([np.cos(angle), np.sin(angle)])
    metric = learn_metric(pairs(0, 20) / 8, negatives)
    unit = metric / np.linalg.norm(metric, axis=0)
    assert metric.shape[1] > 1
    np.testing.assert_allclose(unit.T @ unit, np.eye(metric.shape[1]), atol=1e-4)
    assert distances(metric, negatives).mean() == pytest.approx(1, 1e-4)


def test_the_first_column_is_the_one_that_a_general_optimiser_finds():
    positives, negatives = pairs(0, 6), pairs(1, 16, [0])
    unit = np.sqrt((negatives**2).sum(1).mean())

    def loss(w):
        excess = (positives @ w / unit)[:, None] ** 2 - (negatives @ w / unit) ** 2
        return np.logaddexp(0, excess).mean() + metric_learning.PENALTY * w @ w

    best, ours = minimize(loss, np.ones(20)).x, learn_metric(positives, negatives)[:, 0]
    assert abs(best @ ours) / np.linalg.norm(best) / np.linalg.norm(ours) > 0.999


def test_identical_samples_give_a_finite_metric():
    assert np.isfinite(learn_metric(np.zeros((6, 20), np.float32), np.zeros((4, 20), np.float32))).all()
