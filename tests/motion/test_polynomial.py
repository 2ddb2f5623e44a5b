import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from kinetrace.motion.polynomial import polynomial_through


@given(st.integers(0, 10**6), st.integers(1, 12), st.integers(0, 3))
def test_equals_numpy_at_any_origin_of_time(seed, count, order):
    random = np.random.default_rng(seed)
    frame, values = np.cumsum(random.integers(1, 4, 20)), random.normal(0, 50, (20, 4))
    rows, at, out = np.sort(random.choice(20, count, replace=False)), np.arange(30, 60, 7), np.empty((5, 4))
    polynomial_through(frame + 10**15, values, rows, order, at + 10**15, out)
    coefficients = np.polyfit(frame[rows], values[rows], min(order, count // 2))
    np.testing.assert_allclose(out, np.polyval(coefficients, at[:, None]), rtol=1e-6, atol=1e-6)
