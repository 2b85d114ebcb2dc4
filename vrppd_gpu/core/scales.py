"""Scales that turn the user's numbers into integers, such that what fits there passes the check."""

import math
from decimal import ROUND_CEILING

import numpy as np

from vrppd_gpu.model.check import LOAD_TOLERANCE, TIME_TOLERANCE
from vrppd_gpu.model.geometry import EARTH_RADIUS_KM
from vrppd_gpu.model.numbers import Floats, Ints, as_decimal
from vrppd_gpu.model.problem import Problem

LONGEST_LEG = 2**28
LARGEST_FIXED_COST = 2**34
LARGEST_LOAD = 10**15
LARGEST_TOTAL_LOAD = 10**18
LATEST_TIME = 10**14


def longest_distance(problem: Problem) -> float:
    """No road is longer than this."""
    if problem.distances is not None:
        return _largest_finite(problem.distances) + 0.5 * (problem.rounding == "nearest")
    span = float(np.linalg.norm(np.ptp(problem._points, axis=0)))
    if problem.geographic:
        span *= EARTH_RADIUS_KM * math.pi / 2
    return span * problem.detour + 0.5 * (problem.rounding == "nearest")


def top_rate(problem: Problem) -> float:
    return max(vehicle.distance_cost for vehicle in problem.fleet) or 1.0


def distance_scale(problem: Problem) -> float:
    """A power of two, which keeps whole distances exact."""
    fixed = max(vehicle.fixed_cost for vehicle in problem.fleet) / top_rate(problem)
    largest = max(longest_distance(problem) / LONGEST_LEG, fixed / LARGEST_FIXED_COST, 1e-100)
    return 2.0 ** math.floor(-math.log2(largest))


def scale_loads(problem: Problem, unit: int) -> tuple[Ints, Ints, Ints]:
    """Deliveries, pickups and capacities: exact where the digits allow, else on the safe side."""
    both = np.stack([problem.delivery[:, unit], problem.pickup[:, unit]])
    total = float(both.sum())
    room = [min(vehicle.capacity[unit], 2 * total) for vehicle in problem.fleet]
    values, where = np.unique(both, return_inverse=True)
    amounts = [as_decimal(value).normalize() for value in values]
    capacities = [as_decimal(value).normalize() for value in room]
    needed = max(-int(amount.as_tuple().exponent) for amount in amounts)
    largest = max(max(room) / LARGEST_LOAD, total / LARGEST_TOTAL_LOAD, 1e-300)
    digits = min(max(needed, 0), math.floor(-math.log10(largest)))
    scaled = np.array([int(a.scaleb(digits).to_integral_value(ROUND_CEILING)) for a in amounts])
    delivery, pickup = scaled[where].reshape(both.shape)
    limits = [int((capacity * (1 + LOAD_TOLERANCE)).scaleb(digits)) for capacity in capacities]
    return delivery, pickup, np.array(limits)


class TimeScale:
    """Spans round up and deadlines down, and deadlines get most of the check's tolerance."""

    def __init__(self, problem: Problem) -> None:
        opens = problem.time_windows[:, 0]
        longest = longest_distance(problem) / problem.speed
        if problem.durations is not None:
            longest = _largest_finite(problem.durations)
        # No route needs to end later than this, so later deadlines never bind.
        self.horizon = float(opens.max() + problem.service.sum() + longest * (problem.size + 1)) + 1
        self.factor = 10.0 ** min(math.floor(math.log10(LATEST_TIME / self.horizon)), 9)
        self._beyond = min(self.horizon, 2 * longest + 1)

    def span(self, times: Floats) -> Ints:
        # The allowance keeps 0.1 * 1e9, a hair over a whole number, from rounding up.
        scaled = np.where(np.isfinite(times), times, self._beyond) * self.factor
        return np.ceil(scaled * (1 - 2**-51)).astype(np.int64)

    def deadline(self, times: Floats) -> Ints:
        scaled = (np.minimum(times, self.horizon) + 0.9 * TIME_TOLERANCE) * self.factor
        return np.floor(scaled * (1 + 2**-51)).astype(np.int64)


def _largest_finite(values: Floats) -> float:
    return float(np.max(values, where=np.isfinite(values), initial=0))
