"""Each profile's matrices, from the request or else the router, with a row for each node."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.roads.engine import OFF_THE_MAP_METRES, RoutingError
from vrppd_gpu.formats.roads.router import Router
from vrppd_gpu.formats.vroom.schema import Location, VroomRequest, VroomVehicle
from vrppd_gpu.formats.vroom.values import LARGEST, as_list, whole
from vrppd_gpu.model import limits
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats

# Tasks may share a location, so a small request can stand for large matrices.
MAX_MATRICES = 64
MAX_CELLS = 3 * limits.MAX_MATRIX_STOPS**2


class Matrices(NamedTuple):
    durations: Floats
    distances: Floats | None
    costs: Floats | None


class _Given(NamedTuple):
    place: str
    rows: Any


class MatrixSource:
    """Gives each profile's matrices. If the request has any of its own, locations go by index."""

    def __init__(self, request: VroomRequest, router: Router | None) -> None:
        self._router, self._geometry = router, request.options.geometry
        self._given = {
            (name, kind): _Given(own.at(kind), getattr(own, kind))
            for name, own in request.matrices.items()
            for kind in Matrices._fields
            if kind in own.given
        }
        self._shared = None if request.matrix is None else _Given("matrix", request.matrix)
        self._by_index = bool(self._given or self._shared)
        self.warnings: list[str] = []
        self.routes_every_profile = False  # known once the matrices are read

    def address(self, location: Location) -> Hashable:
        """A key that is equal for the locations that are one place."""
        if self._by_index and location.matrix_index is None:
            raise InputError(f"{location.place}_index is missing, and custom matrices need it")
        if not self._by_index and location.point is None:
            raise InputError(f"{location.place} is missing, and the request has no matrices")
        return location.matrix_index if self._by_index else location.point

    def read(
        self, vehicles: Sequence[VroomVehicle], nodes: Sequence[Location]
    ) -> dict[str, Matrices]:
        """The matrices by profile. Every given one is validated before the router is asked."""
        users: dict[str, list[VroomVehicle]] = {}
        for vehicle in vehicles:
            users.setdefault(vehicle.profile, []).append(vehicle)
        lacking = [name for name in users if (name, "durations") not in self._given]
        # The old key names no profile, so among several it is the default profile's.
        sharing = lacking if len(lacking) == 1 else ["car"]
        given = {name: self._given_for(name, name in sharing) for name in users}
        distinct = {one.place: one for own in given.values() for one in own if one}
        reasons = {name: _why_routed(name, given[name], users[name]) for name in users}
        routed = [name for name in users if reasons[name] or self._geometry]
        self.routes_every_profile = len(routed) == len(users)
        _require_room(len(distinct) + 2 * len(routed), len(nodes))
        arrays = {place: _expanded(one, nodes) for place, one in distinct.items()}
        matrices = {}
        for name, own in given.items():
            durations, distances, costs = (arrays[one.place] if one else None for one in own)
            if name in routed:
                reason = reasons[name] or "the routes' geometry is asked for"
                roads, points, rows = self._on_roads(name, reason, nodes)
                if distances is None:
                    metres, seconds = (np.floor(table + 0.5) for table in roads.tables(points))
                    distances = _pick(metres, rows)
                    durations = _pick(seconds, rows) if durations is None else durations
            assert durations is not None
            matrices[name] = Matrices(durations, distances, costs)
        return matrices

    def _given_for(self, profile: str, is_sharing: bool) -> list[_Given | None]:
        shared = self._shared if is_sharing else None
        durations, distances, costs = (self._given.get((profile, k)) for k in Matrices._fields)
        if distances and not (durations or shared):
            raise InputError(f"{distances.place} needs durations beside it")
        return [durations or shared, distances, costs]

    def _on_roads(
        self, profile: str, reason: str, nodes: Sequence[Location]
    ) -> tuple[Router, Floats, list[int]]:
        """The profile's router, the distinct points, and each node's number among them."""
        if self._router is None:
            raise RoutingError(
                f"{reason}, but no roads were named with --valhalla, --osrm or --map"
            )
        for node in nodes:
            if node.point is None:
                raise InputError(f"{node.place} is missing, but is needed since {reason}")
            if not is_on_earth(node.point):
                raise InputError(f"{node.place} is not a [longitude, latitude] on Earth")
        places = {self.address(node): node for node in nodes}
        numbers = {address: number for number, address in enumerate(places)}
        names = [node.place for node in places.values()]
        points = np.array([node.point for node in places.values()])[:, ::-1]
        roads = self._router.for_profile(profile)
        self.warnings += roads.off_road_warnings(points, names.__getitem__, OFF_THE_MAP_METRES)
        return roads, points, [numbers[self.address(node)] for node in nodes]


def is_on_earth(point: tuple[float, float]) -> bool:
    return abs(point[0]) <= 180 and abs(point[1]) <= 90


def _why_routed(profile: str, own: Sequence[_Given | None], users: Sequence[VroomVehicle]) -> str:
    """Why a profile needs the router, or "" if the request's matrices are enough."""
    durations, distances, costs = own
    if not durations:
        return f"the request has no durations for the profile {quote(profile)}"
    for vehicle in () if distances else users:
        if vehicle.max_distance is not None or (vehicle.costs.per_km and not costs):
            key = "costs.per_km" if vehicle.max_distance is None else "max_distance"
            return f"the request has no distances for {vehicle.place}.{key}"
    return ""


def _require_room(matrices: int, nodes: int) -> None:
    if matrices > MAX_MATRICES:
        raise InputError(f"the profiles need {matrices:,} matrices; the limit is {MAX_MATRICES}")
    if nodes > limits.MAX_MATRIX_STOPS:
        raise InputError(
            f"the request has {nodes:,} tasks, starts and ends; "
            f"the limit is {limits.MAX_MATRIX_STOPS:,}"
        )
    if matrices * nodes**2 > MAX_CELLS:
        raise InputError(
            f"{matrices} matrices for {nodes:,} tasks, starts and ends are past the limit of "
            f"{MAX_CELLS:,} cells"
        )


def _expanded(given: _Given, nodes: Sequence[Location]) -> Floats:
    rows = _read(as_list, given.place, given.rows)
    for number, row in enumerate(rows):
        if len(_read(as_list, f"{given.place}[{number}]", row)) != len(rows):
            raise InputError(
                f"{given.place} is not square: it has {len(rows):,} rows, "
                f"and {given.place}[{number}] has length {len(row):,}"
            )
    for node in nodes:
        if (node.matrix_index or 0) >= len(rows):
            raise InputError(
                f"{node.place}_index is {node.matrix_index}, but {given.place} has "
                f"{len(rows):,} rows, counted from 0"
            )
    matrix = np.array([_cells(f"{given.place}[{n}]", row) for n, row in enumerate(rows)], float)
    return _pick(matrix, [node.matrix_index or 0 for node in nodes])


def _cells(place: str, row: Any) -> Sequence[int]:
    row = row.tolist() if isinstance(row, np.ndarray) else row
    if set(map(type, row)) == {int} and min(row) >= 0 and max(row) <= LARGEST:
        return row
    return [_read(whole, f"{place}[{column}]", cell) for column, cell in enumerate(row)]


def _read(convert: Callable[[Any], Any], place: str, value: Any) -> Any:
    try:
        return convert(value)
    except ValueError as error:
        raise InputError(f"{place} {error}") from None


def _pick(matrix: Floats, rows: Sequence[int]) -> Floats:
    """A matrix for these rows. It is read-only, with a zero diagonal, so profiles can share it."""
    picked = np.ascontiguousarray(matrix[np.ix_(rows, rows)], float)
    np.fill_diagonal(picked, 0)
    picked.flags.writeable = False
    return picked
