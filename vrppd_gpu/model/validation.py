"""Turns a problem's arguments into valid, read-only arrays, or says what is wrong with them."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrppd_gpu.model import limits
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import Profile, VehicleType, as_skills
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.numbers import (
    Floats,
    Window,
    as_array,
    as_count,
    as_windows,
    require_range,
    show,
)


class Nodes:
    """Knows how many nodes there are and what to call them, and checks arrays against that."""

    def __init__(
        self,
        coordinates: ArrayLike | None,
        distances: ArrayLike | None,
        labels: Labels,
        ids: Sequence[object] | None,
        names: Sequence[object] | None,
    ) -> None:
        places = distances if coordinates is None else coordinates
        if places is None:
            raise InputError("a problem needs coordinates, distances or durations")
        try:
            size = len(places)  # type: ignore[arg-type]
        except TypeError:
            raise InputError("coordinates and distances must have a row for each node") from None
        self.size = as_count("the number of nodes", size, least=1, most=limits.MAX_STOPS)
        self.labels = replace(
            labels,
            ids=labels.ids if ids is None else tuple(map(str, self._each("ids", ids))),
            names=labels.names if names is None else tuple(map(str, self._each("names", names))),
        )
        for key, times in Counter(() if ids is None else self.labels.ids).most_common(1):
            if times > 1:
                raise InputError(f"ids has {key!r} {times} times")

    def set_terminals(
        self, depots: Sequence[int], places: Sequence[int]
    ) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The rows that are no customers."""
        self.depots, self.places = self._rows("depots", depots), self._rows("places", places)
        as_count("the number of depots", len(self.depots), least=1, most=limits.MAX_DEPOTS)
        self._terminals = set(self._rows("depots and places", self.depots + self.places))
        return self.depots, self.places

    def coordinates(self, values: ArrayLike | None, geographic: bool) -> Floats | None:
        if values is None:
            return None
        points = self._shaped("coordinates", values, 2)
        require_range(points, lambda row, _: f"a coordinate of {self._name(row)}", signed=True)
        if geographic:
            for row, axis in np.argwhere(np.abs(points) > (90, 180))[:1]:
                what = ("latitude", "longitude")[axis]
                raise InputError(
                    f"the {what} of {self._name(row)} is not on Earth: {show(points[row, axis])}"
                )
        return points

    def matrix(self, what: str, values: ArrayLike | None) -> Floats | None:
        if values is None:
            return None
        as_count(f"the number of nodes in a {what} matrix", self.size, most=limits.MAX_MATRIX_STOPS)
        matrix = self._shaped(f"the {what} matrix", values, self.size)
        if matrix.diagonal().any() or np.signbit(matrix.diagonal()).any():
            matrix = matrix.copy() if matrix is values else matrix
            matrix.flags.writeable = True
            np.fill_diagonal(matrix, 0)  # files often put a large number there
            matrix.flags.writeable = False
        require_range(
            matrix,
            lambda row, column: f"the {what} from {self._name(row)} to {self._name(column)}",
            unbounded=True,
        )
        return matrix

    def fleet(
        self,
        fleet: Sequence[VehicleType] | None,
        shorthand: Mapping[str, Any],
        profiles: Mapping[str, Profile],
    ) -> tuple[VehicleType, ...]:
        given = {name: value for name, value in shorthand.items() if value is not None}
        if fleet is None:
            if "capacity" not in given:
                raise InputError("a problem needs a capacity or a fleet")
            fleet = [VehicleType(**given)]
        elif given:
            named = (
                "capacity and max_duration"
                if "capacity" in given or "max_duration" in given
                else "trips and reload_time"
            )
            raise InputError(f"with a fleet, {named} belong to its vehicle types")
        if not isinstance(fleet, Sequence) or not all(isinstance(v, VehicleType) for v in fleet):
            raise InputError("fleet must be a list of VehicleType")
        as_count("the number of vehicle types", len(fleet), least=1, most=limits.MAX_VEHICLE_TYPES)
        units = len(fleet[0].capacity)
        as_count("the number of load units", units, most=limits.MAX_LOAD_UNITS)
        for number, vehicle in enumerate(fleet, start=1):
            owner = f"vehicle type {vehicle.name or number}"
            self._check_vehicle(owner, vehicle, units)
            if vehicle.profile is not None and vehicle.profile not in profiles:
                raise InputError(f"{owner} has profile {vehicle.profile!r}, which profiles lacks")
        self._customers("on_board", [row for one in fleet for row in one.on_board or ()])
        return tuple(fleet)

    def _check_vehicle(self, owner: str, vehicle: VehicleType, units: int) -> None:
        if len(vehicle.capacity) != units:
            raise InputError(f"{owner} needs {units} capacities, one for each load unit")
        if any(one.max_load is not None and len(one.max_load) != units for one in vehicle.breaks):
            raise InputError(f"{owner}: a break's max_load needs {units} numbers, like capacity")
        if vehicle.depot is not None and vehicle.depot not in self.depots:
            raise InputError(f"{owner} is based at row {vehicle.depot}, which is no depot")
        for row in set(vehicle.reload_depots) - set(self.depots):
            raise InputError(f"{owner} reloads at row {row}, which is no depot")
        for verb, place in (("starts", vehicle.start), ("ends", vehicle.end)):
            if isinstance(place, int) and place not in self._terminals:
                raise InputError(f"{owner} {verb} at row {place}, which is no depot and no place")
        if vehicle.on_board and vehicle.count != 1:
            raise InputError(f"{owner} has goods on board, so its count must be 1")

    def profiles(self, profiles: Mapping[str, Profile] | None) -> dict[str, Profile]:
        checked = {}
        for name, one in self._items("profiles", profiles):
            if not isinstance(one, Profile):
                raise InputError("profiles must be a dict of Profile, by name")
            service, setup = (
                None if values is None else self.per_customer(f"{name} {what} time", values)
                for what, values in (("service", one.service), ("set-up", one.setup))
            )
            checked[str(name)] = Profile(
                distances=self.matrix(f"{name} distance", one.distances),
                durations=self.matrix(f"{name} travel time", one.durations),
                tolls=self.matrix(f"{name} toll", one.tolls),
                service=service,
                setup=setup,
            )
        return checked

    def loads(self, what: str, values: ArrayLike | None, units: int) -> Floats:
        """An array of (node, load unit)."""
        loads = as_array(what, np.zeros((self.size, units)) if values is None else values)
        if loads.shape == (self.size,):
            loads = loads[:, None]
        if loads.ndim == 2 and len(loads) == self.size and loads.shape[1] != units:
            raise InputError(f"{what} has {loads.shape[1]} load units, but capacity has {units}")
        loads = self._shaped(what, loads, units)
        require_range(loads, lambda row, _: f"the {what} of {self._name(row)}")
        for depot in self.depots:
            if loads[depot].any():
                raise InputError(f"{self._name(depot)} is a depot, and cannot have a {what}")
        return loads

    def per_customer(self, what: str, values: ArrayLike | None, signed: bool = False) -> Floats:
        """One number for each node, or one for them all. A depot's is 0."""
        array = as_array(what, 0 if values is None else values)
        array = self._shaped(what, np.full(self.size, array) if array.ndim == 0 else array).copy()
        array[list(self._terminals)] = 0
        require_range(array, lambda row: f"the {what} of {self._name(row)}", signed=signed)
        return as_array(what, array)

    def several_windows(
        self, by_row: Mapping[int, ArrayLike] | None
    ) -> dict[int, tuple[Window, ...]]:
        given = dict(self._items("several_windows", by_row))
        rows = zip(self._customers("several_windows", list(given)), given.values(), strict=True)
        return {row: as_windows(self._name(row), windows) for row, windows in rows}

    def time_windows(
        self, values: ArrayLike | None, several: Mapping[int, tuple[Window, ...]]
    ) -> Floats:
        """A row with several windows gets the span of them all."""
        always = np.tile((0, math.inf), (self.size, 1))
        windows = self._shaped("time_windows", always if values is None else values, 2)
        if several:
            spans = windows.copy()
            spans[list(several)] = [(own[0][0], own[-1][1]) for own in several.values()]
            windows = as_array("time_windows", spans)
        opens, closes = windows.T
        require_range(opens, lambda row: f"the opening time of {self._name(row)}")
        require_range(closes, lambda row: f"the closing time of {self._name(row)}", unbounded=True)
        for row in np.flatnonzero(closes < opens)[:1]:
            raise InputError(
                f"{self._name(row)} closes at {self.labels.moment(closes[row])}, "
                f"before it opens at {self.labels.moment(opens[row])}"
            )
        return windows

    def backhauls(
        self, rows: bool | Sequence[int], pickup: Floats, shipments: Sequence[tuple[int, int]]
    ) -> tuple[int, ...]:
        if isinstance(rows, bool | np.bool_):
            returns = pickup.sum(axis=1) > 0
            returns[[*self.places, *(first for first, _ in shipments)]] = False
            return tuple(np.flatnonzero(returns).tolist()) if rows else ()
        backhauls = self._rows("backhauls", rows)
        for depot in set(backhauls) & set(self.depots):
            raise InputError(f"{self._name(depot)} is a depot, and cannot be a backhaul")
        return tuple(sorted(set(backhauls) - set(self.places)))

    def addresses(self, values: ArrayLike | None) -> Floats | None:
        return None if values is None else self._shaped("addresses", values)

    def shipments(
        self, pairs: Sequence[Sequence[int]], delivery: Floats, pickup: Floats
    ) -> tuple[tuple[int, int], ...]:
        array = as_array("shipments", pairs)
        if array.size and array.shape[1:] != (2,):
            raise InputError("shipments must be a list of pairs of rows")
        rows = self._customers("shipments", array.ravel().tolist())
        shipments = tuple(zip(rows[::2], rows[1::2], strict=True))
        for first, second in shipments:
            is_alone = not (delivery[first].any() or pickup[second].any())
            if not is_alone or (pickup[first] != delivery[second]).any():
                raise InputError(
                    f"{self._name(first)} and {self._name(second)} are a shipment, so the first "
                    "must pick up just what the second is delivered, and neither anything else"
                )
        return shipments

    def needs(
        self, values: Sequence[Iterable[object] | None] | None
    ) -> tuple[tuple[str, ...], ...] | None:
        rows = () if values is None else self._each("needs", values)
        needs = tuple(as_skills(f"the needs of {self._name(r)}", one) for r, one in enumerate(rows))
        return needs if any(needs) else None

    def allowed_vehicles(
        self, by_row: Mapping[int, Sequence[int]] | None, types: int
    ) -> dict[int, tuple[int, ...]]:
        given = dict(self._items("allowed_vehicles", by_row))
        allowed = {}
        for row, own in zip(
            self._customers("allowed_vehicles", list(given)), given.values(), strict=True
        ):
            what = f"a vehicle type of {self._name(row)}"
            if np.ndim(own) != 1:
                raise InputError("allowed_vehicles must have a list of vehicle types for each row")
            allowed[row] = tuple(sorted({as_count(what, one, most=types - 1) for one in own}))
        return allowed

    def prizes(self, values: ArrayLike | None, shipments: Sequence[tuple[int, int]]) -> Floats:
        """`inf` for each row that may not be left out at a price."""
        array = as_array("prizes", math.inf if values is None else values)
        array = self._shaped("prizes", np.full(self.size, array) if array.ndim == 0 else array)
        prizes = np.where(np.isnan(array), math.inf, array)
        prizes[list(self._terminals)] = math.inf
        require_range(prizes, lambda row: f"the prize of {self._name(row)}", unbounded=True)
        pairs = np.array(shipments, np.int64).reshape(-1, 2)
        prizes[pairs[np.isinf(prizes[pairs]).any(axis=1)]] = math.inf
        return as_array("prizes", prizes)

    def _customers(self, what: str, values: Any) -> tuple[int, ...]:
        rows = self._rows(what, values)
        for row in self._terminals.intersection(rows):
            raise InputError(f"{what} has {self._name(row)}, which is no customer")
        return rows

    def _each(self, what: str, values: Any) -> list[Any]:
        is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        if not is_list or len(values := list(values)) != self.size:
            raise InputError(f"{what} must be a list of {self.size}, one for each node")
        return values

    @staticmethod
    def _items(what: str, values: Any) -> Iterable[tuple[Any, Any]]:
        if not isinstance(values, Mapping | None):
            raise InputError(f"{what} must be a dict")
        return (values or {}).items()

    def _name(self, row: int) -> str:
        return self.labels.node(int(row))

    def _rows(self, what: str, values: Sequence[int]) -> tuple[int, ...]:
        if np.ndim(values) != 1:
            raise InputError(f"{what} must be a list of rows")
        rows = tuple(as_count(f"a row in {what}", row, most=self.size - 1) for row in values)
        if len(set(rows)) < len(rows):
            raise InputError(f"{what} names a row twice")
        return rows

    def _shaped(self, what: str, values: ArrayLike, *columns: int) -> Floats:
        array = as_array(what, values)
        if array.shape != (self.size, *columns):
            raise InputError(
                f"{what} must have shape {(self.size, *columns)}, with a row for each node, "
                f"depots included; it has shape {array.shape}"
            )
        return array
