"""The vectorised filter and smoother against plain matrix algebra in double precision."""

import re

import numpy as np
import pytest
from numba import njit
from scipy.linalg import solve_discrete_lyapunov
from scipy.stats import multivariate_t

from kinetrace.methods.auto.learn.motion import motion_priors
from kinetrace.methods.auto.nodes import blank_nodes
from kinetrace.methods.auto.settings import POINTS
from kinetrace.motion.dynamics import (
    AXIS_PARAMETERS,
    SHARED_PARAMETERS,
    aligned,
    by_axes,
    laws_of,
    log_constant,
)
from kinetrace.motion.filter import begin, belief_record, correct, forecast_record, foresee, predict
from kinetrace.motion.fit import Fit
from kinetrace.motion.smoother import STEP, smooth

TICKS = np.array([0, 1, 2, 3, 7, 8, 9, 10, 11, 23, 24, 26, 27])


def track_of(z, ticks):
    nodes = blank_nodes(len(z))
    nodes["z"][:, : z.shape[1]], nodes["tick"], nodes["clock"] = z, ticks, ticks
    nodes["prev"], nodes["next"][:-1] = np.arange(len(z)) - 1, np.arange(1, len(z))
    return nodes


def matrices(axis):
    """F, Q, the stationary covariance and the sensor's variance."""
    p = dict(zip(AXIS_PARAMETERS, axis, strict=True))
    kept, k1, k2 = 1 / (1 + np.exp(-p["persistence"])), np.tanh(p["lag_1"]), np.tanh(p["lag_2"])
    step = np.array([[1, kept, k1 * (1 - k2), k2], [0, kept, 0, 0], [0, 0, k1 * (1 - k2), k2], [0, 0, 1, 0]])
    shocks = np.array([[1, p["impact"]], [1, 0], [0, 1], [0, 0]]) * np.exp([p["drift"], p["jerk"]])
    start = np.zeros((4, 4))
    start[1:, 1:] = solve_discrete_lyapunov(step[1:, 1:], (shocks @ shocks.T)[1:, 1:])
    return step, shocks @ shocks.T, start, np.exp(2 * p["sensor"])


def example(axes, seed):
    """Parameters whose regimes are all alike, which makes the filter a plain Kalman filter, and a track."""
    random, table = np.random.default_rng(seed), motion_priors(np.ones(axes), 1, POINTS)
    parameters = table[0] + random.normal(0, 0.2, table.shape[1])
    parameters[-len(SHARED_PARAMETERS) :][:3] = 0
    parameters[-4:-1] = -20  # no leaps
    return parameters, table, np.cumsum(random.normal(0.3, 0.5, (28, axes)), axis=0)[TICKS]


@pytest.mark.parametrize("axes", [2, 3, 4])
def test_densities_equal_a_kalman_filters(axes):
    parameters, table, z = example(axes, axes)
    means, variances = np.zeros((2, len(z), axes))
    for a, (step, noise, covariance, sensor) in enumerate(map(matrices, by_axes(parameters))):
        state, covariance[0, 0] = np.array([z[0, a], 0, 0, 0]), sensor
        for n in range(1, len(z)):
            for _ in range(TICKS[n] - TICKS[n - 1]):
                state, covariance = step @ state, step @ covariance @ step.T + noise
            means[n, a], variances[n, a] = state[0], covariance[0, 0] + sensor
            gain = covariance[0] / variances[n, a]
            state, covariance = state + gain * (z[n, a] - state[0]), covariance - np.outer(gain, covariance[0])
    freedom = 8 - axes
    laws = [
        multivariate_t(mean, np.diag(v * 5 / freedom), freedom)
        for mean, v in zip(means[1:], variances[1:], strict=True)
    ]

    fit = Fit(track_of(z, TICKS), table, np.arange(2), parameters, rounds=1)
    fit.advance(np.inf)
    fit.advance(np.inf)
    assert fit.densities[0, 1:] + log_constant(axes) == pytest.approx(
        [law.logpdf(at) for law, at in zip(laws, z[1:], strict=True)], abs=2e-3
    )


def test_the_smoother_equals_conditioning_the_joint_gaussian():
    parameters, _, z = example(2, 0)
    out = np.zeros((28, 4))
    whole, unrestrained = np.array([[0, len(z) - 1, 0, 28, 0]]), np.array([[1.0] * 4, [1e30] * 4])
    smooth(track_of(z, TICKS), laws_of(parameters, 1), whole, unrestrained, aligned(28, STEP), out)
    for a, (step, noise, start, sensor) in enumerate(map(matrices, by_axes(parameters))):
        covariance, joint = 4 * start, np.zeros((28, 28))
        covariance[0, 0] = 1e4 * sensor
        for s in range(28):
            for t in range(s, 28):
                joint[s, t] = joint[t, s] = (np.linalg.matrix_power(step, t - s) @ covariance)[0, 0]
            covariance = step @ covariance @ step.T + noise
        weights = np.linalg.solve(joint[np.ix_(TICKS, TICKS)] + sensor * np.eye(len(z)), z[:, a] - z[0, a])
        assert out[:, a] == pytest.approx(z[0, a] + joint[:, TICKS] @ weights, abs=5e-3)


def test_a_fit_tells_a_noisy_axis_from_a_precise_one():
    random = np.random.default_rng(0)
    z = np.cumsum(1 + np.cumsum(random.normal(0, 0.02, (1500, 2)), axis=0), axis=0) + random.normal(
        0, (0.1, 1), (1500, 2)
    )
    table = motion_priors(np.ones(2), 1, POINTS)
    fitted = Fit(track_of(z, np.arange(1500)), table, np.flatnonzero(table[3]), table[0], rounds=20).finish()
    assert np.exp(by_axes(fitted)[:, 0]) == pytest.approx([0.1, 1], rel=0.25)


@njit
def forecast_both_ways(nodes, laws, beliefs, forecasts):
    begin(laws[0], nodes[0], beliefs[0])
    for j in range(1, len(nodes)):
        last, seen = nodes[j - 1], nodes[j]
        foresee(beliefs[0], laws[seen.tick - last.tick], last, seen, forecasts[j])
        predict(beliefs[0], laws[seen.tick - last.tick], last, seen, beliefs[j])
        correct(beliefs[j], laws[0], last, seen, beliefs[0])


def forecasts_of(axes, room):
    random, table = np.random.default_rng(axes), motion_priors(np.ones(axes), 1, POINTS)
    nodes = track_of(example(axes, 0)[2], TICKS)
    nodes["clock"] += random.uniform(-0.3, 0.3, len(nodes))
    beliefs, forecasts = aligned(len(nodes), belief_record(room)), aligned(len(nodes), forecast_record(room))
    forecast_both_ways(nodes, laws_of(table[0] + random.normal(0, 0.2, table.shape[1]), 12), beliefs, forecasts)
    return beliefs[1:], forecasts[1:]


@pytest.mark.parametrize("axes", [2, 3, 4])
def test_the_quick_forecast_is_the_position_of_the_full_one(axes):
    beliefs, forecasts = forecasts_of(axes, axes)
    for name in forecasts.dtype.names:
        assert forecasts[name][:, 0] == pytest.approx(beliefs[name][:, 0], rel=1e-3, abs=1e-5)


def test_half_the_lanes_filter_a_plane_as_all_do():
    (narrow, _), (full, _) = forecasts_of(2, 2), forecasts_of(2, 4)
    for name in narrow.dtype.names:
        assert narrow[name] == pytest.approx(full[name][..., :8], rel=1e-3, abs=1e-5)


def test_the_filter_step_is_vector_arithmetic():
    @njit
    def forecast(beliefs, laws, nodes):
        predict(beliefs[0], laws[1], nodes[0], nodes[1], beliefs[1])

    forecast(aligned(2, belief_record(4)), laws_of(example(2, 0)[0], 1), blank_nodes(2))
    products = re.findall(r"fmul [a-z ]*(<16 x float>|float)", forecast.inspect_llvm(forecast.signatures[0]))
    assert len(products) > 50
    assert set(products) == {"<16 x float>"}
