import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from kinetrace.data.linking import stable_order


@given(st.integers(0, 99), st.integers(-(2**62), 2**61), st.sampled_from([1, 50, 2**16 - 1, 2**16, 2**32 - 1, 2**40]))
def test_the_order_is_that_of_a_stable_sort(seed, low, span):
    random = np.random.default_rng(seed)
    keys = random.choice(np.r_[low, low + span, random.integers(low, low + span, 500)], 3000)
    assert (stable_order(keys) == np.argsort(keys, kind="stable")).all()
