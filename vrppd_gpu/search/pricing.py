"""A route's cost plus the penalties for its violations."""

from vrppd_gpu.core.cost import excess_load, missing_arcs, route_cost, time_violation
from vrppd_gpu.core.instance import NO_ARC, RATE_BITS, Instance, extend, link
from vrppd_gpu.core.jit import cpu_function
from vrppd_gpu.core.segments import Segment, read_segment
from vrppd_gpu.search.state import Routes


@cpu_function
def rate_of(instance: Instance, vehicle_class: int) -> float:
    """Never 0, so that it can divide."""
    return max(instance.classes[vehicle_class].unit_distance_cost, 1) * 2.0**-RATE_BITS


@cpu_function
def excess_load_of(
    instance: Instance, routes: Routes, vehicle_class: int, unit: int, peak: int
) -> float:
    route = Segment(0, 0, 0, peak, 0, 0, 0, 0)
    return excess_load(route, instance.classes[vehicle_class], unit) * routes.load_weight[unit]


@cpu_function
def penalty_of(routes: Routes, excess_load: float, time_violation: float) -> float:
    state = routes.state[0]
    return state.load_penalty * excess_load + state.time_penalty * time_violation


@cpu_function
def driving_cost(instance: Instance, vehicle_class: int, distance: int) -> float:
    route = Segment(distance, 0, 0, 0, 0, 0, 0, 0)
    return float(route_cost(route, instance.classes[vehicle_class]) + NO_ARC * missing_arcs(route))


@cpu_function
def update_cost(instance: Instance, routes: Routes, route: int) -> None:
    info = routes.info[route]
    cost = driving_cost(instance, info.vehicle_class, info.distance) if info.size else 0.0
    info.cost = cost + penalty_of(routes, info.excess_load, info.time_violation)


@cpu_function
def penalty_with(
    instance: Instance, routes: Routes, vehicle_class: int, before: int, stop: int, after: int
) -> float:
    """The penalty of the route: the prefix of `before`, then `stop`, then the suffix of `after`."""
    excess, late = 0.0, 0
    for unit in range(len(routes.load_weight)):
        route = extend(instance, read_segment(routes.prefix[before, unit]), before, stop, unit)
        route = link(instance, route, stop, after, read_segment(routes.suffix[after, unit]))
        excess += excess_load_of(instance, routes, vehicle_class, unit, route.peak)
        if instance.timed:
            late = time_violation(route, instance.classes[vehicle_class])
    return penalty_of(routes, excess, late)
