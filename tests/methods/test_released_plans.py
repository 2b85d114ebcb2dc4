"""The published methods give the plans that commit 95bfbfb gave."""

import zlib

import pytest

from tests.problems import random_problem
from vrppd_gpu import solve

FEATURES = {  # by the problem's seed
    1: ["rounding"],
    2: ["duration_limit", "fractional_loads"],
    3: ["time_windows", "one_way"],
    4: ["backhauls", "exact_fleet"],
    5: ["several_depots", "duration_limit", "travel_times"],
    6: ["several_depots", "fractional_loads", "rounding"],
    7: ["mixed_fleet", "vehicle_costs", "load_units", "several_depots", "time_windows"],
}
RELEASED = {  # the problem's seed, the plan's cost, and the CRC-32 of its routes
    "saving-ants": (2, 806.3245, 0x1C9CA3F1),
    "eaco": (3, 1057.3717, 0x9AE27FBC),
    "rank-ants": (3, 1440.8411, 0x4FB2BCD7),
    "macs": (4, 1075.4797, 0x4433771F),
    "anchored-ants": (2, 793.9574, 0xCF72373F),
    "ant-system": (7, 983.0850, 0x864E0EF5),
    "elitist": (3, 1053.0361, 0x7AAA3DEB),
    "ranked": (5, 864.0092, 0xC720C181),
    "colony-system": (7, 959.8947, 0x20FD0F6A),
    "max-min": (6, 988.0000, 0xD6842FDA),
    "savings": (2, 824.5611, 0x5DB9F77D),
    "generalized-savings": (1, 3529.0000, 0x859F2BEE),
    "matching-savings": (2, 822.1757, 0xE139B80C),
    "matching-savings-2opt": (1, 3424.0000, 0xD7C7CD26),
    "partition-savings": (6, 996.0000, 0x3A6977C0),
    "nearest-depot-savings": (6, 962.0000, 0xE71736B7),
    "multi-depot-savings": (6, 974.0000, 0xB2FFCCE5),
    "tillman-savings": (6, 1012.0000, 0xA29354C4),
    "exact": (7, 323.2202, 0x9092AD04),
}


@pytest.mark.parametrize("method", RELEASED)
def test_the_plan_is_the_released_one(method):
    seed, cost, checksum = RELEASED[method]
    customers, iterations = (7, None) if method == "exact" else (40, 6)
    problem = random_problem(seed, customers, FEATURES[seed])
    result = solve(problem, method=method, seed=3, iterations=iterations, threads=1, device="cpu")
    assert result.cost == pytest.approx(cost, abs=1e-4)
    assert zlib.crc32(str(result.routes).encode()) == checksum
