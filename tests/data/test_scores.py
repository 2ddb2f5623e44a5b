import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from kinetrace.data.scores import detection_log_odds, log_odds


def test_probabilities_are_taken_at_their_word():
    np.testing.assert_allclose(expit(log_odds(np.array([0.1, 0.5, 0.9]))), [0.1, 0.5, 0.9])


def test_margins_have_no_unit():
    score = np.linspace(-1, 12, 50)
    np.testing.assert_allclose(log_odds(score), log_odds(10 * score))
    assert log_odds(score)[0] < 0 < log_odds(score)[25]


@pytest.mark.parametrize("score", [None, np.zeros(3), np.full(3, -1.0), np.array([85.0, 90, 95])])
def test_absent_constant_or_evenly_high_scores_reject_nothing(score):
    assert (detection_log_odds(score, 3) > 0).all()


@given(st.lists(st.floats(-1e6, 1e6, width=32), min_size=1))
def test_the_order_is_kept(scores):
    odds = log_odds(np.sort(scores))
    assert np.isfinite(odds).all()
    assert (np.diff(odds) >= 0).all()
