import cvxpy
import numpy as np
import pytest

from kinetrace import InputError
from kinetrace.motion.hankel import hankel_matrix
from kinetrace.motion.hankel_nuclear import complete_by_admm, complete_by_program, nuclear_rank, square_columns


def nuclear_norm(sequence):
    return np.linalg.norm(hankel_matrix(sequence, square_columns(sequence)), "nuc")


def circle(length, noise, seed=0):
    angle = 0.5 * np.arange(length)
    truth = 20 * np.column_stack([np.cos(angle), np.sin(angle)])
    samples = truth + np.random.default_rng(seed).normal(0, noise, truth.shape)
    samples[length // 2 - 1 : length // 2 + 1] = np.nan
    return truth, samples


@pytest.mark.parametrize("seed", range(3))
def test_admm_with_the_samples_pinned_agrees_with_the_semidefinite_program(seed):
    samples = circle(12, 2.0, seed)[1]
    by_admm, by_program = complete_by_admm(samples, 1e9, 1e-8, 20_000), complete_by_program(samples)
    assert nuclear_norm(by_admm) == pytest.approx(nuclear_norm(by_program), rel=1e-6)
    np.testing.assert_allclose(by_admm, by_program, atol=0.02)


def test_admm_with_noise_agrees_with_a_convex_solver():
    samples, penalty = np.array([1.0, 2.5, np.nan, 3.5, -4.0]), 0.6
    z = cvxpy.Variable(5)
    copies = np.array([1, 2, 0, 2, 1])  # of each sample that was seen
    matrix = cvxpy.vstack([z[k : k + 3] for k in range(3)])
    cost = cvxpy.normNuc(matrix) + penalty * copies @ cvxpy.abs(z - np.nan_to_num(samples))
    cvxpy.Problem(cvxpy.Minimize(cost)).solve(solver=cvxpy.CLARABEL)
    np.testing.assert_allclose(complete_by_admm(samples[:, None], penalty, 1e-9, 20_000).ravel(), z.value, atol=5e-3)


@pytest.mark.parametrize("complete", [complete_by_admm, complete_by_program])
def test_an_oscillation_has_rank_two_and_its_gap_is_filled(complete):
    truth, samples = circle(25, 0.3)
    rank, _, clean = nuclear_rank(samples + 500, 2.0, complete, scaled=True)
    assert rank in (2, 3)  # centring on the samples that were seen leaves a small constant
    assert np.abs(clean - 500 - truth).max() < 1.5
    assert nuclear_rank(samples, 0.3, complete, scaled=False)[0] > 3


@pytest.mark.parametrize("complete", [complete_by_admm, complete_by_program])
@pytest.mark.parametrize("values", [[3.0], [3, 3, np.nan, 3], [0, np.nan, 0]])
def test_still_and_tiny_sequences_have_rank_one(complete, values):
    rank, error, clean = nuclear_rank(np.column_stack([values, values]), 1e-6, complete, scaled=True)
    assert (rank, error) == (1, 0)
    assert (clean == values[0]).all()


@pytest.mark.parametrize("length", [5, 8, 12])
def test_admm_does_not_pull_in_the_ends_of_a_short_line(length):
    line = np.outer(np.arange(length), [10.0, 5.0])
    np.testing.assert_allclose(nuclear_rank(line, 1.0, complete_by_admm, scaled=True)[2], line, atol=0.5)


def test_admm_that_is_cut_short_still_gives_a_sequence():
    truth, samples = circle(25, 0.3)
    assert np.abs(complete_by_admm(samples, most_steps=1) - truth).max() < 20


def test_the_program_refuses_a_long_sequence():
    with pytest.raises(InputError, match="41 frames is too long"):
        complete_by_program(circle(41, 0)[1])
