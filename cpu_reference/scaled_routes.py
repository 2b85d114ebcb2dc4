"""What a route costs and breaks in the default ant's whole numbers, worked out from scratch.

`tables` is anything with the attributes of the ant's tables for one region. A route is a list of
nodes, from its start to its end. Timetables are left to `evaluator.py`.
"""

import math
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from cpu_reference.construction import RATE_UNIT

TYPICAL, MOST_VIOLATION = 2**10, 2**20
FIRST_TRIP, LATER_TRIP = 2, 3  # of the table that says when a vehicle may serve a stop
UNUSUAL = 4  # is added there for a vehicle that is not a stop's usual one
NEW_OPTIONAL = -2  # in place of the kept vehicle type of a stop that any may serve for nothing
PACE_UNIT, PACE_SPLIT = 2**38, 2**24


class Evaluation(NamedTuple):
    """A route's cost, less its stops' prizes, and its violation of each kind."""

    cost: int
    load: int
    time: int
    faults: int


class ScaledRoute:
    """One route of one vehicle class."""

    def __init__(self, tables: Any, vehicle_class: int, nodes: list[int]) -> None:
        self.tables, self.nodes = tables, nodes
        self.vehicle = tables.vehicles[vehicle_class]
        self.stops = [node for node in nodes if node >= tables.sizes.depots]
        self.trips: list[list[int]] = [[]]
        for node in nodes[1:-1]:
            if node in self.stops:
                self.trips[-1].append(node)
            else:
                self.trips.append([])

    def evaluation(self) -> Evaluation:
        """The route's cost and violations, which are all 0 if it goes nowhere."""
        if len(self.nodes) == 2:
            return Evaluation(0, 0, 0, 0)
        sizes, vehicle = self.tables.sizes, self.vehicle
        warp, elapsed = self.warp_and_elapsed_time()
        time = _violation(warp + max(elapsed - vehicle.max_duration, 0), sizes.time_shift)
        if self.tables.features.limits:
            length_shift = sizes.length.down + 11 - sizes.length.factor.bit_length()
            time += _violation(self.length() - vehicle.max_length, length_shift)
            time += _violation(self.driving() - vehicle.max_driving, sizes.time_shift)
        return Evaluation(
            self.cost(elapsed + warp),
            min(self.overload(), MOST_VIOLATION),
            min(time, MOST_VIOLATION),
            _violation(self.faults(), 0),
        )

    def length(self) -> int:
        """The route's length, with the legs within contracted stops."""
        return sum(self._along(self.tables.lengths)) + self._total("length")

    def driving(self) -> int:
        """The route's time on the road, with the legs within contracted stops."""
        return sum(self._travel()) + sum(self._paced(self._times(s).driving) for s in self.stops)

    def cost(self, duration: int) -> int:
        """The route's cost if it lasts so long. Each part of it is rounded down."""
        tables, vehicle = self.tables, self.vehicle

        def cost_of(time: int, rate: Any) -> int:
            return int(time // 2**tables.sizes.dropped_bits * rate.factor // 2**rate.shift)

        work = sum(self._setups()) + sum(self._times(stop).service for stop in self.stops)
        wages = cost_of(duration, vehicle.wage)
        wages += cost_of(max(duration - vehicle.overtime_after, 0), vehicle.overtime_wage)
        wages += cost_of(self.driving(), vehicle.driving_rate) + cost_of(work, vehicle.service_rate)
        wages += min(cost_of(duration, vehicle.balance_rate), 2**30) ** 2 // 2**16
        tolls = sum(self._along(tables.tolls)) if tables.features.tolls else 0
        driven = self.length() * vehicle.rate // RATE_UNIT
        extras = tolls + sum(map(self.charge, self.stops)) - self._total("prize")
        return int(vehicle.fixed_cost + driven + extras + min(wages, 2**44))

    def charge(self, stop: int) -> int:
        """What the search charges for a stop on this vehicle, if that is unusual or a change."""
        tables, vehicle = self.tables, self.vehicle
        if not tables.features.preferences:
            return 0
        is_change = tables.rules[stop].kept_type not in (vehicle.vehicle_type, NEW_OPTIONAL)
        is_unusual = tables.access[vehicle.number, stop] >= UNUSUAL
        return int(vehicle.change_cost * is_change + vehicle.usual_cost * is_unusual)

    def overload(self) -> int:
        """The violation of each trip in each unit, added up."""
        total = 0
        for unit in range(self.tables.sizes.units):
            most, on_board, shift = self.tables.capacities[unit, self.vehicle.number]
            shipped = 0
            for trip in self.trips:
                amounts = [self.tables.amounts[unit, stop] for stop in trip]
                load = peak = on_board + shipped + sum(own.delivery for own in amounts)
                on_board = 0  # a reload unloads what is left of it
                for own in amounts:
                    if self.tables.features.load_segments:
                        peak = max(peak, load - own.delivery + own.peak)
                    load += own.pickup - own.delivery + own.shipped
                    shipped += own.shipped
                total += _violation(max(peak, load) - most, shift)
        return total

    def faults(self) -> int:
        """The count of missing arcs, customers beyond the limit, and stops in a wrong trip."""
        tables, vehicle = self.tables, self.vehicle
        count = sum(arc >= tables.missing for arc in self._along(tables.lengths))
        count += self._total("faults") + max(self._total("customers") - vehicle.max_stops, 0)
        for number, trip in enumerate(self.trips if tables.features.on_board else ()):
            barred = FIRST_TRIP if number else LATER_TRIP
            count += sum(tables.access[vehicle.number, stop] % UNUSUAL == barred for stop in trip)
        return int(count)

    def warp_and_elapsed_time(self) -> tuple[int, int]:
        """The route's time warp and elapsed time, if it leaves at the best moment."""
        if not self.tables.features.times:
            return 0, 0
        vehicle, stays = self.vehicle, self._stays()
        if not self.tables.features.windows:  # the limit on duration stands for the shift too
            return 0, sum(leg + span + warp for leg, span, warp, _, _ in stays)

        def drive(departure: int) -> tuple[int, int]:
            now, total = departure, 0
            for leg, span, warp, opens, closes in stays:
                start = max(now + leg, opens)
                total += warp + max(start - closes, 0)
                now = min(start, closes) + span
            return total, now - departure

        least = drive(min(stays[0][3], vehicle.leaves_by))[0]
        # Each moment of delay beyond the best departure adds as much warp.
        return least, drive(vehicle.leaves_by - (drive(vehicle.leaves_by)[0] - least))[1]

    def _stays(self) -> list[tuple[int, int, int, int, int]]:
        """The travel to each visit, with that visit's span, its own time warp and its window."""
        vehicle = self.vehicle
        releases = (max([0, *(self.tables.stops[s].release for s in trip)]) for trip in self.trips)
        stays = [(0, 0, max(vehicle.leaves_from, next(releases)), vehicle.leaves_by)]
        for node, setup in zip(self.nodes[1:-1], self._setups(), strict=False):
            own = self._times(node).times
            if node in self.stops:
                stays.append((own.span + setup, own.warp, own.earliest, own.latest))
            else:
                opens = max(own.earliest, next(releases))
                stays.append((vehicle.reload_time, 0, opens, own.latest))
        stays.append((0, 0, 0, vehicle.arrives_by))
        return [(leg, *stay) for leg, stay in zip([0, *self._travel()], stays, strict=True)]

    def _total(self, field: str) -> int:
        return int(sum(getattr(self.tables.stops[stop], field) for stop in self.stops))

    def _along(self, matrix: Any) -> list[int]:
        first_row = self.vehicle.table * self.tables.sizes.width
        return [matrix[first_row + a, b] for a, b in pairwise(self.nodes)]

    def _times(self, node: int) -> Any:
        return self.tables.stop_times[self.vehicle.table, node]

    def _travel(self) -> list[int]:
        timed = self.tables.features.times
        return [*map(self._paced, self._along(self.tables.travel))] if timed else []

    def _paced(self, time: int) -> int:
        """A travel time at the vehicle's speed. Its high and its low part are each rounded up."""
        parts = time - time % PACE_SPLIT, time % PACE_SPLIT
        return sum(math.ceil(Fraction(part * self.vehicle.pace, PACE_UNIT)) for part in parts)

    def _setups(self) -> list[int]:
        address = {node: self.tables.stops[node].address for node in self.nodes}
        legs = pairwise(self.nodes)
        return [0 if address[a] == address[b] else self._times(b).setup for a, b in legs]


def _violation(excess: int, shift: int) -> int:
    """The violation for an excess, where an excess of 2**shift is typical."""
    return min(math.ceil(Fraction(max(excess, 0) * TYPICAL, 2**shift)), MOST_VIOLATION)
