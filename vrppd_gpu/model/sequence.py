"""The rules on which stops a route may have, and in what order. They need no times or loads."""

from collections.abc import Iterator, Set
from itertools import pairwise

from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem


def backhaul_violations(problem: Problem, route: Route, backhauls: Set[int]) -> Iterator[str]:
    name = problem._labels.node
    for number, trip in enumerate(route.trips if backhauls else (), start=1):
        if trip and backhauls >= set(trip):
            subject = f"its trip {number}" if route.reloads else "it"
            yield f"{subject} has pickups only, which the backhaul rule forbids"
        for before, after in pairwise(trip):
            if before in backhauls and after not in backhauls:
                yield (
                    f"it delivers to {name(after)} after it collects from {name(before)}, "
                    "which the backhaul rule forbids"
                )


def sequence_violations(problem: Problem, route: Route) -> Iterator[str]:
    """Of all these rules but that of backhauls."""
    vehicle = problem.fleet[route.vehicle_type]
    if len(route.stops) > vehicle.max_stops:
        yield f"it has {counted(len(route.stops), 'stop')}, but may have {vehicle.max_stops:,}"
    if route.reloads:
        yield from _reload_violations(problem, route)
    if problem.shipments:
        yield from _shipment_violations(problem, route)
    if vehicle.on_board is not None:
        yield from _on_board_violations(problem, route, set(vehicle.on_board))
    if problem._is_restricted:
        permitted = problem._may_serve[route.vehicle_type, list(route.stops)].tolist()
        for stop in (stop for stop, may in zip(route.stops, permitted, strict=True) if not may):
            yield _why_barred(problem, route.vehicle_type, stop)


def _reload_violations(problem: Problem, route: Route) -> Iterator[str]:
    vehicle, name = problem.fleet[route.vehicle_type], problem._labels.node
    trips = route.trips
    if len(trips) > vehicle.trips:
        yield f"it makes {len(trips)} trips, but may make {vehicle.trips:,}"
    for number, trip in enumerate(trips, start=1):
        if not trip and (number > 1 or vehicle.on_board is None):
            yield f"its trip {number} has no stops"
    used = {depot for _, depot in route.reloads}
    for depot in sorted(used.difference(vehicle.reloads_at(route.depot))):
        yield f"it reloads at {name(depot)}, where its vehicle may not"


def _shipment_violations(problem: Problem, route: Route) -> Iterator[str]:
    name = problem._labels.node
    position = {stop: at for at, stop in enumerate(route.stops)}
    for stop, partner in zip(route.stops, problem._partner[list(position)].tolist(), strict=True):
        if partner < 0:
            continue
        if stop in problem._shipment_pickups:
            if partner not in position:
                yield f"it collects at {name(stop)}, but does not deliver that to {name(partner)}"
        elif partner not in position:
            yield f"it delivers to {name(stop)}, but does not collect that at {name(partner)}"
        elif position[partner] > position[stop]:
            yield f"it delivers to {name(stop)} before it collects that at {name(partner)}"


def _on_board_violations(problem: Problem, route: Route, on_board: Set[int]) -> Iterator[str]:
    name, first = problem._labels.node, route.trips[0]
    for stop in first:
        if stop not in on_board and problem.delivery[stop].any() and problem._partner[stop] < 0:
            yield f"the goods for {name(stop)} are not on board, and it does not reload first"
    for stop in route.stops[len(first) :]:
        if stop in on_board:
            yield f"the goods for {name(stop)} are on board, but it reloads before it goes there"


def _why_barred(problem: Problem, vehicle_type: int, row: int) -> str:
    name, skills = problem._labels.node(row), problem.fleet[vehicle_type].skills
    if lacking := [
        one for one in (problem.needs[row] if problem.needs else ()) if one not in skills
    ]:
        return f"{name} needs {' and '.join(lacking)}, which its vehicle lacks"
    if vehicle_type not in problem.allowed_vehicles.get(row, (vehicle_type,)):
        return f"its vehicle is not among those that may serve {name}"
    return f"the goods for {name} are on board another vehicle"
