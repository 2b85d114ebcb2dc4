"""A routing problem, in the user's own numbers."""

import inspect
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrppd_gpu.model import geometry, validation
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.numbers import Floats, Ints, as_amount, as_count

ROUNDINGS = ("nearest", "dimacs", "none")
_FLEET_ARGUMENTS = ("capacity", "max_duration")  # shorthand for a fleet of one vehicle type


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
    capacity, max_duration: of every vehicle. For several vehicle types give `fleet` instead.
        A problem with no loads needs no capacity.
    vehicles, exact_vehicles: at most, or exactly, this many routes in all.
    depots: the rows that are depots.
    service: the time spent at each customer.
    time_windows: (opens, closes), between which service starts. A depot's are its hours.
    backhauls: the rows that a route may visit only after all its others, and never alone.
        True means every customer with a pickup.
    priority: where customers may go unserved, those with a higher number are served first.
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
        name: str = "",
        _labels: Labels | None = None,
    ) -> None:
        if rounding not in ROUNDINGS:
            raise InputError(f"rounding must be 'nearest', 'dimacs' or 'none', not {rounding!r}")
        if vehicles is not None and exact_vehicles is not None:
            raise InputError("give vehicles or exact_vehicles, not both")
        self.name = str(name)
        self._labels = _labels or Labels()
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

        nodes = validation.Nodes(coordinates, distances, depots, self._labels)
        self.size = nodes.size
        self.depots = nodes.depots
        self.coordinates = nodes.coordinates(coordinates, self.geographic)
        self.distances = nodes.matrix("distance", distances)
        self.durations = nodes.matrix("travel time", durations)
        self.fleet = nodes.fleet(fleet, capacity, max_duration)
        self.delivery = nodes.loads("delivery", delivery, len(self.fleet[0].capacity))
        self.pickup = nodes.loads("pickup", pickup, len(self.fleet[0].capacity))
        self.service = nodes.per_customer("service time", service)
        self.time_windows = nodes.time_windows(time_windows)
        self.backhauls = nodes.backhauls(backhauls, self.pickup)
        self.priority = nodes.per_customer("priority", priority, signed=True)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self.customers)} customers>"

    @cached_property
    def customers(self) -> Ints:
        """The rows that are not depots."""
        return np.delete(np.arange(self.size), self.depots)

    def distance(self, origins: ArrayLike, targets: ArrayLike) -> Floats:
        """The distances between rows, which broadcast. `inf` where there is no road."""
        origins, targets = np.asarray(origins), np.asarray(targets)
        if self.distances is not None:
            length = self.distances[origins, targets]
        else:
            length = geometry.straight_line(self._points, origins, targets)
            length = self.detour * (geometry.great_circle_km(length) if self.geographic else length)
        if self.durations is not None:
            length = np.where(np.isinf(self.durations[origins, targets]), math.inf, length)
        if self.rounding == "nearest":
            return np.floor(length + 0.5)
        return np.floor(length * 10) / 10 if self.rounding == "dimacs" else length

    def travel_time(self, origins: ArrayLike, targets: ArrayLike) -> Floats:
        """The travel times between rows, which broadcast."""
        if self.durations is None:
            time = self.distance(origins, targets) / self.speed
        else:
            time = self.durations[np.asarray(origins), np.asarray(targets)]
        return np.floor(time * 10) / 10 if self.rounding == "dimacs" else time

    def replace(self, **changes: Any) -> "Problem":
        """A copy, with some of the constructor's arguments changed."""
        arguments = self._arguments()
        if changes.keys() & {"vehicles", "exact_vehicles"}:
            arguments.update(vehicles=None, exact_vehicles=None)
        for_all = {key: changes.pop(key) for key in _FLEET_ARGUMENTS if key in changes}
        arguments.update(changes)
        arguments["fleet"] = [VehicleType(**vars(one) | for_all) for one in arguments["fleet"]]
        return Problem(**arguments)

    def _arguments(self) -> dict[str, Any]:
        """The constructor's arguments that give this problem. Each is kept under its own name."""
        names = inspect.signature(Problem).parameters
        return {name: getattr(self, name) for name in names if name not in _FLEET_ARGUMENTS}

    @cached_property
    def _points(self) -> Floats:
        assert self.coordinates is not None
        return geometry.on_unit_sphere(self.coordinates) if self.geographic else self.coordinates
