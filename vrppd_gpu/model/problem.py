"""A routing problem, in the user's own numbers."""

import inspect
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrppd_gpu.model import geometry, validation
from vrppd_gpu.model.balance import balance_weight
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import Profile, VehicleType
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.numbers import Floats, Ints, Window, as_amount, as_count

ROUNDINGS = ("nearest", "dimacs", "none")
# Shorthand for a fleet of one vehicle type, and for the labels.
_FLEET_ARGUMENTS = ("capacity", "max_duration", "trips", "reload_time")
_LABEL_ARGUMENTS = ("ids", "names")


class Problem:
    """Stops, roads and a fleet. Every array has a row for each node, depots included.

    coordinates: (x, y), or (latitude, longitude) in degrees with `geographic`.
    distances: a matrix from row to column, which overrules the coordinates. `inf` is no road.
    durations: a matrix of travel times. Without it, travel takes distance / `speed`.
        With no distances or coordinates, a route costs its travel time.
    rounding: "nearest" rounds each distance to a whole number, halves up; "dimacs" cuts
        each distance and travel time down to one decimal; "none" does neither.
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
    profiles: by name, the roads and service times of the vehicle types that name them.
    backhauls: the rows that a trip may visit only after all its others, and never alone.
        True means every customer with a pickup for the depot.
    priority: where customers may go unserved, those with a higher number are served first.
    sum_priorities: serve the highest sum of priorities instead, and then the most customers.
    fewest_vehicles: a plan with fewer routes is better, whatever it costs.
    balance: the search adds this times the square of each route's duration to the cost, which
        evens the routes. True chooses a weight that suits the problem.
    ids, names: for each node, what messages and plans call it. No id may repeat.
    """

    def __init__(
        self,
        *,
        coordinates: ArrayLike | None = None,
        distances: ArrayLike | None = None,
        durations: ArrayLike | None = None,
        geographic: bool = False,
        rounding: str = "none",
        detour: float = 1.0,
        speed: float = 1.0,
        delivery: ArrayLike | None = None,
        pickup: ArrayLike | None = None,
        capacity: float | Sequence[float] | None = None,
        max_duration: float | None = None,
        fleet: Sequence[VehicleType] | None = None,
        vehicles: int | None = None,
        exact_vehicles: int | None = None,
        depots: Sequence[int] = (0,),
        service: ArrayLike | None = None,
        time_windows: ArrayLike | None = None,
        backhauls: bool | Sequence[int] = False,
        priority: ArrayLike | None = None,
        places: Sequence[int] = (),
        trips: float | None = None,
        reload_time: float | None = None,
        several_windows: Mapping[int, ArrayLike] | None = None,
        setup: ArrayLike | None = None,
        addresses: ArrayLike | None = None,
        release: ArrayLike | None = None,
        shipments: Sequence[Sequence[int]] = (),
        needs: Sequence[Iterable[object] | None] | None = None,
        allowed_vehicles: Mapping[int, Sequence[int]] | None = None,
        prizes: ArrayLike | None = None,
        profiles: Mapping[str, Profile] | None = None,
        sum_priorities: bool = False,
        fewest_vehicles: bool = False,
        balance: bool | float = False,
        ids: Sequence[object] | None = None,
        names: Sequence[object] | None = None,
        name: str = "",
        _labels: Labels | None = None,
    ) -> None:
        if rounding not in ROUNDINGS:
            raise InputError(f"rounding must be 'nearest', 'dimacs' or 'none', not {rounding!r}")
        if vehicles is not None and exact_vehicles is not None:
            raise InputError("give vehicles or exact_vehicles, not both")
        self.name = str(name)
        self.geographic = bool(geographic)
        self.rounding = rounding
        self.detour = as_amount("detour", detour, positive=True)
        self.speed = as_amount("speed", speed, positive=True)
        self.vehicles = None if vehicles is None else as_count("vehicles", vehicles, least=1)
        self.exact_vehicles = (
            None if exact_vehicles is None else as_count("exact_vehicles", exact_vehicles, least=1)
        )

        if coordinates is None and distances is None:
            distances = durations
        if delivery is None and pickup is None and capacity is None and fleet is None:
            capacity = math.inf

        nodes = validation.Nodes(coordinates, distances, _labels or Labels(), ids, names)
        self._labels = nodes.labels
        self.size = nodes.size
        self.depots, self.places = nodes.set_terminals(depots, places)
        self.coordinates = nodes.coordinates(coordinates, self.geographic)
        self.distances = nodes.matrix("distance", distances)
        self.durations = nodes.matrix("travel time", durations)
        self.profiles = nodes.profiles(profiles)
        shorthand = dict(
            zip(_FLEET_ARGUMENTS, (capacity, max_duration, trips, reload_time), strict=True)
        )
        self.fleet = nodes.fleet(fleet, shorthand, self.profiles)
        self.delivery = nodes.loads("delivery", delivery, len(self.fleet[0].capacity))
        self.pickup = nodes.loads("pickup", pickup, len(self.fleet[0].capacity))
        self.service = nodes.per_customer("service time", service)
        self.several_windows = nodes.several_windows(several_windows)
        self.time_windows = nodes.time_windows(time_windows, self.several_windows)
        self.priority = nodes.per_customer("priority", priority, signed=True)
        self.setup = nodes.per_customer("set-up time", setup)
        self.addresses = nodes.addresses(addresses)
        self.release = nodes.per_customer("release time", release)
        self.shipments = nodes.shipments(shipments, self.delivery, self.pickup)
        self.backhauls = nodes.backhauls(backhauls, self.pickup, self.shipments)
        self.needs = nodes.needs(needs)
        self.allowed_vehicles = nodes.allowed_vehicles(allowed_vehicles, len(self.fleet))
        self.prizes = nodes.prizes(prizes, self.shipments)
        self.sum_priorities = bool(sum_priorities)
        self.fewest_vehicles = bool(fewest_vehicles)
        self.balance = balance_weight(self) if balance is True else as_amount("balance", balance)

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
        distances, durations = self._own("distances", vehicle), self._own("durations", vehicle)
        if distances is not None:
            length = distances[origins, targets]
        else:
            length = geometry.straight_line(self._points, origins, targets)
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
        speed, durations = vehicle.speed if vehicle else None, self._own("durations", vehicle)
        if speed or durations is None:
            time = self.distance(origins, targets, vehicle) / (speed or self.speed)
        else:
            time = durations[np.asarray(origins), np.asarray(targets)]
        if vehicle and vehicle.speed_factor != 1:
            time = time / vehicle.speed_factor
        return np.floor(time * 10) / 10 if self.rounding == "dimacs" else time

    def replace(self, **changes: Any) -> "Problem":
        """A copy, with some of the constructor's arguments changed."""
        arguments = self._arguments()
        if changes.keys() & {"vehicles", "exact_vehicles"}:
            arguments.update(vehicles=None, exact_vehicles=None)
        for_all = {key: changes.pop(key) for key in _FLEET_ARGUMENTS if key in changes}
        arguments.update(changes)
        arguments["fleet"] = [replace(one, **for_all) for one in arguments["fleet"]]
        return Problem(**arguments)

    def _arguments(self) -> dict[str, Any]:
        """The constructor's arguments that give this problem. Each is kept under its own name."""
        names, shorthand = (
            inspect.signature(Problem).parameters,
            _FLEET_ARGUMENTS + _LABEL_ARGUMENTS,
        )
        return {name: getattr(self, name) for name in names if name not in shorthand}

    def _own(self, name: str, vehicle: VehicleType | None) -> Any:
        """The vehicle's array with this name: its profile's, or else the problem's."""
        key = vehicle.profile if vehicle else None
        own = None if key is None else getattr(self.profiles[key], name)
        return getattr(self, name, None) if own is None else own

    def _windows(self, row: int) -> tuple[Window, ...]:
        opens, closes = self.time_windows[row].tolist()
        return self.several_windows.get(row) or ((opens, closes),)

    @cached_property
    def _address(self) -> Ints:
        """By row: a number that only the rows at one address share."""
        keys = self.coordinates if self.addresses is None else self.addresses
        if keys is not None:
            return np.unique(keys, axis=0, return_inverse=True)[1].reshape(-1)
        assert self.distances is not None
        return ((self.distances == 0) & (self.distances.T == 0)).argmax(axis=1)

    @cached_property
    def _partner(self) -> Ints:
        """By row: the other row of its shipment, or -1."""
        partner = np.full(self.size, -1)
        for pickup, delivery in self.shipments:
            partner[pickup], partner[delivery] = delivery, pickup
        return partner

    @cached_property
    def _shipment_pickups(self) -> frozenset[int]:
        return frozenset(pickup for pickup, _ in self.shipments)

    @cached_property
    def _is_restricted(self) -> bool:
        """False where `_may_serve` is true throughout."""
        return bool(self.needs or self.allowed_vehicles or any(v.on_board for v in self.fleet))

    @cached_property
    def _may_serve(self) -> np.ndarray:
        """[vehicle type, row]: whether skills, `allowed_vehicles` and `on_board` permit it."""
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
        return may_serve

    @cached_property
    def _points(self) -> Floats:
        assert self.coordinates is not None
        return geometry.on_unit_sphere(self.coordinates) if self.geographic else self.coordinates
