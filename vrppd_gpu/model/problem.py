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
    """The stops, the roads and the fleet of one routing problem.

    A node is a depot, a customer or another place, and is known by its row. Every array has one row
    for each node, depots included, and is copied. Give at least one of `coordinates`, `distances`
    and `durations`. Times, distances and loads are in any units that you use throughout.

    Args:
        coordinates: The (x, y) of each node.
        geographic: If true, the coordinates are (latitude, longitude) in degrees, and the distances
            between them are in kilometres.
        distances: A matrix of distances from row to column, which overrules the coordinates. The
            two directions may differ, and `inf` means that there is no road.
        durations: A matrix of travel times. If there are no distances and no coordinates, a route
            costs its travel time.
        speed: The distance driven in one unit of time, where there are no `durations`.
        detour: A factor on the distances that come from coordinates.
        rounding: "nearest" rounds each distance to a whole number, with halves going up. "dimacs"
            cuts each distance and travel time down to one decimal. "none" does neither.
        profiles: A dict of `Profile` by name, for vehicle types with roads or service times of
            their own.
        depots: The rows that are depots.
        places: The other rows that are not customers, such as the homes where vehicles start or
            end.
        delivery: The amount that each customer receives. With several load units, such as weight
            and volume, give a column for each unit.
        pickup: The amount that is collected from each customer, in the same form as `delivery`.
        shipments: Pairs of rows. The vehicle that picks up at the first row delivers those goods to
            the second.
        backhauls: The rows that a trip may visit only after all its other stops, and never alone.
            True means every customer with a pickup for the depot.
        goods: The kinds of goods of each node, for `apart`.
        apart: The pairs of kinds of goods that never share a trip.
        fleet: A list of `VehicleType`. If all vehicles are alike, you may give `capacity`,
            `max_duration`, `trips` and `reload_time` instead.
        capacity: What every vehicle holds, with one number for each load unit. A problem with no
            loads needs no capacity.
        max_duration: The longest time that any route may take.
        trips: The most trips that any vehicle makes.
        reload_time: The time that any vehicle spends at a depot between two trips.
        vehicles: The plan has at most this many routes.
        exact_vehicles: The plan has exactly this many routes.
        service: The time spent at each customer, or one number for all.
        setup: A time that is spent before the service, unless the vehicle comes from a stop at the
            same address. Where there is a set-up, it is the set-up that must start within the
            window.
        addresses: A number for each node. Nodes with the same number are at the same address. By
            default, those are the nodes with equal coordinates or, without coordinates, with no
            distance between them.
        time_windows: The (opens, closes) of each node, between which its service starts. A depot's
            window is its opening hours.
        several_windows: A dict that gives some rows a list of windows, in place of their
            `time_windows`.
        release: The time at which each customer's goods are ready at the depot. The trip that
            carries them starts, or begins to reload, no earlier.
        late_cost: The cost of each unit of time by which a customer is served after it closes. Give
            one number for all, or one for each node with `inf`, NaN or None where lateness is
            forbidden.
        late_by: The most time by which a customer with a `late_cost` may be late.
        margin: Every window and shift is planned to close this much earlier than it does.
        traffic: A list of (from, until, factor). Between those times, driving takes `factor` times
            as long.
        max_ride: The longest time that each customer's goods may be on their way.
        needs: For each node, the skills that its vehicle must have.
        allowed_vehicles: A dict that gives some rows the only vehicle types that may serve them, as
            indexes into `fleet`.
        sequence: For each node, "first", "last", a number or None. On a route, a stop with a lower
            number comes before a stop with a higher one.
        groups: A text for each node. Customers with the same text share a vehicle.
        visits: A text for each node. Customers with the same text are served one directly after
            another.
        either: A text for each node. Of the customers with the same text, exactly one is served.
        usual_vehicles: A dict that gives some rows their usual vehicle types, as indexes into
            `fleet`.
        areas: The name of each node's area. A vehicle type lists the areas in which it usually
            works.
        usual_cost: What the search charges for serving a stop with a vehicle that is not its usual
            one, or that does not work in its area.
        locked: The rows that keep the vehicle that a start plan gives them, and their order among
            each other.
        prizes: What it costs to leave each customer out, with `inf`, NaN or None for a customer who
            must be served. A shipment may be left out only if both its rows have a prize.
        allow_unserved: If true, `solve` and `check` behave as if they were given `allow_unserved`.
            A problem in VROOM's format has this set.
        priority: A number for each node. Where customers may go unserved, those with a higher
            number are served first.
        sum_priorities: If true, the best plan serves the highest sum of priorities instead, and
            then the most customers.
        fewest_vehicles: If true, a plan with fewer routes is better, whatever it costs.
        balance: A weight that evens out the routes' durations. The search adds the weight times the
            square of each route's duration to the cost. True chooses a weight that suits the
            problem.
        ids: A unique id for each node. Outputs show it, and a start plan finds its stops by it.
        names: What messages and outputs call each node. A start plan also finds stops by name.
        name: The name of the problem, for the titles of outputs.
        labels: For the package's own use. It holds the units and captions that `read` found.
        source: For the package's own use. It says which file was read.
        orders: For the package's own use. It holds the statuses of a file's orders.
        kept: For the package's own use. It says what `solve` keeps of a start plan.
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
        """Returns the distances between rows, or arrays of rows. `inf` means no road."""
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
        """Returns the travel times between rows, or arrays of rows, with no traffic."""
        speed, durations = vehicle.speed if vehicle else None, self.array_for("durations", vehicle)
        if speed or durations is None:
            time = self.distance(origins, targets, vehicle) / (speed or self.speed)
        else:
            time = durations[np.asarray(origins), np.asarray(targets)]
        if vehicle and vehicle.speed_factor != 1:
            time = time / vehicle.speed_factor
        return np.floor(time * 10) / 10 if self.rounding == "dimacs" else time

    def replace(self, **changes: Any) -> "Problem":
        """Returns a copy with some arguments changed, as in `problem.replace(capacity=30)`."""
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
