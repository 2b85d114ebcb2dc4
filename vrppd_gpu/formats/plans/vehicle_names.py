"""Resolves Vehicle cells that hold a name from the fleet, such as Anna, to that vehicle's route."""

from collections import defaultdict

from vrppd_gpu.formats.plans.builder import PlanBuilder
from vrppd_gpu.formats.plans.columns import UNSERVED
from vrppd_gpu.formats.plans.order import PlanRow
from vrppd_gpu.formats.plans.resolver import StopResolver


def resolve_vehicle_names(
    rows: list[PlanRow], resolver: StopResolver, builder: PlanBuilder
) -> tuple[list[PlanRow], dict[str, int]]:
    """The rows with each name replaced by its route's number, and those vehicles' types.

    A vehicle with no route in the sheet, or a type with several, keeps its name: it is a new route.
    """
    named = _named_types(rows, resolver)
    if not named:
        return rows, {}
    routes_of = _routes_by_type(rows, named, resolver)
    renamed, types = {}, {}
    for name, vehicle_type in named.items():
        routes = routes_of.get(vehicle_type, set())
        renamed[name] = min(routes) if len(routes) == 1 else name
        types[renamed[name]] = vehicle_type
        if len(routes) == 1:
            builder.note(f"{name} is vehicle {renamed[name]}")
        elif routes:
            builder.note(f"{len(routes)} routes are of type {name}, so {name} is one more")
    return [
        row._replace(now=row.now._replace(vehicle=renamed[row.now.vehicle]), by_name=True)
        if row.now.vehicle in named
        else row
        for row in rows
    ], types


def _named_types(rows: list[PlanRow], resolver: StopResolver) -> dict[str, int]:
    """The vehicle type for each Vehicle cell that names one. A route's number comes first."""
    numbers = {row.planned.vehicle for row in rows if row.planned} or {
        row.now.vehicle for row in rows if row.vehicle_type and row.now.vehicle.isdecimal()
    }
    cells = dict.fromkeys(row.now.vehicle for row in rows)
    return {
        cell: vehicle_type
        for cell in cells
        if cell != UNSERVED
        and cell not in numbers
        and (vehicle_type := resolver.find_vehicle_type(cell)) is not None
    }


def _routes_by_type(
    rows: list[PlanRow], named: dict[str, int], resolver: StopResolver
) -> dict[int | None, set[str]]:
    """The numbered routes of each type. A moved row's Vehicle type cell is its old route's."""
    in_use = {row.now.vehicle for row in rows}
    routes: dict[int | None, set[str]] = defaultdict(set)
    for row in rows:
        vehicle = (row.planned or row.now).vehicle
        is_vacant = vehicle not in in_use
        if vehicle not in (UNSERVED, *named) and (is_vacant or vehicle == row.now.vehicle):
            routes[resolver.find_vehicle_type(row.vehicle_type)].add(vehicle)
    return routes
