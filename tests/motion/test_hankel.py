import numpy as np
import pytest
from dense_htls import dense_step
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

from kinetrace.motion import hankel
from kinetrace.motion.hankel_tls import fill_linearly, newton_step

T = np.arange(60.0)
MOTIONS = {
    1: np.column_stack([0 * T + 300, 0 * T + 200]),
    2: np.column_stack([300 + 2 * T, 200 - T]),
    3: np.column_stack([300 + 3 * T, 200 + 6 * T - 0.1 * T**2]),
    4: np.column_stack([300 + 2 * T + 20 * np.sin(0.3 * T), 200 + T + 15 * np.cos(0.3 * T)]),
}


def damaged(truth, seed, noise=0.5, gap=slice(24, 36)):
    samples = truth + np.random.default_rng(seed).normal(0, noise, truth.shape)
    samples[gap] = np.nan
    return samples


@given(st.integers(0, 1000), st.integers(1, 5), st.integers(1, 3))
def test_banded_step_equals_dense_equation_11(seed, order, width):
    rng = np.random.default_rng(seed)
    measured = rng.normal(size=(25, width)).cumsum(axis=0)
    weight = np.convolve(np.ones(25 - order), np.ones(order + 1))  # copies in the Hankel matrix, as in Eq. 7
    weight[10:13] = 0
    z, x = measured + rng.normal(0, 0.1, measured.shape), rng.normal(0, 0.5, order)
    _, banded_z, banded_x = newton_step(measured, weight, z, x, False)
    dense_z, dense_x = dense_step(measured, weight, z, x)
    np.testing.assert_allclose(banded_z, dense_z, atol=1e-4, rtol=1e-4)
    np.testing.assert_allclose(banded_x, dense_x, atol=1e-4, rtol=1e-4)


@pytest.mark.parametrize("order", MOTIONS)
def test_known_orders_are_recovered_under_noise_and_gaps(order):
    for seed in range(10):
        samples = damaged(MOTIONS[order], seed)
        assert hankel.rank(samples, 1.0) == order
        assert np.abs(hankel.inpaint(samples, 1.0) - MOTIONS[order]).max() < 1.5


@pytest.mark.parametrize("affine", [True, False])
def test_fit_reaches_the_optimum_of_a_general_solver(affine):
    samples = damaged(MOTIONS[4], 0)
    seen = np.isfinite(samples[:, 0])

    def residuals(wave):
        modes = np.exp(np.outer(T, [wave[0] + 1j * wave[1], wave[2]]))
        basis = np.column_stack([modes[:, 0].real, modes[:, 0].imag, (modes[:, 1].real - 1) / wave[2], 1 + 0 * T])[seen]
        return (basis @ np.linalg.lstsq(basis, samples[seen])[0] - samples[seen]).ravel()

    optimum = np.sqrt(2 * least_squares(residuals, [0, 0.3, 1e-3]).cost / seen.sum())
    fitted = hankel.fit(samples, 4, affine=affine)
    assert fitted.error == pytest.approx(optimum, rel=1e-5 if affine else 0.03)
    np.testing.assert_allclose((fitted.clean + fitted.noise)[seen], samples[seen])
    matrix = hankel.hankel_matrix(fitted.clean, 5)
    np.testing.assert_allclose(matrix[:, :4] @ fitted.coefficients, matrix[:, 4], atol=1e-6)


def test_hankel_matrix_has_the_rank_of_the_motion():
    assert hankel.hankel_matrix(np.arange(8.0).reshape(4, 2), 3).tolist() == [
        [0, 2, 4],
        [1, 3, 5],
        [2, 4, 6],
        [3, 5, 7],
    ]
    assert [np.linalg.matrix_rank(hankel.hankel_matrix(z, 20)) for z in MOTIONS.values()] == list(MOTIONS)


@given(st.floats(-1e7, 1e7), st.floats(1e-6, 1e6))
def test_rank_ignores_origin_and_units(origin, unit):
    assert hankel.rank((damaged(MOTIONS[4], 1) + origin) * unit, unit) == 4


def test_similarity_tells_a_continuation_from_a_stranger():
    wave = damaged(MOTIONS[4], 2)
    assert hankel.similarity(wave[:24], wave[36:], 12, 1.0) == 1
    line = damaged(MOTIONS[2], 3)
    assert hankel.similarity(line[:24], line[36:], 12, 1.0) == 1
    assert hankel.similarity(line[:24], line[36:][::-1] + 40, 12, 1.0) == 0
    assert hankel.similarity(line[:24], line[36:], -1, 1.0) == -np.inf


@given(st.lists(st.sampled_from([0.0, 1.0, 2.0, 1e9, np.nan]), min_size=1, max_size=12), st.sampled_from([0, 1e-9, 1]))
def test_degenerate_sequences_give_finite_answers(values, eta):
    samples = np.column_stack([[*values, 1.0], [*values, 1.0]])
    assert 1 <= hankel.rank(samples, eta) <= len(samples)
    assert np.isfinite(hankel.inpaint(samples, eta)).all()
    assert 0 <= hankel.similarity(samples, samples, 3, eta) <= 1


def test_linear_fill_holds_the_ends():
    samples = np.array([[np.nan], [1], [np.nan], [np.nan], [4], [np.nan]])
    assert fill_linearly(samples).ravel().tolist() == [1, 1, 2, 3, 4, 4]
