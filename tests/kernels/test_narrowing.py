"""A kernel's loads and times have 32 bits only where every value fits in those."""

from bisect import bisect_left
from functools import partial

import numpy as np

from tests.gpu_rig import checks
from tests.gpu_rig.generations import launches_of, on_cpu, on_gpu
from vrppd_gpu import Problem
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.rebuild.state import Ants

CUSTOMERS = 20
POINTS = np.random.default_rng(0).integers(100, size=(CUSTOMERS + 1, 2))
IS_CUSTOMER = np.arange(CUSTOMERS + 1) > 0


def with_loads(size):
    """One vehicle is far too small, so it is overloaded by nearly all the loads together."""
    loads = (size - np.arange(CUSTOMERS + 1) % 3) * IS_CUSTOMER
    return Problem(
        coordinates=POINTS,
        delivery=loads,
        pickup=loads[::-1] * IS_CUSTOMER,
        capacity=CUSTOMERS * size // 2,
    )


def with_times(size):
    """Windows lie at both ends of the horizon, so a poor route waits and warps again and again."""
    opens = np.arange(CUSTOMERS + 1) % 2 * size
    closes = np.where(IS_CUSTOMER, opens + 400, size + 1000)
    windows = np.column_stack([opens, closes])
    return Problem(coordinates=POINTS, rounding="nearest", time_windows=windows, service=1)


def is_narrow(name, problem):
    return name in ScaledProblem(problem, 4, coarse=True).tables.narrow_types


def last_narrow_size(name, make):
    return bisect_left(range(2**31), True, 1000, key=lambda n: not is_narrow(name, make(n))) - 1


def test_the_kernel_does_not_overflow_on_either_side_of_each_bound(need):
    launches = []
    for name, make in {"Load": with_loads, "Time": with_times}.items():
        last = last_narrow_size(name, make)
        assert last > 2**22
        for size in (last, last + 1, 10**12):
            launch = launches_of(make(size), steps=200, ants=1)[-1]
            assert (name in launch.tables.narrow_types) == (size == last)
            launch.ants.weights[:] = 0  # so the ant breaks the rules as far as it can
            launch.regions.info["least_weights"] = 0, 0, 0
            launches.append(
                launch._replace(schedule=launch.schedule._replace(temperature=2**24, best_from=200))
            )
    expected = [*map(on_cpu, launches)]
    assert all(Ants(*ant).objectives[1] > 0 for (ant,) in expected)  # its violation
    assert checks.under_sanitizers(need, partial(on_gpu, launches)) == expected
