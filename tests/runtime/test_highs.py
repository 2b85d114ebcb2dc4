import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

import vrppd_gpu
from tests.api.toy import TOUR
from vrppd_gpu.runtime.highs import new_highs


def smallest_above_3(highs):
    x = highs.addVariable(lb=0, obj=1)
    highs.addConstr(x >= 3)
    highs.run()
    return highs.getModelStatus(), highs.getObjectiveValue()


def callers_own():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 3)
    return highs


@pytest.mark.parametrize("order", [(callers_own, new_highs), (new_highs, callers_own)])
def test_the_callers_thread_count_and_ours_do_not_conflict(order):
    with ThreadPoolExecutor(1) as thread:  # one on which HiGHS has not run yet
        solved = list(thread.map(lambda make: smallest_above_3(make()), order))
    assert solved == [(highspy.HighsModelStatus.kOptimal, 3)] * 2


def test_exact_proves_its_plan_after_the_caller_has_used_more_threads():
    problem = vrppd_gpu.Problem(coordinates=TOUR.coordinates[:6], capacity=1)
    with ThreadPoolExecutor(1) as thread:
        thread.submit(smallest_above_3, callers_own()).result()
        assert thread.submit(vrppd_gpu.solve, problem, method="exact").result().facts["optimal"]


@pytest.fixture(params=["interrupts waits", "restarts waits"])
def _ctrl_c(request):
    """Sets whether Ctrl-C breaks off a system call. After polars is imported, it does not."""
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.siginterrupt(signal.SIGINT, request.param == "interrupts waits")
    yield
    signal.signal(signal.SIGINT, handler)


@pytest.mark.usefixtures("_ctrl_c")
def test_ctrl_c_in_the_waiting_thread_ends_the_solve():
    highs, rng = new_highs(time_limit=20.0), np.random.default_rng(0)
    chosen = highs.addBinaries(50)
    for weights in rng.integers(100, size=(6, 50)):  # a market split problem, which takes hours
        highs.addConstr(highs.qsum(weights * chosen) == int(weights.sum()) // 2)
    highs.interrupt_when(lambda: False)
    threading.Timer(0.1, signal.pthread_kill, [threading.get_ident(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt
