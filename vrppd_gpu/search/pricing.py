"""What a route costs, with a penalty for each rule that it breaks."""

import numpy as np

from vrppd_gpu.core.instance import RATE_BITS, Instance, load_at, time_at
from vrppd_gpu.core.jit import cpu_function
from vrppd_gpu.core.segments import Load, Time, join_loads, join_times, time_violation
from vrppd_gpu.search.state import Routes


@cpu_function
def as_load(record: np.void) -> Load:
    return Load(record["delivery"], record["pickup"], record["peak"])


@cpu_function
def as_time(record: np.void) -> Time:
    return Time(record["duration"], record["time_warp"], record["earliest"], record["latest"])


@cpu_function
def rate_of(instance: Instance, vehicle_class: int) -> float:
    """Never 0, so that a missing road costs something."""
    return max(instance.unit_distance_cost[vehicle_class], 1) * 2.0**-RATE_BITS


@cpu_function
def excess_load_of(
    instance: Instance, routes: Routes, vehicle_class: int, unit: int, peak: int
) -> float:
    return max(peak - instance.capacity[vehicle_class, unit], 0) * routes.load_weight[unit]


@cpu_function
def penalty_of(routes: Routes, excess_load: float, time_violation: float) -> float:
    state = routes.state[0]
    return state.load_penalty * excess_load + state.time_penalty * time_violation


@cpu_function
def driving_cost(instance: Instance, vehicle_class: int, distance: int) -> float:
    return instance.fixed_cost[vehicle_class] + rate_of(instance, vehicle_class) * distance


@cpu_function
def update_cost(instance: Instance, routes: Routes, route: int) -> None:
    info = routes.info[route]
    cost = driving_cost(instance, info.vehicle_class, info.distance) if info.size else 0.0
    info.cost = cost + penalty_of(routes, info.excess_load, info.time_violation)


@cpu_function
def penalty_with(
    instance: Instance, routes: Routes, vehicle_class: int, before: int, stop: int, after: int
) -> float:
    """The penalty of the route: the head of `before`, then `stop`, then the tail of `after`."""
    excess_load, late = 0.0, 0
    for unit in range(len(routes.load_weight)):
        load = join_loads(as_load(routes.prefix_load[before, unit]), load_at(instance, stop, unit))
        load = join_loads(load, as_load(routes.suffix_load[after, unit]))
        excess_load += excess_load_of(instance, routes, vehicle_class, unit, load.peak)
    if instance.timed:
        time = as_time(routes.prefix_time[before])
        time = join_times(time, instance.travel[before, stop], time_at(instance, stop))
        time = join_times(time, instance.travel[stop, after], as_time(routes.suffix_time[after]))
        late = time_violation(time, instance.max_duration[vehicle_class])
    return penalty_of(routes, excess_load, late)
