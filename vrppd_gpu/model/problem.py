"""A routing problem, in the user's own numbers."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrppd_gpu.model import geometry, relations
from vrppd_gpu.model.balance import balance_weight
from vrppd_gpu.model.fields import FIELDS, ProblemFields
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.numbers import Floats, Ints, Window
from vrppd_gpu.model.relations import NO_SET
from vrppd_gpu.model.validation import FLEET_SHORTHAND


class Problem(ProblemFields):
    """Stops, roads and a fleet. Every array has a row for each node, depots included.

    coordinates: (x, y), or (latitude, longitude) in degrees with `geographic`.
    distances: a matrix from row to column, which overrules the coordinates. `inf` is no road.
    durations: a matrix of travel times. Without it, travel takes distance / `speed`.
        With no distances or coordinates, a route costs its travel time.
    rounding: "nearest" rounds each distance to a whole number, halves up; "dimacs" truncates
        each distance and travel time to one decimal; "none" does neither.
    detour: a factor on distances that come from coordinates.
    delivery, pickup: one amount for each node, or a column for each load unit.
    capacity, max_duration, trips, reload_time: of every vehicle. For several vehicle types, or
        other rules, give `fleet` instead. A problem with no loads needs no capacity.
    vehicles, exact_vehicles: at most, or exactly, this many routes in all.
    depots: the rows that are depots.
    places: other rows that are no customers, such as the homes where vehicles start or end.
    service: the time spent at each customer.
    time_windows: (opens, closes), between which service starts. A depot's are its hours.
    several_windows: by row, a list of windows, in place of that row of `time_windows`.
    setup: a time before the service, unless the vehicle comes from the same address.
        It is then the set-up that starts within a window.
    addresses: a number for each node. By default, equal coordinates or else no distance make one.
    release: a customer's trip starts, or begins to reload, no earlier than this.
    shipments: pairs of rows. What the first picks up, the same vehicle delivers to the second.
    needs: for each node, the skills that its vehicle must have.
    allowed_vehicles: by row, the only vehicle types that may serve it, as indexes into `fleet`.
    prizes: what it costs to leave a customer out; `inf`, NaN or None where it must be served.
        A shipment may be left out if both its rows have a prize.
    margin: every window and shift is planned to close so much earlier.
    late_cost: a customer may be served after it closes, at this cost for each unit of time, and by
        at most `late_by`. It is `inf`, NaN or None where a customer may not.
    traffic: a list of (from, until, factor). In those times, driving takes that many times as long.
    max_ride: the longest time that a customer's goods may be on their way.
    sequence: for each node "first", "last", None, or a number. On a route, lower ones come earlier.
    groups: a text for each node. The customers with the same text share a vehicle.
    visits: likewise, and they are served in a row.
    either: a text for each node. Of the customers with the same text, exactly one is served.
    goods, apart: each node's kinds of goods, and the pairs of kinds that never share a trip.
    usual_vehicles, areas: by row, its usual vehicle types; and a text for each node. The search
        charges `usual_cost` for another vehicle, or for one that lacks the area.
    locked: the rows that keep a start plan's vehicle, and their order among each other.
    profiles: by name, the roads and service times of the vehicle types that name them.
    backhauls: the rows that a trip may visit only after all its others, and never alone.
        True means every customer with a pickup for the depot.
    priority: where customers may go unserved, those with a higher number are served first.
    sum_priorities: serve the highest sum of priorities instead, and then the most customers.
    fewest_vehicles: a plan with fewer routes is better, whatever it costs.
    balance: the search adds this times the square of each route's duration to the cost, which
        evens the routes. True chooses a weight that suits the problem.
    ids, names: for each node, what messages and plans call it. No id may repeat.
    allow_unserved: `solve` and `check` behave as if they were given this, as VROOM's format needs.
    labels, source, orders, kept: what `read` has learnt from a file, and `solve` from its start
        plan. They are for this package's own use.
    """

    def __post_init__(self, *shorthand: Any) -> None:
        super().__post_init__(*shorthand)
        if self.balance is True:
            self.balance = balance_weight(self, self.customers, self.distance, self.travel_time)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self.customers)} customers>"

    @cached_property
    def customers(self) -> Ints:
        """The rows that are neither depots nor places."""
        return np.delete(np.arange(self.size), self.depots + self.places)

    def distance(
        self, origins: ArrayLike, targets: ArrayLike, vehicle: VehicleType | None = None
    ) -> Floats:
        """The distances between rows, which broadcast. `inf` where there is no road."""
        origins, targets = np.asarray(origins), np.asarray(targets)
        distances = self.array_for("distances", vehicle)
        durations = self.array_for("durations", vehicle)
        if distances is not None:
            length = distances[origins, targets]
        else:
            length = geometry.straight_line(self.points, origins, targets)
            length = self.detour * (geometry.great_circle_km(length) if self.geographic else length)
        if durations is not None:
            length = np.where(np.isinf(durations[origins, targets]), math.inf, length)
        if self.rounding == "nearest":
            return np.floor(length + 0.5)
        return np.floor(length * 10) / 10 if self.rounding == "dimacs" else length

    def travel_time(
        self, origins: ArrayLike, targets: ArrayLike, vehicle: VehicleType | None = None
    ) -> Floats:
        """The travel times between rows, which broadcast."""
        speed, durations = vehicle.speed if vehicle else None, self.array_for("durations", vehicle)
        if speed or durations is None:
            time = self.distance(origins, targets, vehicle) / (speed or self.speed)
        else:
            time = durations[np.asarray(origins), np.asarray(targets)]
        if vehicle and vehicle.speed_factor != 1:
            time = time / vehicle.speed_factor
        return np.floor(time * 10) / 10 if self.rounding == "dimacs" else time

    def replace(self, **changes: Any) -> "Problem":
        """A copy, with some of the constructor's arguments changed."""
        arguments = self.arguments()
        if changes.keys() & {"vehicles", "exact_vehicles"}:
            arguments.update(vehicles=None, exact_vehicles=None)
        for_all = {key: changes.pop(key) for key in FLEET_SHORTHAND if key in changes}
        arguments.update(changes)
        arguments["fleet"] = [replace(one, **for_all) for one in arguments["fleet"]]
        return Problem(**arguments)

    def arguments(self) -> dict[str, Any]:
        """The constructor's arguments that give this problem."""
        return {name: getattr(self, name) for name in FIELDS}

    def array_for(self, name: str, vehicle: VehicleType | None) -> Any:
        """The vehicle's array with this name: its profile's, or else the problem's."""
        key = vehicle.profile if vehicle else None
        own = None if key is None else getattr(self.profiles[key], name)
        return getattr(self, name, None) if own is None else own

    def windows_at(self, row: int) -> tuple[Window, ...]:
        """The windows of a row, in order."""
        opens, closes = self.time_windows[row].tolist()
        return self.several_windows.get(row) or ((opens, closes),)

    @cached_property
    def address_of(self) -> Ints:
        """A number for each row, which only the rows at its address share."""
        keys = self.coordinates if self.addresses is None else self.addresses
        if keys is not None:
            return np.unique(keys, axis=0, return_inverse=True)[1].reshape(-1)
        assert self.distances is not None
        return ((self.distances == 0) & (self.distances.T == 0)).argmax(axis=1)

    @cached_property
    def partner(self) -> Ints:
        """The other row of each row's shipment, or -1 where it has none."""
        partner = np.full(self.size, -1)
        for pickup, delivery in self.shipments:
            partner[pickup], partner[delivery] = delivery, pickup
        return partner

    @cached_property
    def shipment_pickups(self) -> frozenset[int]:
        """The rows at which shipments are collected."""
        return frozenset(pickup for pickup, _ in self.shipments)

    @cached_property
    def backhaul_rows(self) -> frozenset[int]:
        """The backhauls as a set."""
        return frozenset(self.backhauls)

    @cached_property
    def is_restricted(self) -> bool:
        """Whether some vehicle type may be barred from some row."""
        is_bound = self.kept is not None and self.kept.is_bound.any()
        has_on_board = any(vehicle.on_board for vehicle in self.fleet)
        return bool(self.needs or self.allowed_vehicles or has_on_board or is_bound)

    @cached_property
    def may_serve(self) -> np.ndarray:
        """Whether each vehicle type may serve each row, by every rule that can bar it."""
        may_serve = np.ones((len(self.fleet), self.size), np.bool_)
        by_needs: dict[tuple[str, ...], list[int]] = {}
        for row, needs in enumerate(self.needs or ()):
            by_needs.setdefault(needs, []).append(row)
        for needs, rows in by_needs.items():
            may_serve[:, rows] = [[set(needs) <= set(vehicle.skills)] for vehicle in self.fleet]
        types = np.arange(len(self.fleet))
        for row, allowed in self.allowed_vehicles.items():
            may_serve[:, row] &= np.isin(types, allowed)
        for index, vehicle in enumerate(self.fleet):
            if vehicle.on_board:
                may_serve[:, list(vehicle.on_board)] &= (types == index)[:, None]
        if kept := self.kept:
            may_serve &= ~kept.is_bound | (kept.vehicle_types == types[:, None])
        return may_serve

    @cached_property
    def group_of(self) -> Ints:
        """A number for each row, which the rows that must share its vehicle have too, or NO_SET."""
        return relations.group_numbers(self.size, vars(self))

    @cached_property
    def alternative_of(self) -> Ints:
        """For each row, the first of the rows of which just one is served, or NO_SET."""
        first = np.full(self.size, NO_SET)
        for rows in relations.alternative_sets(self.either, self.shipments):
            first[rows] = rows[0]
        return first

    def orders_missed(self, unserved: Iterable[int]) -> list[int]:
        """The rows that count as left out, if these are on no route and all others are on one.

        The first of a set of alternatives counts if the whole set is among them, and no other does.
        """
        rows = list(unserved)
        if not self.either:
            return rows
        sets = self.alternative_of
        served = set(np.delete(sets, rows).tolist())
        return [
            row for row in rows if sets[row] == NO_SET or (sets[row] == row and row not in served)
        ]

    @cached_property
    def linked_to(self) -> Ints:
        """For each row, the lowest that shipments, groups and alternatives lead to from it."""
        labels = self.groups, self.visits, self.either
        sets = [rows for own in labels for rows in relations.rows_by_label(own).values()]
        if not sets:
            rows = np.arange(self.size)
            return np.where(self.partner < 0, rows, np.minimum(rows, self.partner))
        return relations.connected(self.size, [*sets, *self.shipments])

    @cached_property
    def follows_policy(self) -> bool:
        """Whether routes get their times by the timetable policy, and not the shortest ones."""
        has_rests = any(vehicle.break_length for vehicle in self.fleet)
        by_stop = self.late_cost is not None or self.max_ride is not None
        return bool(self.traffic or has_rests or by_stop or self.orders.follows_policy)

    @cached_property
    def due(self) -> Floats:
        """The time after which each row is late: when its last window closes, less the margin."""
        opens = self.time_windows[:, 0].copy()
        for row, windows in self.several_windows.items():
            opens[row] = windows[-1][0]
        return np.maximum(self.time_windows[:, 1] - (self.margin or 0), opens)

    @cached_property
    def hardened(self) -> "Problem":
        """The problem with just the hours that must hold: less the margin, plus any lateness."""
        if not self.margin and self.late_cost is None:
            return self

        def shortened(opens: float, closes: float) -> Window:
            return opens, max(closes - (self.margin or 0), opens)

        closes = self.due.copy()
        if self.late_cost is not None:
            closes[self.late_cost < math.inf] += math.inf if self.late_by is None else self.late_by
        return self.replace(
            margin=None,
            late_cost=None,
            time_windows=np.column_stack([self.time_windows[:, 0], closes]),
            several_windows={
                row: [*(shortened(*one) for one in windows[:-1]), (windows[-1][0], closes[row])]
                for row, windows in self.several_windows.items()
            },
            fleet=[replace(vehicle, shift=shortened(*vehicle.shift)) for vehicle in self.fleet],
        )

    @cached_property
    def points(self) -> Floats:
        """The coordinates or, for latitudes and longitudes, their points on a unit sphere."""
        assert self.coordinates is not None
        return geometry.on_unit_sphere(self.coordinates) if self.geographic else self.coordinates
