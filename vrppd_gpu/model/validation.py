"""Turns a problem's arguments into valid, read-only arrays, or says what is wrong with them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from vrppd_gpu.model import limits
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.numbers import Floats, as_array, as_count, require_range, show


class Nodes:
    """Knows how many nodes there are and what to call them, and checks arrays against that."""

    def __init__(
        self,
        coordinates: ArrayLike | None,
        distances: ArrayLike | None,
        depots: Sequence[int],
        labels: Labels,
    ) -> None:
        places = distances if coordinates is None else coordinates
        if places is None:
            raise InputError("a problem needs coordinates, distances or durations")
        try:
            size = len(places)  # type: ignore[arg-type]
        except TypeError:
            raise InputError("coordinates and distances must have a row for each node") from None
        self.size = as_count("the number of nodes", size, least=1, most=limits.MAX_STOPS)
        self.labels = labels
        self.depots = self._rows("depots", depots)
        as_count("the number of depots", len(self.depots), least=1, most=limits.MAX_DEPOTS)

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
        capacity: float | Sequence[float] | None,
        max_duration: float | None,
    ) -> tuple[VehicleType, ...]:
        if fleet is None:
            if capacity is None:
                raise InputError("a problem needs a capacity or a fleet")
            fleet = [VehicleType(capacity, max_duration=max_duration)]
        elif capacity is not None or max_duration is not None:
            raise InputError("with a fleet, capacity and max_duration belong to its vehicle types")
        if not isinstance(fleet, Sequence) or not all(isinstance(v, VehicleType) for v in fleet):
            raise InputError("fleet must be a list of VehicleType")
        as_count("the number of vehicle types", len(fleet), least=1, most=limits.MAX_VEHICLE_TYPES)
        units = len(fleet[0].capacity)
        as_count("the number of load units", units, most=limits.MAX_LOAD_UNITS)
        for number, vehicle in enumerate(fleet, start=1):
            owner = f"vehicle type {vehicle.name or number}"
            if len(vehicle.capacity) != units:
                raise InputError(f"{owner} needs {units} capacities, one for each load unit")
            if vehicle.depot is not None and vehicle.depot not in self.depots:
                raise InputError(f"{owner} is based at row {vehicle.depot}, which is no depot")
        return tuple(fleet)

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
        array[list(self.depots)] = 0
        require_range(array, lambda row: f"the {what} of {self._name(row)}", signed=signed)
        return as_array(what, array)

    def time_windows(self, values: ArrayLike | None) -> Floats:
        always = np.tile((0, math.inf), (self.size, 1))
        windows = self._shaped("time_windows", always if values is None else values, 2)
        opens, closes = windows.T
        require_range(opens, lambda row: f"the opening time of {self._name(row)}")
        require_range(closes, lambda row: f"the closing time of {self._name(row)}", unbounded=True)
        for row in np.flatnonzero(closes < opens)[:1]:
            raise InputError(
                f"{self._name(row)} closes at {self.labels.moment(closes[row])}, "
                f"before it opens at {self.labels.moment(opens[row])}"
            )
        return windows

    def backhauls(self, rows: bool | Sequence[int], pickup: Floats) -> tuple[int, ...]:
        if isinstance(rows, bool | np.bool_):
            return tuple(np.flatnonzero(pickup.any(axis=1)).tolist()) if rows else ()
        backhauls = self._rows("backhauls", rows)
        for depot in set(backhauls) & set(self.depots):
            raise InputError(f"{self._name(depot)} is a depot, and cannot be a backhaul")
        return tuple(sorted(backhauls))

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
