import threading

import pytest

from kinetrace.data.threads import in_parallel


@pytest.mark.parametrize("threads", [1, 2, 9])
def test_results_keep_the_order_of_their_jobs(threads):
    assert in_parallel(pow, [(k, 2) for k in range(50)], threads) == [k * k for k in range(50)]


def test_jobs_run_side_by_side_and_may_start_their_own():
    barrier = threading.Barrier(3)

    def meet(k):
        barrier.wait(60)
        return sum(in_parallel(abs, [(k,), (-k,)], 2))

    assert in_parallel(meet, [(1,), (2,), (3,)], 3) == [2, 4, 6]


def test_an_error_on_another_thread_reaches_the_caller():
    barrier, caller = threading.Barrier(2), threading.current_thread()

    def fail_elsewhere():
        barrier.wait(60)
        return 1 / (threading.current_thread() is caller)

    with pytest.raises(ZeroDivisionError):
        in_parallel(fail_elsewhere, [(), ()], 2)
