"""The checks that turn a problem's arguments into read-only values, or say what is wrong."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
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
    as_amount,
    as_array,
    as_count,
    as_windows,
    require_range,
    show,
)

ROUNDINGS = ("nearest", "dimacs", "none")
FLEET_SHORTHAND = ("capacity", "max_duration", "trips", "reload_time")


class Nodes:
    """What a check may know: the number of nodes, all arguments as given, and those kept so far."""

    def __init__(self, given: dict[str, Any]) -> None:
        self.given = given
        self.kept: dict[str, Any] = {}
        self.terminals: set[int] = set()  # the rows that are no customers
        if given["vehicles"] is not None and given["exact_vehicles"] is not None:
            raise InputError("give vehicles or exact_vehicles, not both")
        if given["coordinates"] is None and given["distances"] is None:
            given["distances"] = given["durations"]
        points = given["distances"] if given["coordinates"] is None else given["coordinates"]
        if points is None:
            raise InputError("a problem needs coordinates, distances or durations")
        try:
            size = len(points)
        except TypeError:
            raise InputError("coordinates and distances must have a row for each node") from None
        self.size = as_count("the number of nodes", size, least=1, most=limits.MAX_STOPS)

    def customers(self, what: str, values: Any) -> tuple[int, ...]:
        rows = self.rows(what, values)
        for row in self.terminals.intersection(rows):
            raise InputError(f"{what} has {self.name(row)}, which is no customer")
        return rows

    def each(self, what: str, values: Any) -> list[Any]:
        is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        if not is_list or len(values := list(values)) != self.size:
            raise InputError(f"{what} must be a list of {self.size}, one for each node")
        return values

    def name(self, row: int) -> str:
        return str(self.kept["labels"].node(int(row)))

    def rows(self, what: str, values: Sequence[int]) -> tuple[int, ...]:
        if np.ndim(values) != 1:
            raise InputError(f"{what} must be a list of rows")
        rows = tuple(as_count(f"a row in {what}", row, most=self.size - 1) for row in values)
        if len(set(rows)) < len(rows):
            raise InputError(f"{what} names a row twice")
        return rows

    def shaped(self, what: str, values: ArrayLike, *columns: int) -> Floats:
        array = as_array(what, values)
        if array.shape != (self.size, *columns):
            raise InputError(
                f"{what} must have shape {(self.size, *columns)}, with a row for each node, "
                f"depots included; it has shape {array.shape}"
            )
        return array


Check = Callable[[Nodes, Any], Any]


def as_given(_: Nodes, value: Any) -> Any:
    return value


def plain(kind: type) -> Check:
    """The check of a text or a truth value."""
    return lambda _, value: kind(value)


def factor(what: str) -> Check:
    """The check of a number above 0."""
    return lambda _, value: as_amount(what, value, positive=True)


def amount(what: str) -> Check:
    """The check of a number that is not negative, and may be missing."""
    return lambda _, value: None if value is None else as_amount(what, value)


def route_count(what: str) -> Check:
    """The check of a number of routes, which may be missing."""
    return lambda _, value: None if value is None else as_count(what, value, least=1)


def balance(_: Nodes, weight: bool | float) -> float:
    """Checks the weight of `balance`. True is kept, until the problem works the weight out."""
    return True if weight is True else as_amount("balance", weight)


def rounding(_: Nodes, name: str) -> str:
    if name not in ROUNDINGS:
        raise InputError(f"rounding must be 'nearest', 'dimacs' or 'none', not {name!r}")
    return name


def labels(nodes: Nodes, own: Labels) -> Labels:
    """The labels, with any `ids` and `names` in place of theirs."""
    given: dict[str, Any] = {
        key: tuple(map(str, nodes.each(key, nodes.given[key])))
        for key in ("ids", "names")
        if nodes.given[key] is not None
    }
    for key, times in Counter(given.get("ids", ())).most_common(1):
        if times > 1:
            raise InputError(f"ids has {key!r} {times} times")
    return replace(own, **given)


def depots(nodes: Nodes, values: Sequence[int]) -> tuple[int, ...]:
    rows = nodes.rows("depots", values)
    as_count("the number of depots", len(rows), least=1, most=limits.MAX_DEPOTS)
    return rows


def places(nodes: Nodes, values: Sequence[int]) -> tuple[int, ...]:
    rows = nodes.rows("places", values)
    nodes.terminals = set(nodes.rows("depots and places", nodes.kept["depots"] + rows))
    return rows


def coordinates(nodes: Nodes, values: ArrayLike | None) -> Floats | None:
    if values is None:
        return None
    points = nodes.shaped("coordinates", values, 2)
    require_range(points, lambda row, _: f"a coordinate of {nodes.name(row)}", signed=True)
    if nodes.kept["geographic"]:
        for row, axis in np.argwhere(np.abs(points) > (90, 180))[:1]:
            what = ("latitude", "longitude")[axis]
            raise InputError(
                f"the {what} of {nodes.name(row)} is not on Earth: {show(points[row, axis])}"
            )
    return points


def matrix(what: str) -> Check:
    """The check of a matrix, whose diagonal becomes 0."""

    def check(nodes: Nodes, values: ArrayLike | None) -> Floats | None:
        if values is None:
            return None
        as_count(
            f"the number of nodes in a {what} matrix", nodes.size, most=limits.MAX_MATRIX_STOPS
        )
        matrix = nodes.shaped(f"the {what} matrix", values, nodes.size)
        if matrix.diagonal().any() or np.signbit(matrix.diagonal()).any():
            matrix = matrix.copy() if matrix is values else matrix
            matrix.flags.writeable = True
            np.fill_diagonal(matrix, 0)  # files often put a large number there
            matrix.flags.writeable = False
        require_range(
            matrix,
            lambda row, column: f"the {what} from {nodes.name(row)} to {nodes.name(column)}",
            unbounded=True,
        )
        return matrix

    return check


def fleet(nodes: Nodes, fleet: Sequence[VehicleType] | None) -> tuple[VehicleType, ...]:
    given = {name: nodes.given[name] for name in FLEET_SHORTHAND if nodes.given[name] is not None}
    if fleet is None:
        if nodes.given["delivery"] is None and nodes.given["pickup"] is None:
            given.setdefault("capacity", math.inf)
        if "capacity" not in given:
            raise InputError("a problem needs a capacity or a fleet")
        fleet = [VehicleType(**given)]
    elif given:
        raise InputError(f"with a fleet, {' and '.join(given)} must belong to its vehicle types")
    if not isinstance(fleet, Sequence) or not all(isinstance(v, VehicleType) for v in fleet):
        raise InputError("fleet must be a list of VehicleType")
    as_count("the number of vehicle types", len(fleet), least=1, most=limits.MAX_VEHICLE_TYPES)
    units = len(fleet[0].capacity)
    as_count("the number of load units", units, most=limits.MAX_LOAD_UNITS)
    for number, vehicle in enumerate(fleet, start=1):
        owner = f"vehicle type {vehicle.name or number}"
        _check_vehicle(nodes, owner, vehicle, units)
        if vehicle.profile is not None and vehicle.profile not in nodes.kept["profiles"]:
            raise InputError(f"{owner} has profile {vehicle.profile!r}, which profiles lacks")
    nodes.customers("on_board", [row for one in fleet for row in one.on_board or ()])
    return tuple(fleet)


def _check_vehicle(nodes: Nodes, owner: str, vehicle: VehicleType, units: int) -> None:
    if len(vehicle.capacity) != units:
        raise InputError(f"{owner} needs {units} capacities, one for each load unit")
    if any(one.max_load is not None and len(one.max_load) != units for one in vehicle.breaks):
        raise InputError(f"{owner}: a break's max_load needs {units} numbers, like capacity")
    if vehicle.depot is not None and vehicle.depot not in nodes.kept["depots"]:
        raise InputError(f"{owner} is based at row {vehicle.depot}, which is no depot")
    for row in set(vehicle.reload_depots) - set(nodes.kept["depots"]):
        raise InputError(f"{owner} reloads at row {row}, which is no depot")
    for verb, place in (("starts", vehicle.start), ("ends", vehicle.end)):
        if isinstance(place, int) and place not in nodes.terminals:
            raise InputError(f"{owner} {verb} at row {place}, which is no depot and no place")
    if vehicle.on_board and vehicle.count != 1:
        raise InputError(f"{owner} has goods on board, so its count must be 1")


def profiles(nodes: Nodes, profiles: Mapping[str, Profile] | None) -> dict[str, Profile]:
    checked = {}
    for name, one in _items("profiles", profiles):
        if not isinstance(one, Profile):
            raise InputError("profiles must be a dict of Profile, by name")
        service, setup = (
            None if values is None else per_customer(f"{name} {what} time")(nodes, values)
            for what, values in (("service", one.service), ("set-up", one.setup))
        )
        checked[str(name)] = Profile(
            distances=matrix(f"{name} distance")(nodes, one.distances),
            durations=matrix(f"{name} travel time")(nodes, one.durations),
            tolls=matrix(f"{name} toll")(nodes, one.tolls),
            service=service,
            setup=setup,
        )
    return checked


def loads(what: str) -> Check:
    """The check of an amount for each node and load unit."""

    def check(nodes: Nodes, values: ArrayLike | None) -> Floats:
        units = len(nodes.kept["fleet"][0].capacity)
        loads = as_array(what, np.zeros((nodes.size, units)) if values is None else values)
        if loads.shape == (nodes.size,):
            loads = loads[:, None]
        if loads.ndim == 2 and len(loads) == nodes.size and loads.shape[1] != units:
            raise InputError(f"{what} has {loads.shape[1]} load units, but capacity has {units}")
        loads = nodes.shaped(what, loads, units)
        require_range(loads, lambda row, _: f"the {what} of {nodes.name(row)}")
        for depot in nodes.kept["depots"]:
            if loads[depot].any():
                raise InputError(f"{nodes.name(depot)} is a depot, and cannot have a {what}")
        return loads

    return check


def per_customer(what: str, signed: bool = False) -> Check:
    """The check of one number for each node, or of one for them all. A depot's is 0."""

    def check(nodes: Nodes, values: ArrayLike | None) -> Floats:
        array = as_array(what, 0 if values is None else values)
        array = nodes.shaped(what, np.full(nodes.size, array) if array.ndim == 0 else array).copy()
        array[list(nodes.terminals)] = 0
        require_range(array, lambda row: f"the {what} of {nodes.name(row)}", signed=signed)
        return as_array(what, array)

    return check


def several_windows(
    nodes: Nodes, by_row: Mapping[int, ArrayLike] | None
) -> dict[int, tuple[Window, ...]]:
    given = dict(_items("several_windows", by_row))
    rows = zip(nodes.customers("several_windows", list(given)), given.values(), strict=True)
    return {row: as_windows(nodes.name(row), windows) for row, windows in rows}


def time_windows(nodes: Nodes, values: ArrayLike | None) -> Floats:
    """Checks the time windows. A row with several windows gets the span of them all."""
    several, moment = nodes.kept["several_windows"], nodes.kept["labels"].moment
    always = np.tile((0, math.inf), (nodes.size, 1))
    windows = nodes.shaped("time_windows", always if values is None else values, 2)
    if several:
        spans = windows.copy()
        spans[list(several)] = [(own[0][0], own[-1][1]) for own in several.values()]
        windows = as_array("time_windows", spans)
    opens, closes = windows.T
    require_range(opens, lambda row: f"the opening time of {nodes.name(row)}")
    require_range(closes, lambda row: f"the closing time of {nodes.name(row)}", unbounded=True)
    for row in np.flatnonzero(closes < opens)[:1]:
        raise InputError(
            f"{nodes.name(row)} closes at {moment(closes[row])}, "
            f"before it opens at {moment(opens[row])}"
        )
    return windows


def backhauls(nodes: Nodes, rows: bool | Sequence[int]) -> tuple[int, ...]:
    if isinstance(rows, bool | np.bool_):
        returns = nodes.kept["pickup"].sum(axis=1) > 0
        returns[[*nodes.kept["places"], *(first for first, _ in nodes.kept["shipments"])]] = False
        return tuple(np.flatnonzero(returns).tolist()) if rows else ()
    backhauls = nodes.rows("backhauls", rows)
    for depot in set(backhauls) & set(nodes.kept["depots"]):
        raise InputError(f"{nodes.name(depot)} is a depot, and cannot be a backhaul")
    return tuple(sorted(set(backhauls) - set(nodes.kept["places"])))


def addresses(nodes: Nodes, values: ArrayLike | None) -> Floats | None:
    return None if values is None else nodes.shaped("addresses", values)


def shipments(nodes: Nodes, pairs: Sequence[Sequence[int]]) -> tuple[tuple[int, int], ...]:
    delivery, pickup = nodes.kept["delivery"], nodes.kept["pickup"]
    array = as_array("shipments", pairs)
    if array.size and array.shape[1:] != (2,):
        raise InputError("shipments must be a list of pairs of rows")
    rows = nodes.customers("shipments", array.ravel().tolist())
    shipments = tuple(zip(rows[::2], rows[1::2], strict=True))
    for first, second in shipments:
        is_alone = not (delivery[first].any() or pickup[second].any())
        if not is_alone or (pickup[first] != delivery[second]).any():
            raise InputError(
                f"{nodes.name(first)} and {nodes.name(second)} are a shipment, so the first "
                "must pick up just what the second is delivered, and neither anything else"
            )
    return shipments


def needs(
    nodes: Nodes, values: Sequence[Iterable[object] | None] | None
) -> tuple[tuple[str, ...], ...] | None:
    rows = () if values is None else nodes.each("needs", values)
    needs = tuple(as_skills(f"the needs of {nodes.name(r)}", one) for r, one in enumerate(rows))
    return needs if any(needs) else None


def vehicle_types(name: str) -> Check:
    """The check of a list of vehicle types for each of some rows."""

    def check(
        nodes: Nodes, by_row: Mapping[int, Sequence[int]] | None
    ) -> dict[int, tuple[int, ...]]:
        types, given, kept = len(nodes.kept["fleet"]), dict(_items(name, by_row)), {}
        for row, own in zip(nodes.customers(name, list(given)), given.values(), strict=True):
            what = f"a vehicle type of {nodes.name(row)}"
            if np.ndim(own) != 1:
                raise InputError(f"{name} must have a list of vehicle types for each row")
            kept[row] = tuple(sorted({as_count(what, one, most=types - 1) for one in own}))
        return kept

    return check


def locked(nodes: Nodes, rows: Sequence[int]) -> tuple[int, ...]:
    return tuple(sorted(set(nodes.rows("locked", rows)) - nodes.terminals))


def some_customers(what: str) -> Check:
    """The check of one number for each node, or of one for them all, which some may lack.

    None, NaN and `inf` stand for that, and are kept as `inf`.
    """

    def check(nodes: Nodes, values: ArrayLike | None) -> Floats | None:
        array = as_array(what, math.inf if values is None else values)
        array = nodes.shaped(what, np.full(nodes.size, array) if array.ndim == 0 else array)
        array = np.where(np.isnan(array), math.inf, array)
        array[list(nodes.terminals)] = math.inf
        require_range(array, lambda row: f"the {what} of {nodes.name(row)}", unbounded=True)
        return as_array(what, array) if np.isfinite(array).any() else None

    return check


def max_ride(nodes: Nodes, values: ArrayLike | None) -> Floats | None:
    """Checks the longest rides. Both stops of a shipment get the shorter of their two."""
    if (kept := some_customers("longest ride")(nodes, values)) is None:
        return None
    rides, pairs = kept.copy(), np.array(nodes.kept["shipments"], np.int64).reshape(-1, 2)
    rides[pairs] = rides[pairs].min(axis=1, keepdims=True)
    return as_array("max_ride", rides)


def prizes(nodes: Nodes, values: ArrayLike | None) -> Floats:
    """Checks the prizes. A row that may not be left out for a prize gets `inf`."""
    kept = some_customers("prize")(nodes, values)
    prizes = np.full(nodes.size, math.inf) if kept is None else kept.copy()
    pairs = np.array(nodes.kept["shipments"], np.int64).reshape(-1, 2)
    prizes[pairs[np.isinf(prizes[pairs]).any(axis=1)]] = math.inf
    return as_array("prizes", prizes)


def _items(what: str, values: Any) -> Iterable[tuple[Any, Any]]:
    if not isinstance(values, Mapping | None):
        raise InputError(f"{what} must be a dict")
    return (values or {}).items()
