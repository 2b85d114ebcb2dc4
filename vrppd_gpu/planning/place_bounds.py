"""Rules out places on one route that an order cannot take, and bounds the cost of the others.

Every test here is a necessary condition, and every cost is a lower bound, so the check has the
last word. Only the legs that lie ahead are counted. A place is the leg on which the order's first
stop lies, and the leg on which its last does.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vrppd_gpu.model.numbers import Floats, Ints, Window
from vrppd_gpu.model.rules.definition import MARGIN, is_surely_past
from vrppd_gpu.model.schedule import DrivenRoute, path_ahead
from vrppd_gpu.model.timetable import TIME_TOLERANCE

_ANYWHERE = -1  # in place of a row


class Candidates(NamedTuple):
    """The places that may be feasible, with the least that the route costs with each."""

    first_legs: Ints
    last_legs: Ints
    least_costs: Floats


class _Stay(NamedTuple):
    """A stop or a break, which starts within one of its windows."""

    windows: Sequence[Window]
    duration: float

    def mirrored(self) -> "_Stay":
        """The same stay on a clock that runs back."""
        length = self.duration
        return _Stay([(-b - length, -a - length) for a, b in reversed(self.windows)], length)

    def earliest_ends(self, ready: Floats) -> Floats:
        """When the stay ends for each time at which it may start, or `inf` if it has closed."""
        starts: Floats | float = math.inf
        for opens, closes in reversed(self.windows):
            starts = np.where(ready <= closes, np.maximum(ready, opens), starts)
        return np.asarray(starts + self.duration)


def _stay(windows: Sequence[Window], duration: float) -> _Stay:
    """Makes a stay whose windows close late enough to allow for rounding error."""
    return _Stay([(a, b * MARGIN + 2 * TIME_TOLERANCE) for a, b in windows], duration)


def _earliest_arrivals(leaves: Floats, travel: Floats | float, breaks: Sequence[_Stay]) -> Floats:
    """Drives a leg. The first axis of the times is the number of breaks that have been taken."""
    arrivals: Floats = leaves + travel
    rested, driven = leaves[0], arrivals[0]
    for taken, one in enumerate(breaks, start=1):
        rested = one.earliest_ends(rested)
        driven = np.where(rested < math.inf, driven + one.duration, math.inf)
        own = arrivals[taken].copy()
        arrivals[taken] = np.minimum(own, np.maximum(rested, driven))
        rested, driven = np.minimum(rested, leaves[taken]), np.minimum(driven, own)
    return arrivals


class PlaceBounds:
    """The bounds for one route, and for the one or two stops of an order."""

    def __init__(self, driven: DrivenRoute, stops: Sequence[int]) -> None:
        problem, itinerary = driven.problem, driven.itinerary
        self._driven, self._stops = driven, list(stops)
        path = path_ahead(problem, driven.route)
        self._path = np.array([_ANYWHERE if row is None else row for row in path])
        self._least_factor = min([1.0, *(period.factor for period in problem.traffic)])
        self._travel = self._least_factor * np.array(itinerary.travel)
        self._breaks = [_stay(one.windows, one.duration) for one in itinerary.breaks]
        # Each array has the distances, the tolls and the travel times, by leg.
        self._to = [self._legs(self._path[:-1], stop) for stop in stops]
        self._from = [self._legs(stop, self._path[1:]) for stop in stops]
        self._between = self._legs(stops[:1], stops[-1])
        # As in the check, a road that is missing from the route counts as 0.
        self._direct = np.nan_to_num(self._legs(self._path[:-1], self._path[1:]), posinf=0)
        self._set_least_stays()

    def candidates(self, only_leg: int | None = None) -> Candidates:
        """Finds the places that may be feasible, on any legs or else on this one."""
        driven, vehicle, schedule = self._driven, self._driven.vehicle, self._driven.schedule
        first, last = self._legs_in_time(only_leg)
        distance, tolls, travel = self._detours(first, last)
        is_possible = np.isfinite(distance + tolls + travel) & self._has_room(first, last)
        first, last, distance, tolls, travel = (
            values[is_possible] for values in (first, last, distance, tolls, travel)
        )
        driving = self._travel.sum() + travel - math.fsum(driven.timetable.driving)
        duration = self._least_durations(first, last, travel)
        overtime = np.maximum(duration - vehicle.overtime_after, 0)
        wages = vehicle.time_cost * (duration - overtime) + vehicle.overtime_cost * overtime
        costs = (
            (schedule.cost - schedule.late_cost - vehicle.wages(schedule.duration) + wages)
            + (vehicle.distance_cost * distance + tolls)
            + (vehicle.driving_cost * driving + vehicle.service_cost * self._added_work)
        )
        is_within_limits = ~(
            is_surely_past(schedule.distance + distance, vehicle.max_distance)
            | is_surely_past(math.fsum(schedule.leg_times) + driving, vehicle.max_driving)
            | is_surely_past(duration, vehicle.max_duration)
        )
        return Candidates(*(values[is_within_limits] for values in (first, last, costs)))

    def _legs(self, origins: ArrayLike, targets: ArrayLike) -> Floats:
        problem, vehicle = self._driven.problem, self._driven.vehicle
        origins, targets = np.broadcast_arrays(origins, targets)
        tolls = problem.array_for("tolls", vehicle)
        values = [
            problem.distance(origins, targets, vehicle),
            np.zeros(len(origins)) if tolls is None else tolls[origins, targets],
            self._least_factor * problem.travel_time(origins, targets, vehicle),
        ]
        return np.where((origins == _ANYWHERE) | (targets == _ANYWHERE), 0.0, values)

    def _set_least_stays(self) -> None:
        """Works out the stays, without any set-up that a shared address may save."""
        problem, vehicle = self._driven.problem, self._driven.vehicle
        itinerary, stops, rows = self._driven.itinerary, self._stops, self._path[1:-1]
        service, setup = problem.array_for("service", vehicle), problem.array_for("setup", vehicle)
        stays, own, saved = np.array(itinerary.stays), service[stops] + setup[stops], 0.0
        if setup.any():
            address = problem.address_of
            is_shared = np.isin(address[rows], address[stops])
            saved = setup[rows[is_shared]].sum()
            is_shared &= ~np.isin(rows, problem.depots)
            stays[:-1][is_shared] = service[rows[is_shared]]
            others = address[self._path[:-1]]
            for index, stop in enumerate(stops):
                if address[stop] in others or address[stop] in address[stops[:index]]:
                    own[index] = service[stop]
        self._added_work = own.sum() - saved
        self._stays = list(map(_stay, itinerary.windows, stays.tolist()))
        self._own_stays = list(map(_stay, map(problem.hardened.windows_at, stops), own.tolist()))

    def _detours(self, first: Ints, last: Ints) -> Floats:
        """The distance, the tolls and the travel time that each place adds."""
        outer = self._to[0][:, first] + self._from[-1][:, last] - self._direct[:, first]
        if len(self._stops) == 1:
            return np.asarray(outer)
        apart = self._from[0][:, first] + self._to[1][:, last] - self._direct[:, last]
        return np.asarray(outer + np.where(first == last, self._between, apart))

    def _has_room(self, first: Ints, last: Ints) -> np.ndarray:
        """Whether the order's goods can be loaded, and fit on every leg that they ride."""
        problem, route, vehicle = self._driven.problem, self._driven.route, self._driven.vehicle
        stop, legs = self._stops[0], len(self._travel)
        is_half_served = problem.partner[stop] >= 0 and len(self._stops) == 1
        if is_half_served or stop in route.rows_on_board or stop in (vehicle.on_board or ()):
            return np.ones(len(first), np.bool_)  # the route's loads may have its goods already
        loads = np.array(self._driven.profiles, float).T[-legs:]

        def fits(amounts: Floats, since: Ints, until: Ints) -> np.ndarray:
            is_over = (loads + amounts > np.multiply(vehicle.capacity, MARGIN)).any(axis=1)
            overloads = np.append(0, is_over.cumsum())
            return np.asarray(overloads[until + 1] == overloads[since])

        if len(self._stops) == 2:
            return fits(problem.pickup[stop], first, last)
        trips = np.append(0, np.isin(self._path[1:-1], problem.depots).cumsum())
        begins, ends = trips.searchsorted(trips), trips.searchsorted(trips, "right") - 1
        has_room = fits(problem.delivery[stop], begins[first], first)
        has_room &= fits(problem.pickup[stop], first, ends[first])
        if problem.delivery[stop].any() and (route.has_set_out or vehicle.on_board is not None):
            has_room &= trips[first] > 0
        return has_room

    def _legs_in_time(self, only_leg: int | None) -> tuple[Ints, Ints]:
        """Finds the first and last legs with which every window and break may be kept."""
        latest = self._latest_arrivals()

        def served(leaves: Floats, travel: Floats | float, stay: _Stay) -> Floats:
            return stay.earliest_ends(_earliest_arrivals(leaves, travel, self._breaks))

        def is_in_time(leaves: Floats, legs: Ints) -> np.ndarray:
            arrivals = _earliest_arrivals(leaves, self._from[-1][-1, legs], self._breaks)
            return np.asarray(((arrivals <= latest[:, legs]) & (arrivals < math.inf)).any(axis=0))

        legs = np.arange(len(self._travel)) if only_leg is None else np.array([only_leg])
        leaves = self._earliest_departures()[:, legs]
        leaves = served(leaves, self._to[0][-1, legs], self._own_stays[0])
        if len(self._stops) == 1:
            legs = legs[is_in_time(leaves, legs)]
            return legs, legs
        together = legs[is_in_time(served(leaves, self._between[-1], self._own_stays[1]), legs)]
        firsts, lasts = [together], [together]
        # `leaves` now follows each leg of the pickup along the route, to where leg `last` begins.
        for last in legs[1:].tolist():
            travel = np.append(
                np.full(last - 1, self._travel[last - 1]), self._from[0][-1, last - 1]
            )
            leaves[:, :last] = served(leaves[:, :last], travel, self._stays[last - 1])
            delivered = served(leaves[:, :last], self._to[1][-1, last], self._own_stays[1])
            firsts.append(np.flatnonzero(is_in_time(delivered, np.array([last]))))
            lasts.append(np.full(len(firsts[-1]), last))
        return np.concatenate(firsts), np.concatenate(lasts)

    def _earliest_departures(self) -> Floats:
        """The earliest time at which each leg begins, by the number of breaks taken before."""
        itinerary = self._driven.itinerary
        # A break may lie before the departure once it has closed.
        closed = [one.windows[-1][1] - 2 * TIME_TOLERANCE for one in itinerary.breaks]
        leaves = np.maximum(itinerary.departure[0], [0.0, *closed])
        if itinerary.rested is not None:
            leaves[1:] = math.inf
        return _earliest_ends(leaves, self._travel[:-1], self._stays[:-1], self._breaks)

    def _latest_arrivals(self) -> Floats:
        """The latest time at which each leg may end, by the number of breaks taken by then."""
        # A break may lie after the arrival until it opens.
        opens = [one.windows[0][0] * MARGIN + 2 * TIME_TOLERANCE for one in self._breaks]
        ends = np.minimum([*opens, math.inf], self._stays[-1].windows[-1][1])
        stays, breaks = (
            [one.mirrored() for one in reversed(own)] for own in (self._stays[:-1], self._breaks)
        )
        return -_earliest_ends(-ends[::-1], self._travel[:0:-1], stays, breaks)[::-1, ::-1]

    def _least_durations(self, first: Ints, last: Ints, added_travel: Floats) -> Floats:
        """Bounds the duration by the work, and by the waiting or else the breaks that it needs."""
        driven, departure = self._driven, _stay([self._driven.itinerary.departure], 0.0)
        added = added_travel + sum(one.duration for one in self._own_stays)
        stays = [departure, *self._stays]
        lengths = np.array([one.duration for one in stays[:-1]]) + self._travel
        offsets = np.append(0, lengths.cumsum())  # of each stay, if nothing waits
        opens = np.array([one.windows[0][0] for one in stays]) - offsets
        closes = np.array([one.windows[-1][1] for one in stays]) - offsets

        def extreme(pick: np.ufunc, times: Floats) -> Floats:
            onward = pick.accumulate(times[::-1])[::-1]
            return np.asarray(pick(pick.accumulate(times)[first], onward[last + 1] - added))

        work, latest = offsets[-1] + added, extreme(np.minimum, closes)
        arrival = extreme(np.maximum, opens) + work
        resting, opened = np.zeros(len(first)), 0.0
        for one in driven.itinerary.breaks:
            opened = max(opened, one.windows[0][0])
            is_on_route = is_surely_past(one.windows[-1][1], latest) & is_surely_past(
                arrival, opened
            )
            resting += np.where(is_on_route, one.duration, 0.0)
        elapsed = 0.0
        if driven.route.has_set_out:
            elapsed = driven.itinerary.departure[0] - driven.schedule.departure
        return np.asarray(elapsed + np.maximum(work + resting, arrival - latest))


def _earliest_ends(
    leaves: Floats, travel: Floats, stays: Sequence[_Stay], breaks: Sequence[_Stay]
) -> Floats:
    """Drives some legs. It returns the departure, and then the end of each stay, as columns."""
    ends = [leaves]
    for time, stay in zip(travel.tolist(), stays, strict=True):
        ends.append(stay.earliest_ends(_earliest_arrivals(ends[-1], time, breaks)))
    return np.array(ends).T
