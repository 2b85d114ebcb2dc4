"""Gives the routes that a step has edited the vehicles that suit them now."""

from vrppd_gpu.core.dimensions.access import may_visit
from vrppd_gpu.core.dimensions.cost import length_cost
from vrppd_gpu.core.dimensions.load import bound_load
from vrppd_gpu.core.features import only_with
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import EMPTY_SIZE, AntRoute, vehicle_of
from vrppd_gpu.core.structs import Cost
from vrppd_gpu.core.tables import AntVehicle, length_from, length_into
from vrppd_gpu.core.warp import lanes, warp_any, warp_min, wide
from vrppd_gpu.rebuild.drafts import change_vehicle, judge_draft, may_change_to, penalty_of
from vrppd_gpu.rebuild.draws import randint
from vrppd_gpu.rebuild.places import CLASSES_TRIED
from vrppd_gpu.rebuild.state import AntState


@device_function
def estimate_with(ant: AntState, route: AntRoute, vehicle: AntVehicle) -> Cost:
    """A route's penalised cost with a vehicle, by its length and its total loads alone."""
    tables = ant.tables
    first = ant.routes.visits[route.first + 1]
    last = ant.routes.visits[route.first + route.size - 2]
    length = route.length - ant.routes.visits[route.first].arc - last.arc
    length += wide(length_into(tables, vehicle, vehicle.start, first.node))
    length += length_from(tables, vehicle, last.node, vehicle.end)
    load = bound_load(tables, vehicle.total_capacity, route.delivery, route.pickup)
    return vehicle.fixed_cost + length_cost(length, vehicle.rate) + penalty_of(ant, load, 0, 0)


@device_function
def best_class(ant: AntState, route: AntRoute) -> int:
    """The class with the least estimate for a route: its own, or one of some that are available."""
    classes = ant.tables.sizes.classes
    first = randint(ant, classes)
    own = route.evaluation
    least = estimate_with(ant, route, vehicle_of(ant.tables, route))
    least += penalty_of(ant, 0, own.time, own.faults)
    best = -1
    for offset in lanes(min(classes, CLASSES_TRIED)):
        vehicle_class = first + offset - (classes if first + offset >= classes else 0)
        estimate = estimate_with(ant, route, ant.tables.vehicles[vehicle_class])
        if (
            estimate < least
            and vehicle_class != route.vehicle
            and may_change_to(ant, route, vehicle_class)
        ):
            least = estimate
            best = offset
    best = warp_min(best if least == warp_min(least) else CLASSES_TRIED)
    return route.vehicle if best < 0 else first + best - (classes if first + best >= classes else 0)


@device_function
def may_serve_all(ant: AntState, route: AntRoute, vehicle_class: int) -> bool:
    """Whether a vehicle class may serve every stop of a route."""
    is_barred = False
    for number in lanes(route.size - EMPTY_SIZE if ant.features.access else 0):
        stop = ant.routes.visits[route.first + 1 + number].node
        is_barred = is_barred or not may_visit(ant.tables, vehicle_class, stop)
    return not warp_any(is_barred)


@only_with("several_classes")
def choose_vehicles(ant: AntState) -> None:
    """Tries the best class for each draft. The estimate is rough, so the change may be undone."""
    for index in range(ant.first_draft, ant.step.draft_end):
        route = ant.routes.records[index]
        own = route.vehicle
        chosen = best_class(ant, route) if route.size > EMPTY_SIZE else own
        if chosen != own and may_serve_all(ant, route, chosen):
            before = ant.step.change
            while route.vehicle != chosen:
                change_vehicle(ant, index, chosen)
                judge_draft(ant, index)
                chosen = chosen if ant.step.change < before else own
