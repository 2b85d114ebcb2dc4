"""Builds a Plan as its file is read, and checks that it has each customer exactly once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem

MOST_NAMED = 5
OWN_DEPOT = -1  # in place of a row: a reload at the route's own depot


class PlacedStop(NamedTuple):
    """The row of a customer, or of a reload's depot, and where the file has it."""

    row: int
    place: str
    arrival: float | None = None


@dataclass
class PlanBuilder:
    """If `lenient`, it repairs a plan that no longer matches the problem, instead of raising."""

    problem: Problem
    lenient: bool
    note: Callable[[str], None]  # tells the user how the file was understood
    numbered: bool = True  # whether the file's route numbers are those that people go by
    _names: list[str] = field(default_factory=list)  # of the routes
    _routes: list[Route] = field(default_factory=list)
    _unserved: list[int] = field(default_factory=list)
    _places: dict[int, str] = field(default_factory=dict)  # each customer's place in the file
    _renumbered: list[str] = field(default_factory=list)
    _dropped: int = 0
    _arrivals: dict[int, float] = field(default_factory=dict)

    def reject(self, place: str, cause: str) -> None:
        """Raises, unless the builder is lenient."""
        if not self.lenient:
            raise error_at(place, cause)

    def doubt(self, place: str, cause: str) -> None:
        """Notes what `reject` would raise."""
        self.note(str(error_at(place, cause)))

    def drop(self, place: str, cause: str) -> None:
        """Rejects a stop or, if lenient, counts it as dropped."""
        self.reject(place, cause)
        self._dropped += 1

    def add_route(
        self, name: str, stops: Iterable[PlacedStop], depot: int | None, vehicle_type: int | None
    ) -> Route | None:
        """A depot or vehicle type of None is inferred from the fleet. An empty route is skipped."""
        rows = self._register(stops, on_route=True)
        first = next((row for row in rows if row in self._places), None)
        if first is None:
            return None
        place = self._places[first]
        if vehicle_type is None:
            vehicle_type = self._implied_type(place, name, depot)
        if depot is None:
            depot = self._implied_depot(place, name, vehicle_type, first)
        vehicle = self.problem.fleet[vehicle_type]
        if vehicle.on_board is None:  # it is loaded at its start
            rows = rows[rows.index(first) :]
        own = depot if depot in vehicle.reloads_at(depot) else vehicle.reload_depots[0]
        rows = tuple(own if row == OWN_DEPOT else row for row in rows)
        self._routes.append(Route.through(rows, self._depots, depot, vehicle_type))
        self._names.append(name)
        if name != str(len(self._routes)):
            self._renumbered.append(f"vehicle {name} is route {len(self._routes)}")
        return self._routes[-1]

    def add_unserved(self, stops: Iterable[PlacedStop]) -> None:
        self._unserved += self._register(stops, on_route=False)

    def build(self) -> Plan:
        left_out = [row for row in self.problem.customers.tolist() if row not in self._places]
        missing = [row for row in left_out if np.isinf(self.problem.prizes[row])]
        if left_out and not self._places and (missing or self._dropped):
            raise error_at("", "the plan has none of this problem's stops")
        if missing:
            names = ", ".join(map(self.problem._labels.node, missing[:MOST_NAMED]))
            more = f" and {len(missing) - MOST_NAMED:,} more" if len(missing) > MOST_NAMED else ""
            self.reject("", f"the plan leaves out {names}{more}")
            self.note(f"the plan lacks {counted(len(missing), 'stop')}: {names}{more}")
        if self._renumbered and not self.lenient:
            self.note(f"the routes are counted without gaps: {', '.join(self._renumbered)}")
        if self._dropped:
            self.note(f"dropped {counted(self._dropped, 'stop')}, unknown or repeated")
        unserved = (*self._unserved, *left_out)
        return Plan(tuple(self._routes), unserved, self._numbers(), self._arrivals)

    def types_at(self, depot: int | None) -> list[int]:
        """The vehicle types that may start from a depot."""
        return [
            index
            for index, vehicle in enumerate(self.problem.fleet)
            if depot is None or vehicle.depot in (None, depot)
        ]

    @cached_property
    def _depots(self) -> frozenset[int]:
        return frozenset(self.problem.depots)

    @cached_property
    def _has_reloads(self) -> bool:
        return any(vehicle.trips > 1 for vehicle in self.problem.fleet)

    @cached_property
    def _unplanned(self) -> dict[int, str]:
        """What each of the problem's `places` is."""
        labels = self.problem._labels
        return (
            dict.fromkeys(self.problem.places, "place")
            | dict.fromkeys(labels.done, "done")
            | dict.fromkeys(labels.cancelled, "cancelled")
        )

    def _numbers(self) -> tuple[int, ...]:
        """The routes' numbers in the file, if it is a start and each has its own."""
        numbers = [int(name) for name in self._names if name.isdecimal() and len(name) < 10]
        is_whole = len(set(numbers)) == len(self._routes)
        return tuple(numbers) if is_whole and self.lenient and self.numbered else ()

    def _register(self, stops: Iterable[PlacedStop], *, on_route: bool) -> tuple[int, ...]:
        """A route keeps its reloads and its done stops. Cancelled stops go."""
        rows, name = [], self.problem._labels.node
        for row, place, arrival in stops:
            kind = self._unplanned.get(row)
            if (row == OWN_DEPOT or row in self._depots) and self._has_reloads:
                rows += [row] * on_route
            elif row == OWN_DEPOT:
                self.drop(place, "no vehicle may reload; give --trips")
            elif row in self._depots:
                hint = "; for reloads, give --trips" if on_route else ""
                self.drop(place, f"{name(row)} is a depot, and a plan lists customers only{hint}")
            elif kind == "place":
                self.drop(place, f"{name(row)} is a vehicle's start or end, and no customer")
            elif row in self._places:
                self.drop(place, f"{name(row)} is in the plan twice: also at {self._places[row]}")
            else:
                self._places[row] = place
                if on_route and arrival is not None:
                    self._arrivals[row] = arrival
                if kind is None or (kind == "done" and on_route):
                    rows.append(row)
                elif on_route:
                    self.note(f"{place}: {name(row)} is cancelled, so it is taken out")
        return tuple(rows)

    def _implied_type(self, place: str, name: str, depot: int | None) -> int:
        fleet = self.problem.fleet
        types = self.types_at(depot) or self.types_at(None)
        if len(types) > 1:
            self.reject(place, f"the plan does not say which type of vehicle drives route {name}")
        return max(types, key=lambda index: fleet[index].capacity)

    def _implied_depot(self, place: str, name: str, vehicle_type: int, first_stop: int) -> int:
        base, depots = self.problem.fleet[vehicle_type].depot, self.problem.depots
        if base is not None:
            return base
        if len(depots) > 1:
            self.reject(place, f"the plan does not say from which depot route {name} starts")
        return depots[np.argmin(self.problem.distance(depots, first_stop))]


def error_at(place: str, cause: str) -> InputError:
    return InputError(f"{place}: {cause}" if place else cause)
