"""Trips: a vehicle may reload at a depot and go out again."""

from collections.abc import Iterator
from typing import Any

from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules.definition import Definition, Usage, some_vehicle
from vrppd_gpu.model.schedule import DrivenRoute


def _violations(driven: DrivenRoute) -> Iterator[str]:
    problem, route = driven.problem, driven.route
    if not route.reloads:
        return
    vehicle, name = problem.fleet[route.vehicle_type], problem.labels.node
    trips, begun = route.trips, route.trips_begun
    if len(trips) > max(vehicle.trips, begun):
        yield f"it makes {len(trips)} trips, but may make {vehicle.trips:,}"
    for number, trip in enumerate(trips[begun:], start=begun + 1):
        if not trip and (number > 1 or vehicle.on_board is None):
            yield f"its trip {number} has no stops"
    used = {depot for _, depot in route.reloads[max(begun - 1, 0) :]}
    for depot in sorted(used.difference(vehicle.reloads_at(route.depot))):
        yield f"it reloads at {name(depot)}, where its vehicle may not"


def _remaining(_: Problem, vehicle: VehicleType, used: Usage) -> dict[str, Any]:
    """The trips that are left. A vehicle that has left for a depot must reload there."""
    bound_for = used.state.bound_for
    return {
        "trips": max(vehicle.trips - used.state.trip, 1),
        "reload_depots": vehicle.reload_depots if bound_for is None else (bound_for,),
    }


TRIPS = Definition(
    "second trips", some_vehicle(lambda one: one.trips > 1), _violations, remaining=_remaining
)
