"""Scales that turn the user's numbers into integers, such that what is feasible passes the check.

A scale normally follows the largest value. Where that would leave ordinary values too few bits,
as 999999999 for "no road" does, it follows a typical value, and the huge ones are compressed.
"""

import math
from collections.abc import Callable, Iterator
from decimal import ROUND_CEILING

import numpy as np

from vrppd_gpu.core.instance import NO_ARC, RATE_BITS
from vrppd_gpu.model.fleet import one_for_each_roads
from vrppd_gpu.model.geometry import EARTH_RADIUS_KM
from vrppd_gpu.model.limits import MOST_RESTS
from vrppd_gpu.model.loads import LOAD_TOLERANCE
from vrppd_gpu.model.numbers import Floats, Ints, as_decimal, row_blocks
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.steering import has_preferences, preferences_of
from vrppd_gpu.model.timetable import TIME_TOLERANCE
from vrppd_gpu.model.traffic import factor_range

# The largest scaled values.
LONGEST_ARC = 2**28
LARGEST_FIXED_COST = 2**34
LARGEST_FLEET_WEIGHT = 2**40
LARGEST_CHARGE = 2**33  # that steers a stop to a vehicle
LARGEST_LOAD = 10**15
LARGEST_TOTAL_LOAD = 10**18
COARSE_TOTAL_LOAD = 10**17  # a warp can add up no more
LATEST_TIME = 10**14

COARSE_ARC = 2**12  # a scale that gives a typical arc less than this is too coarse
TYPICAL_ARC = 2**16  # what the scale that replaces it gives a typical arc
HUGE_RATE = 2**12  # a cost per distance of more than this many times the typical one is huge
CAPPED_RATE = 2**8  # and counts as this many times
COARSE_TIME_FACTOR = 1e4
WHOLE_TIME_FACTORS = (1.0, 10.0, 100.0)
MOST_SCANNED_NODES = 3000  # whose travel times are all looked at, to see whether they are whole
SAMPLED_ARCS = 2**17
VEHICLE_LEGS = 8  # with `fewest_vehicles`, a route costs as much again as this many longest legs
FACTOR_BITS = 30  # of a cost for each unit of time
DEADLINE_SHARE = 0.9  # of the check's tolerance, that a deadline gets

Rounding = Callable[[Floats], Floats]


class CostScale:
    """Scales distances to integers, and the fleet's costs to the same unit."""

    def __init__(self, problem: Problem) -> None:
        rates = np.array([vehicle.distance_cost for vehicle in problem.fleet])
        top_rate, typical_rate = float(rates.max()) or 1.0, typical_value(rates)
        if top_rate > HUGE_RATE * typical_rate > 0:
            top_rate = CAPPED_RATE * typical_rate
        fixed = np.array([vehicle.fixed_cost for vehicle in problem.fleet])
        self.longest = longest_distance(problem)
        leg, day = _dearest_leg_and_day(problem, self.longest)
        fleet_weight = VEHICLE_LEGS * max(leg, self.longest * top_rate) + day + 2 * fixed.max()
        self._top_prize = float(np.max(problem.prizes, where=problem.prizes < math.inf, initial=0))
        large = np.append(fixed, [leg * LARGEST_FIXED_COST / LONGEST_ARC, day, self._top_prize])
        usual = preferences_of(problem).cost if has_preferences(problem) else 0.0
        charges = np.array([usual, problem.kept.change_cost if problem.kept else 0.0])
        self.distance_factor = _distance_factor(problem, self.longest, large / top_rate)
        self.cost_factor = self.distance_factor / top_rate
        # Only whole plans pay it. An ant would break rules to avoid it, so it has a route limit.
        fleet_weight = min(fleet_weight * self.cost_factor, LARGEST_FLEET_WEIGHT)
        self.fleet_weight = round(fleet_weight) if problem.fewest_vehicles else 0

        fixed *= self.cost_factor
        self.fixed_costs = _compress(fixed, fixed.max(), LARGEST_FIXED_COST, headroom=16)
        charges = np.minimum(charges * self.cost_factor, LARGEST_CHARGE)
        self.usual_cost, self.change_cost = map(round, charges.tolist())
        self.rates = np.rint(np.minimum(rates / top_rate, 1) * 2**RATE_BITS).astype(np.int64)
        self.is_proportional = bool(  # whether no value is compressed
            self.longest * self.distance_factor <= LONGEST_ARC
            and max(fixed.max(), large.max() * self.cost_factor) <= LARGEST_FIXED_COST
            and rates.max() <= top_rate
        )

    def distance(self, lengths: Floats, rounded: Rounding = np.rint) -> Ints:
        factor = self.distance_factor
        return _compress(lengths * factor, self.longest * factor, LONGEST_ARC, 4, rounded)

    def distance_limit(self, length: float) -> int:
        """Scales a limit on distances that are rounded up. Any compressed one is past it."""
        if length == math.inf:
            return NO_ARC
        is_compressed = self.longest * self.distance_factor > LONGEST_ARC
        most = LONGEST_ARC // 4 - 1 if is_compressed else NO_ARC
        return math.floor(min(length * self.distance_factor, most))

    def toll(self, tolls: Floats) -> Ints:
        return np.rint(np.minimum(tolls * self.cost_factor, LONGEST_ARC)).astype(np.int64)

    def prize(self, prizes: Floats) -> Ints:
        """Scales prizes. A customer that is required gets 0."""
        scaled = np.where(prizes < math.inf, prizes * self.cost_factor, 0)
        return _compress(scaled, self._top_prize * self.cost_factor, LARGEST_FIXED_COST, headroom=4)


def _dearest_leg_and_day(problem: Problem, longest: float) -> tuple[float, float]:
    """Estimates the most that time and tolls cost on one leg, and that a route's duration costs."""
    fleet = problem.fleet
    wage = max(max(vehicle.time_cost, vehicle.overtime_cost) for vehicle in fleet)
    rate = max(vehicle.driving_cost + vehicle.service_cost for vehicle in fleet)
    tolls = [one.tolls for one in problem.profiles.values() if one.tolls is not None]
    toll = max(map(_largest_finite, tolls), default=0.0)
    late = 0.0 if problem.late_cost is None else _largest_finite(problem.late_cost)
    if not (wage or rate or late or problem.balance):
        return toll, 0.0
    visit = longest_travel(problem, longest) + float(_longest_stays(problem).max())
    openings = _openings(problem)
    day = float(np.ptp(openings[openings > 0])) if openings.any() else 0.0
    day += 2 * visit
    return toll + (wage + rate) * visit, (wage + late) * day + problem.balance * day**2


def scaled_rate(rate: float) -> tuple[int, int]:
    """A cost for each unit of time, as a factor and a shift."""
    shift = min(max(FACTOR_BITS - math.frexp(rate)[1], 0), 62)
    return min(round(rate * 2**shift), 2**FACTOR_BITS), shift


def _distance_factor(problem: Problem, longest: float, fixed: Floats) -> float:
    """The factor on distances, a power of two. `fixed` has large costs in units of distance."""
    factor = _power_of_two(max(longest / LONGEST_ARC, fixed.max() / LARGEST_FIXED_COST))
    # A compressed arc must still cost more than a vehicle that is truly cheaper.
    cheaper = fixed.max(where=fixed < longest, initial=0)
    sampled = typical_value(_sample_of_distances(problem))
    typical = max(sampled, 4 * cheaper * TYPICAL_ARC / LONGEST_ARC)
    return _power_of_two(typical / TYPICAL_ARC) if 0 < typical * factor < COARSE_ARC else factor


def _power_of_two(unit: float) -> float:
    """The largest power of two that scales `unit` to at most 1."""
    return 2.0 ** math.floor(-math.log2(max(unit, 1e-100)))


def typical_value(values: Floats) -> float:
    """The median of the distinct positive values, so that a repeated marker counts once."""
    distinct = np.unique(values[(values > 0) & (values < math.inf)])
    return float(distinct[(len(distinct) - 1) // 2]) if len(distinct) else 0.0


def _sample_of_distances(problem: Problem) -> Floats:
    """Some whole rows of distances, since a matrix may have only a few roads in each."""
    rows = np.arange(problem.size)
    sample = rows[:: problem.size**2 // SAMPLED_ARCS + 1, None]
    return problem.distance(sample, rows, problem.fleet[0])


def _compress(
    values: Floats, largest: float, limit: int, headroom: int, rounded: Rounding = np.rint
) -> Ints:
    """Rounds values to integers of at most `limit`, in the same order. `inf` becomes NO_ARC.

    If `largest` is over the limit, values up to limit / headroom stay as they are, and the
    largest ones keep their ratios.
    """
    if largest > limit:
        values = np.maximum(values * (limit / largest), np.minimum(values, limit / headroom))
    return np.minimum(rounded(values), NO_ARC).astype(np.int64)


def longest_distance(problem: Problem) -> float:
    """An upper bound on the length of an arc that exists."""
    lengths = []
    for vehicle in {one.profile: one for one in problem.fleet}.values():
        if (distances := problem.array_for("distances", vehicle)) is not None:
            lengths.append(_largest_finite(distances))
        else:
            span = float(np.linalg.norm(np.ptp(problem.points, axis=0)))
            span *= EARTH_RADIUS_KM * math.pi / 2 if problem.geographic else 1
            lengths.append(span * problem.detour)
    return max(lengths) + (0.5 if problem.rounding == "nearest" else 0)


def longest_travel(problem: Problem, longest_arc: float) -> float:
    times = []
    for vehicle in one_for_each_roads(problem.fleet):
        durations = problem.array_for("durations", vehicle)
        if vehicle.speed or durations is None:
            times.append(longest_arc / (vehicle.speed or problem.speed) / vehicle.speed_factor)
        else:
            times.append(_largest_finite(durations) / vehicle.speed_factor)
    return max(times)


def _slowest_leg(problem: Problem, longest: float) -> float:
    """The most that the longest travel time can take, in traffic and with its rests."""
    driving = longest * factor_range(problem.traffic)[1]
    rests = (min(driving / v.break_after + 1, MOST_RESTS) * v.break_length for v in problem.fleet)
    return driving + max(rests)


def _longest_stays(problem: Problem) -> Floats:
    """The longest time at each row for set-up and service, with a reload before it."""
    vehicles = one_for_each_roads(problem.fleet)
    stays = [problem.array_for("service", v) + problem.array_for("setup", v) for v in vehicles]
    return np.max(stays, axis=0) + max(vehicle.reload_time for vehicle in problem.fleet)


def _openings(problem: Problem) -> Floats:
    """Every time for which a vehicle may have to wait."""
    windows = [window for own in problem.several_windows.values() for window in own]
    for vehicle in problem.fleet:
        windows += [vehicle.shift, *(window for one in vehicle.breaks for window in one.windows)]
    return np.concatenate([problem.time_windows[:, 0], problem.release, np.array(windows)[:, 0]])


def _all_times(problem: Problem) -> Iterator[Floats]:
    """Every time of a problem, in parts, with the travel times last."""
    yield from (problem.time_windows, problem.release, _openings(problem))
    yield from map(np.array, problem.several_windows.values())
    for vehicle in problem.fleet:
        yield np.array([*vehicle.shift, vehicle.reload_time, vehicle.overtime_after])
        yield from (np.append(pause.windows, pause.duration) for pause in vehicle.breaks)
    rows = np.arange(problem.size)
    for vehicle in one_for_each_roads(problem.fleet):
        yield from (problem.array_for(name, vehicle) for name in ("service", "setup"))
        if problem.rounding == "dimacs":
            yield np.array([0.1])
        elif problem.size > MOST_SCANNED_NODES:
            yield np.array([math.pi])  # too many to look at, so they count as not whole
        else:
            for block in row_blocks(problem.size, problem.size):
                yield problem.travel_time(rows[block, None], rows, vehicle)


class LoadScale:
    """Scales one load unit, exactly where the digits allow and otherwise to the safe side."""

    def __init__(self, problem: Problem, unit: int, largest_total: int) -> None:
        both = np.stack([problem.delivery[:, unit], problem.pickup[:, unit]])
        both[:, list(problem.places)] = 0
        self._total = float(both.sum())
        room = min(max(vehicle.capacity[unit] for vehicle in problem.fleet), 2 * self._total)
        values, where = np.unique(both, return_inverse=True)
        amounts = [as_decimal(value).normalize() for value in values]
        needed = max(-int(amount.as_tuple().exponent) for amount in amounts)
        largest = max(room / LARGEST_LOAD, self._total / largest_total, 1e-300)
        self._digits = digits = min(max(needed, 0), math.floor(-math.log10(largest)))
        scaled = np.array([int(a.scaleb(digits).to_integral_value(ROUND_CEILING)) for a in amounts])
        self.delivery, self.pickup = scaled[where].reshape(both.shape)  # by row

    def limit(self, capacity: float) -> int:
        room = as_decimal(min(capacity, 2 * self._total)).normalize()
        return int((room * (1 + LOAD_TOLERANCE)).scaleb(self._digits))


class TimeScale:
    """Scales times. Spans round up. Deadlines get most of the check's tolerance, and round down."""

    def __init__(self, problem: Problem, longest_arc: float, may_cap: bool) -> None:
        """Fits the scale. `may_cap` says that only windows and `max_duration` concern time."""
        longest = longest_travel(problem, longest_arc)
        self._fit(problem, longest, math.inf)
        if self.factor < COARSE_TIME_FACTOR and may_cap:
            # A span that outlasts every finite limit breaks them all, however long it is.
            limits = np.append(problem.time_windows, [v.max_duration for v in problem.fleet])
            self._fit(problem, longest, _largest_finite(limits) + 1)

    def _fit(self, problem: Problem, longest: float, cap: float) -> None:
        self._cap, longest = cap, min(longest, cap)
        fleet, opens = problem.fleet, _openings(problem)
        stays = np.minimum(_longest_stays(problem), cap).sum()
        stays += max(sum(pause.duration for pause in vehicle.breaks) for vehicle in fleet)
        legs = (problem.size + 1) * (2 if any(vehicle.trips > 1 for vehicle in fleet) else 1)
        # No route needs to end later than this, so later deadlines never bind.
        self.horizon = float(opens.max() + stays + _slowest_leg(problem, longest) * legs) + 1
        self.factor = 10.0 ** min(math.floor(math.log10(LATEST_TIME / self.horizon)), 9)
        self._no_arc = min(self.horizon, 2 * longest + 1)
        self._latest_opening = float(opens.max())

    def coarsen(self, problem: Problem) -> None:
        """Takes the least factor that makes every time whole, if there is a small one."""
        factors = [factor for factor in WHOLE_TIME_FACTORS if factor < self.factor]
        for times in _all_times(problem):
            times = times[times < self.horizon]
            factors = [f for f in factors if np.array_equal(np.rint(times * f) / f, times)]
            if not factors:
                return
        self.factor = factors[0]

    @property
    def latest_opening(self) -> int:
        """The latest time for which a vehicle may have to wait."""
        return int(self.span(np.array(self._latest_opening)))

    @property
    def tolerance(self) -> int:
        """How much later than in truth a deadline is."""
        return int(self.deadline(np.array(0.0)))

    @property
    def no_arc(self) -> int:
        """The travel time of a missing road, which is longer than any other."""
        return int(self.span(np.array(math.inf)))

    def span(self, times: Floats) -> Ints:
        scaled = np.where(np.isfinite(times), np.minimum(times, self._cap), self._no_arc)
        # The last factor keeps 0.1 * 1e9, which is just over a whole number, from rounding up.
        return np.ceil(scaled * self.factor * (1 - 2**-51)).astype(np.int64)

    def deadline(self, times: Floats) -> Ints:
        scaled = (np.minimum(times, self.horizon) + DEADLINE_SHARE * TIME_TOLERANCE) * self.factor
        return np.floor(scaled * (1 + 2**-51)).astype(np.int64)


def _largest_finite(values: Floats) -> float:
    blocks = (values[rows] for rows in row_blocks(len(values), values[0].size))
    return max(float(np.max(block, where=np.isfinite(block), initial=0)) for block in blocks)
