"""The rules on which stops a route may have, and in what order. They need no times or loads.

In a re-planned day, only the stops and reloads that lie ahead can break them.
"""

from collections.abc import Iterator, Set
from itertools import pairwise

from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.state import VehicleState


def backhaul_violations(problem: Problem, route: Route, backhauls: Set[int]) -> Iterator[str]:
    name = problem._labels.node
    fixed = set(route.state.rows) if route.state else set()
    for number, trip in enumerate(route.trips if backhauls else (), start=1):
        if trip and backhauls >= set(trip) and number > _trips_begun(route):
            subject = f"its trip {number}" if route.reloads else "it"
            yield f"{subject} has pickups only, which the backhaul rule forbids"
        for before, after in pairwise(trip):
            if before in backhauls and after not in backhauls and after not in fixed:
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
    if route.state and route.has_set_out:
        yield from _state_violations(problem, route, route.state)
    elif vehicle.on_board is not None:
        yield from _on_board_violations(problem, route, set(vehicle.on_board))
    if problem._is_restricted:
        stops = stops_ahead(route)
        permitted = problem._may_serve[route.vehicle_type, list(stops)].tolist()
        for stop in (stop for stop, may in zip(stops, permitted, strict=True) if not may):
            yield _why_barred(problem, route.vehicle_type, stop)


def stops_ahead(route: Route) -> tuple[int, ...]:
    """The stops of a route that its state has not fixed."""
    return route.stops[len(route.state.rows) - route.state.trip :] if route.state else route.stops


def _trips_begun(route: Route) -> int:
    return route.state.trip + 1 if route.state and route.has_set_out else 0


def _reload_violations(problem: Problem, route: Route) -> Iterator[str]:
    vehicle, name = problem.fleet[route.vehicle_type], problem._labels.node
    trips, begun = route.trips, _trips_begun(route)
    if len(trips) > max(vehicle.trips, begun):
        yield f"it makes {len(trips)} trips, but may make {vehicle.trips:,}"
    for number, trip in enumerate(trips[begun:], start=begun + 1):
        if not trip and (number > 1 or vehicle.on_board is None):
            yield f"its trip {number} has no stops"
    used = {depot for _, depot in route.reloads[max(begun - 1, 0) :]}
    for depot in sorted(used.difference(vehicle.reloads_at(route.depot))):
        yield f"it reloads at {name(depot)}, where its vehicle may not"


def _shipment_violations(problem: Problem, route: Route) -> Iterator[str]:
    name = problem._labels.node
    position = {stop: at for at, stop in enumerate(route.stops)}
    stops = stops_ahead(route)
    for stop, partner in zip(stops, problem._partner[list(stops)].tolist(), strict=True):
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


def _state_violations(problem: Problem, route: Route, state: VehicleState) -> Iterator[str]:
    name, moment = problem._labels.node, problem._labels.moment
    if state.is_out_of_service and route.ahead:
        yield "its vehicle is out of service"
    if state.bound_for is not None and route.ahead and route.ahead[0] != state.bound_for:
        yield f"it has left for {name(state.bound_for)}, and must reload there to go on"
        return
    fixed = set(state.rows)
    ready = fixed.union(goods.row for goods in state.on_board if goods.row is not None)
    for stop in (stop for stop in route.trips[state.trip] if stop not in ready):
        partner = problem._partner[stop]
        if (partner < 0 and problem.delivery[stop].any()) or partner in fixed:
            yield f"the goods for {name(stop)} are not on board, and it does not reload first"
        elif problem.release[stop] > state.free:
            release = moment(problem.release[stop])
            yield f"{name(stop)} is released at {release}, after its trip has begun"


def _why_barred(problem: Problem, vehicle_type: int, row: int) -> str:
    name, skills = problem._labels.node(row), problem.fleet[vehicle_type].skills
    if lacking := [
        one for one in (problem.needs[row] if problem.needs else ()) if one not in skills
    ]:
        return f"{name} needs {' and '.join(lacking)}, which its vehicle lacks"
    if vehicle_type not in problem.allowed_vehicles.get(row, (vehicle_type,)):
        return f"its vehicle is not among those that may serve {name}"
    return f"the goods for {name} are on board another vehicle"
