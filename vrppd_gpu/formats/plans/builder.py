"""Builds a Plan as its file is read, and checks that it has each customer exactly once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrppd_gpu.formats.files import short_list
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.record import Entry, RouteRecord
from vrppd_gpu.model.rules.alternatives import passed_over
from vrppd_gpu.model.state import VehicleState

OWN_DEPOT = -1  # in place of a row: a reload at the route's own depot
MOST_NOTED = 20  # of the stops that are dropped from a plan with gaps


class PlacedStop(NamedTuple):
    """The row of a customer, or of a reload's depot, and where the file has it."""

    row: int | None  # None if the problem no longer has the order
    place: str
    stated: Entry = Entry(None)  # what else the file says of it


@dataclass(frozen=True)
class StatedVehicle:
    """What a file says of a route, but for its stops. What is None is inferred from the fleet."""

    depot: int | None = None
    vehicle_type: int | None = None
    missing: tuple[str, str] | None = None  # as in `RouteRecord`
    departure: float | None = None
    breaks: tuple[tuple[float, float], ...] = ()
    state: VehicleState | None = None
    deleted: frozenset[str] = frozenset()  # the orders that the state had served, and that are gone


@dataclass
class PlanBuilder:
    """Collects a plan's routes. If `lenient`, it repairs one that does not match the problem."""

    problem: Problem
    lenient: bool
    note: Callable[[str], None]  # tells the user how the file was understood
    is_same_day: bool = False  # the vehicles are driving the plan now
    may_have_gaps: bool = False  # a missing, unknown or repeated stop gets a note, and no error
    now: float | None = None  # at which the plan was made, if that was during the day
    states: dict[str, StatedVehicle] = field(default_factory=dict)  # by the route's name
    numbered: bool = True  # whether the file's route numbers are those that people go by
    _names: list[str] = field(default_factory=list)  # of the routes
    _routes: list[Route] = field(default_factory=list)
    _unserved: list[int] = field(default_factory=list)
    _places: dict[int, str] = field(default_factory=dict)  # each customer's place in the file
    _dropped: int = 0
    _records: list[RouteRecord] = field(default_factory=list)
    _record_names: list[str] = field(default_factory=list)

    def reject(self, place: str, cause: str) -> None:
        """Raises InputError for a fault at a place, unless the builder is lenient."""
        if not self.lenient:
            raise error_at(place, cause)

    def doubt(self, place: str, cause: str) -> None:
        """Tells the user of a fault at a place, as a note and not as an error."""
        self.note(str(error_at(place, cause)))

    def drop(self, place: str, cause: str) -> None:
        """Rejects a stop or, if that is allowed, counts it as dropped."""
        if not self.may_have_gaps:
            self.reject(place, cause)
        elif self._dropped < MOST_NOTED:
            self.doubt(place, f"{cause}; this entry is not costed")
        self._dropped += 1

    def add_route(
        self, name: str, stops: Iterable[PlacedStop], vehicle: StatedVehicle
    ) -> Route | None:
        """Adds a route and its record. One with no stops to serve has only its record."""
        if known := self.states.pop(name, None):
            vehicle = replace(known, breaks=vehicle.breaks)
        elif self.now is not None:
            vehicle = replace(vehicle, state=VehicleState(self.now, self.now))
        entries = self._register(stops, on_route=True)
        entries = [one for one in entries if one.row is not None or one.name not in vehicle.deleted]
        first = next((one.row for one in entries if one.row in self._places), None)
        if first is None and known is None and all(one.row is not None for one in entries):
            return None
        place = "" if first is None else self._places[first]
        depot, vehicle_type = vehicle.depot, vehicle.vehicle_type
        if vehicle_type is None:
            vehicle_type = self._implied_type(place, name, depot, vehicle)
        if depot is None:
            depot = self._implied_depot(place, name, vehicle_type, first)
        rules = self.problem.fleet[vehicle_type]
        own = depot if depot in rules.reloads_at(depot) else rules.reload_depots[0]
        entries = [one._replace(row=own) if one.row == OWN_DEPOT else one for one in entries]
        is_loaded = rules.on_board is not None
        while entries and entries[0].row in self._depots and not (is_loaded or known):
            del entries[0]  # it is loaded at its start
        # Another driver's vehicle, taken as a guess, must not pass for the one that is gone.
        is_guessed = self.lenient and vehicle.vehicle_type is None and rules.count == 1
        record = RouteRecord(
            len(self._records) + 1,
            depot,
            vehicle_type,
            tuple(entries),
            vehicle.departure,
            vehicle.breaks,
            vehicle.state,
            vehicle.missing if self.is_same_day or known or is_guessed else None,
        )
        self._records.append(record)
        self._record_names.append(name)
        rows = [
            one.row for one in entries if one.row is not None and not self._is_taken_out(one.row)
        ]
        route = Route.through(rows, self._depots, depot, vehicle_type)
        if not route.stops:
            return None
        if not is_loaded:
            route = replace(route, reloads=tuple(one for one in route.reloads if one[0]))
        self._routes.append(route)
        self._names.append(name)
        return route

    def add_unserved(self, stops: Iterable[PlacedStop]) -> None:
        rows = (entry.row for entry in self._register(stops, on_route=False))
        self._unserved += [row for row in rows if row is not None and row not in self._unplanned]

    def build(self) -> Plan:
        for name in list(self.states):  # vehicles that are out, but have served no stop
            self.add_route(name, (), StatedVehicle())
        left_out = [row for row in self.problem.customers.tolist() if row not in self._places]
        excused = self._alternatives_to_listed()
        required = (row for row in left_out if np.isinf(self.problem.prizes[row]))
        missing = [row for row in required if row not in excused]
        if left_out and not self._places and (missing or self._dropped) and self.now is None:
            raise error_at("", "the plan has none of this problem's stops")
        if missing:
            names = short_list([self.problem.labels.node(row) for row in missing])
            if not self.may_have_gaps:
                self.reject("", f"the plan leaves out {names}")
            self.note(f"the plan lacks {counted(len(missing), 'stop')}: {names}")
        moved = [(name, at) for at, name in enumerate(self._names, start=1) if name != str(at)]
        if moved and self.now is None and not self.lenient:
            renumbered = (f"vehicle {name} is route {at}" for name, at in moved)
            self.note(f"the routes are counted without gaps: {', '.join(renumbered)}")
        if self._dropped:
            self.note(f"dropped {counted(self._dropped, 'stop')}, unknown or repeated")
        passed = passed_over(self.problem, self._routes)
        unserved = tuple(row for row in (*self._unserved, *left_out) if row not in passed)
        numbers = self._as_numbers(self._names) if self.lenient else ()
        return Plan(tuple(self._routes), unserved, numbers, self._numbered_records())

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
        """Why each of the problem's `places` is no customer, by row."""
        orders = self.problem.orders
        return (
            dict.fromkeys(self.problem.places, "place")
            | dict.fromkeys(orders.done, "done")
            | dict.fromkeys(orders.cancelled, "cancelled")
            | dict.fromkeys(orders.failed, "marked as failed")
        )

    def _alternatives_to_listed(self) -> set[int]:
        """The rows that are alternatives to a stop of the plan, even to one that is now closed."""
        either, originals = self.problem.either, self.problem.orders.originals
        if not either:
            return set()
        labels = {
            originals[row].values.get("either") if row in originals else either[row]
            for row in self._places
        }
        return {row for row, label in enumerate(either) if label and label in labels}

    def _is_taken_out(self, row: int) -> bool:
        return self._unplanned.get(row, "done") != "done"

    def _numbered_records(self) -> tuple[RouteRecord, ...]:
        """The records with the routes' numbers in the file, if each has its own."""
        records, numbers = self._records, self._as_numbers(self._record_names)
        if not numbers:
            return tuple(records)
        numbered = (replace(one, number=own) for one, own in zip(records, numbers, strict=True))
        return tuple(sorted(numbered, key=lambda record: record.number))

    def _as_numbers(self, names: list[str]) -> tuple[int, ...]:
        """The routes' names as numbers, or () unless each route has a number of its own."""
        numbers = tuple(int(name) for name in names if name.isdecimal() and len(name) < 10)
        return numbers if len(set(numbers)) == len(names) and self.numbered else ()

    def _register(self, stops: Iterable[PlacedStop], *, on_route: bool) -> list[Entry]:
        """Records where each stop is, and returns the entries of the orders and the reloads."""
        entries, name = [], self.problem.labels.node
        for row, place, stated in stops:
            is_reload = row == OWN_DEPOT or row in self._depots
            if row is None or (is_reload and (self._has_reloads or self.now is not None)):
                if on_route:
                    entries.append(stated._replace(row=row))
            elif row == OWN_DEPOT:
                self.drop(place, "no vehicle may reload; give --trips")
            elif is_reload:
                hint = "; for reloads, give --trips" if on_route else ""
                self.drop(place, f"{name(row)} is a depot, and a plan lists customers only{hint}")
            elif self._unplanned.get(row) == "place":
                self.drop(place, f"{name(row)} is a vehicle's start or end, and no customer")
            elif row in self._places:
                self.drop(place, f"{name(row)} is in the plan twice: also at {self._places[row]}")
            else:
                self._places[row] = place
                entries.append(stated._replace(row=row))
                if on_route and self._is_taken_out(row) and not self.is_same_day:
                    self.note(f"{place}: {name(row)} is {self._unplanned[row]}, so it is taken out")
        return entries

    def _implied_type(
        self, place: str, name: str, depot: int | None, vehicle: StatedVehicle
    ) -> int:
        fleet = self.problem.fleet
        types = self.types_at(depot) or self.types_at(None)
        if len(types) > 1 and vehicle.missing is None:
            self.reject(place, f"the plan does not say which type of vehicle drives route {name}")
        return max(types, key=lambda index: fleet[index].capacity)

    def _implied_depot(self, place: str, name: str, vehicle_type: int, first: int | None) -> int:
        base, depots = self.problem.fleet[vehicle_type].depot, self.problem.depots
        if base is not None:
            return base
        if len(depots) > 1:
            self.reject(place, f"the plan does not say from which depot route {name} starts")
        return depots[0 if first is None else np.argmin(self.problem.distance(depots, first))]


def error_at(place: str, cause: str) -> InputError:
    return InputError(f"{place}: {cause}" if place else cause)
