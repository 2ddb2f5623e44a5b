import numpy as np
import pytest
from scipy.optimize import minimize

from kinetrace.vision import metric_learning
from kinetrace.vision.metric_learning import Pairs, Whitening, distances, learn_metric


def differences(seed, count, telling=()):
    """Noise of size 1 in 20 features; the last is a nuisance, and each pair differs in one of the telling ones."""
    random = np.random.default_rng(seed)
    values = random.normal(size=(count, 20)) * np.append(np.ones(19), 8)
    if telling:
        values[np.arange(count), np.resize(telling, count)] += 12
    return values.astype(np.float32)


def learned(positives, negatives):
    """Each difference is a sample, paired with one at the origin."""
    samples = np.concatenate([0 * positives[:1], positives, negatives])
    pairs = np.column_stack([np.arange(1, len(samples)), np.zeros(len(samples) - 1, int)])
    return learn_metric(samples, Pairs(pairs[: len(positives)], pairs[len(positives) :]))


def ordered(measure):
    return (measure(differences(2, 200))[:, None] < measure(differences(3, 200, [0]))).mean()


def test_new_pairs_are_ordered_better_than_by_the_euclidean_distance():
    metric = learned(differences(0, 20), differences(1, 40, [0]))
    assert ordered(lambda x: distances(metric, x)) > 0.98 > 0.95 > ordered(lambda x: np.linalg.norm(x, axis=1))


def test_whitening_damps_what_varies_within_a_target():
    whitening = Whitening.of(differences(0, 100))
    assert ordered(lambda x: np.linalg.norm(whitening.apply(x), axis=1)) > 0.98


def test_there_is_an_orthogonal_column_for_each_way_of_differing_and_negatives_average_one():
    negatives = differences(1, 60, [0, 1, 2])
    metric = learned(differences(0, 20), negatives)
    unit = metric / np.linalg.norm(metric, axis=0)
    np.testing.assert_allclose(unit.T @ unit, np.eye(metric.shape[1]), atol=1e-4)
    assert set(np.argsort(distances(metric, np.eye(20)))[-3:]) == {0, 1, 2}
    assert metric.shape[1] >= 3
    assert distances(metric, negatives).mean() == pytest.approx(1, 1e-4)


def test_the_metric_is_the_one_that_a_general_optimiser_finds():
    positives, negatives = differences(0, 6), differences(1, 16, [0, 1])
    unit = np.sqrt((negatives**2).sum(1).mean())

    def loss(entries):
        w = entries.reshape(20, -1)
        excess = distances(w, positives / unit)[:, None] - distances(w, negatives / unit)
        return np.logaddexp(0, excess).mean() + metric_learning.PENALTY * np.square(w @ w.T).sum()

    best = minimize(loss, np.random.default_rng(0).normal(size=20 * 6), method="L-BFGS-B").x.reshape(20, -1)
    best, ours = ((w @ w.T).ravel() for w in (best, learned(positives, negatives)))
    assert best @ ours / np.linalg.norm(best) / np.linalg.norm(ours) > 0.999


def test_identical_samples_give_no_column():
    assert learned(np.zeros((6, 20), np.float32), np.zeros((4, 20), np.float32)).shape == (20, 0)
