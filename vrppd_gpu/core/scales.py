"""Scales that turn the user's numbers into integers, such that what is feasible passes the check.

A scale normally follows the largest value. Where that would leave ordinary values too few bits,
as 999999999 for "no road" does, it follows a typical value, and the huge ones are compressed.
"""

import math
from decimal import ROUND_CEILING

import numpy as np

from vrppd_gpu.core.instance import NO_ARC, RATE_BITS
from vrppd_gpu.model.check import LOAD_TOLERANCE, TIME_TOLERANCE
from vrppd_gpu.model.geometry import EARTH_RADIUS_KM
from vrppd_gpu.model.numbers import Floats, Ints, as_decimal, row_blocks
from vrppd_gpu.model.problem import Problem

# The largest scaled values.
LONGEST_ARC = 2**28
LARGEST_FIXED_COST = 2**34
LARGEST_LOAD = 10**15
LARGEST_TOTAL_LOAD = 10**18
LATEST_TIME = 10**14

COARSE_ARC = 2**12  # a scale that gives a typical arc less than this is too coarse
TYPICAL_ARC = 2**16  # what the scale that replaces it gives a typical arc
HUGE_RATE = 2**12  # a cost per distance of more than this many times the typical one is huge
CAPPED_RATE = 2**8  # and counts as this many times
COARSE_TIME_FACTOR = 1e4
SAMPLED_ARCS = 2**17


class CostScale:
    """Integer distances, and the fleet's costs in the same unit."""

    def __init__(self, problem: Problem) -> None:
        rates = np.array([vehicle.distance_cost for vehicle in problem.fleet])
        top_rate, typical_rate = float(rates.max()) or 1.0, typical_value(rates)
        if top_rate > HUGE_RATE * typical_rate > 0:
            top_rate = CAPPED_RATE * typical_rate
        fixed = np.array([vehicle.fixed_cost for vehicle in problem.fleet])
        self.longest = longest_distance(problem)
        self.distance_factor = _distance_factor(problem, self.longest, fixed / top_rate)
        self.cost_factor = self.distance_factor / top_rate

        fixed *= self.cost_factor
        self.fixed_costs = _compress(fixed, fixed.max(), LARGEST_FIXED_COST, headroom=16)
        self.rates = np.rint(np.minimum(rates / top_rate, 1) * 2**RATE_BITS).astype(np.int64)
        self.is_proportional = bool(  # whether no value is compressed
            self.longest * self.distance_factor <= LONGEST_ARC
            and fixed.max() <= LARGEST_FIXED_COST
            and rates.max() <= top_rate
        )

    def distance(self, lengths: Floats) -> Ints:
        factor = self.distance_factor
        return _compress(lengths * factor, self.longest * factor, LONGEST_ARC, headroom=4)


def _distance_factor(problem: Problem, longest: float, fixed: Floats) -> float:
    """A power of two, which keeps whole distances exact. `fixed` is in units of distance."""
    factor = _power_of_two(max(longest / LONGEST_ARC, fixed.max() / LARGEST_FIXED_COST))
    # A compressed arc must still cost more than a vehicle that is truly cheaper.
    cheaper = fixed.max(where=fixed < longest, initial=0)
    typical = max(
        typical_value(_sample_of_distances(problem)), 4 * cheaper * TYPICAL_ARC / LONGEST_ARC
    )
    return _power_of_two(typical / TYPICAL_ARC) if 0 < typical * factor < COARSE_ARC else factor


def _power_of_two(unit: float) -> float:
    """The largest that scales `unit` to at most 1."""
    return 2.0 ** math.floor(-math.log2(max(unit, 1e-100)))


def typical_value(values: Floats) -> float:
    """The median of the distinct positive values, so that a repeated marker counts once."""
    distinct = np.unique(values[(values > 0) & (values < math.inf)])
    return float(distinct[(len(distinct) - 1) // 2]) if len(distinct) else 0.0


def _sample_of_distances(problem: Problem) -> Floats:
    """Whole rows, since a matrix may have only a few roads in each."""
    rows = np.arange(problem.size)
    return problem.distance(rows[:: problem.size**2 // SAMPLED_ARCS + 1, None], rows)


def _compress(values: Floats, largest: float, limit: int, headroom: int) -> Ints:
    """Round to integers of at most `limit`, in the same order. `inf` becomes NO_ARC.

    If `largest` is over the limit, values up to limit / headroom stay as they are, and the
    largest ones keep their ratios.
    """
    if largest > limit:
        values = np.maximum(values * (limit / largest), np.minimum(values, limit / headroom))
    return np.minimum(np.rint(values), NO_ARC).astype(np.int64)


def longest_distance(problem: Problem) -> float:
    """An upper bound on the length of an arc that exists."""
    if problem.distances is not None:
        return _largest_finite(problem.distances) + 0.5 * (problem.rounding == "nearest")
    span = float(np.linalg.norm(np.ptp(problem._points, axis=0)))
    if problem.geographic:
        span *= EARTH_RADIUS_KM * math.pi / 2
    return span * problem.detour + 0.5 * (problem.rounding == "nearest")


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

    def __init__(self, problem: Problem, longest_arc: float) -> None:
        longest = longest_arc / problem.speed
        if problem.durations is not None:
            longest = _largest_finite(problem.durations)
        self._fit(problem, longest, math.inf)
        if self.factor < COARSE_TIME_FACTOR:
            # A span that outlasts every finite limit breaks them all, however long it is.
            limits = np.append(problem.time_windows, [v.max_duration for v in problem.fleet])
            self._fit(problem, longest, _largest_finite(limits) + 1)

    def _fit(self, problem: Problem, longest: float, cap: float) -> None:
        self._cap, longest = cap, min(longest, cap)
        opens, service = problem.time_windows[:, 0], np.minimum(problem.service, cap)
        # No route needs to end later than this, so later deadlines never bind.
        self.horizon = float(opens.max() + service.sum() + longest * (problem.size + 1)) + 1
        self.factor = 10.0 ** min(math.floor(math.log10(LATEST_TIME / self.horizon)), 9)
        self._no_arc = min(self.horizon, 2 * longest + 1)

    def span(self, times: Floats) -> Ints:
        scaled = np.where(np.isfinite(times), np.minimum(times, self._cap), self._no_arc)
        # The last factor keeps 0.1 * 1e9, which is just over a whole number, from rounding up.
        return np.ceil(scaled * self.factor * (1 - 2**-51)).astype(np.int64)

    def deadline(self, times: Floats) -> Ints:
        scaled = (np.minimum(times, self.horizon) + 0.9 * TIME_TOLERANCE) * self.factor
        return np.floor(scaled * (1 + 2**-51)).astype(np.int64)


def _largest_finite(values: Floats) -> float:
    blocks = (values[rows] for rows in row_blocks(len(values), values[0].size))
    return max(float(np.max(block, where=np.isfinite(block), initial=0)) for block in blocks)
