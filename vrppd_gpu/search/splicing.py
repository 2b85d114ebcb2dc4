"""A new route as stretches of the old ones. Moves say which; the rules are priced here, once."""

from typing import NamedTuple

from vrppd_gpu.core.instance import Instance, load_at, time_at
from vrppd_gpu.core.jit import cpu_function
from vrppd_gpu.core.segments import Load, Time, join_loads, join_times, time_violation
from vrppd_gpu.search.edit import assign, refresh
from vrppd_gpu.search.pricing import as_load, as_time, driving_cost, excess_load_of, penalty_of
from vrppd_gpu.search.state import Routes


class Subroute(NamedTuple):
    """`size` stops of a route, from position `first`, in steps of 1 or -1."""

    route: int
    first: int
    size: int
    step: int


class Proposal(NamedTuple):
    """What is to become of a route. It keeps its vehicle."""

    route: int
    subroutes: tuple[Subroute, Subroute, Subroute, Subroute, Subroute]


NOTHING = Subroute(0, 0, 0, 1)


@cpu_function
def between(route: int, start: int, end: int) -> Subroute:
    """From position `start` to just before `end`."""
    return Subroute(route, start, end - start, 1)


@cpu_function
def tail_from(routes: Routes, route: int, start: int) -> Subroute:
    return between(route, start, routes.info[route].size + 1)


@cpu_function
def reversed_subroute(subroute: Subroute) -> Subroute:
    return Subroute(subroute.route, last_position(subroute), subroute.size, -subroute.step)


@cpu_function
def last_position(subroute: Subroute) -> int:
    return subroute.first + (subroute.size - 1) * subroute.step


@cpu_function
def stop_in(routes: Routes, subroute: Subroute, index: int) -> int:
    return routes.nodes[subroute.route, subroute.first + index * subroute.step]


@cpu_function
def _is_head(subroute: Subroute) -> bool:
    return subroute.step == 1 and subroute.first == 1


@cpu_function
def _is_tail(routes: Routes, subroute: Subroute) -> bool:
    return subroute.step == 1 and last_position(subroute) == routes.info[subroute.route].size


@cpu_function
def _load_of(instance: Instance, routes: Routes, subroute: Subroute, unit: int) -> Load:
    """Heads and tails are on record. Other stretches are short, or rarely get this far."""
    if subroute.size and _is_head(subroute):
        return as_load(routes.prefix_load[routes.nodes[subroute.route, subroute.size], unit])
    if subroute.size and _is_tail(routes, subroute):
        return as_load(routes.suffix_load[stop_in(routes, subroute, 0), unit])
    load = Load(0, 0, 0)
    for index in range(subroute.size):
        load = join_loads(load, load_at(instance, stop_in(routes, subroute, index), unit))
    return load


@cpu_function
def _time_of(instance: Instance, routes: Routes, proposal: Proposal, depot: int) -> Time:
    time, here = time_at(instance, depot), depot
    for subroute in proposal.subroutes:
        for index in range(subroute.size):
            stop = stop_in(routes, subroute, index)
            time = join_times(time, instance.travel[here, stop], time_at(instance, stop))
            here = stop
    return join_times(time, instance.travel[here, depot], as_time(routes.suffix_time[depot]))


@cpu_function(inline=False)
def proposal_cost(instance: Instance, routes: Routes, proposal: Proposal, limit: float) -> float:
    """The new route's cost or, as soon as that is known to reach `limit`, a bound that does."""
    vehicle_class = routes.info[proposal.route].vehicle_class
    excess_load = 0.0
    for unit in range(len(routes.load_weight)):
        load = Load(0, 0, 0)
        for subroute in proposal.subroutes:
            load = join_loads(load, _load_of(instance, routes, subroute, unit))
        excess_load += excess_load_of(instance, routes, vehicle_class, unit, load.peak)
    cost = penalty_of(routes, excess_load, 0.0)
    if cost >= limit:
        return cost

    depot = instance.depot[vehicle_class]
    distance, here = 0, depot
    for subroute in proposal.subroutes:
        for index in range(subroute.size):
            stop = stop_in(routes, subroute, index)
            distance += instance.distance[here, stop]
            here = stop
    if here == depot:
        return 0.0
    cost += driving_cost(instance, vehicle_class, distance + instance.distance[here, depot])
    if instance.timed and cost < limit:
        late = time_violation(
            _time_of(instance, routes, proposal, depot), instance.max_duration[vehicle_class]
        )
        cost += penalty_of(routes, 0.0, late)
    return cost


@cpu_function
def size_of(proposal: Proposal) -> int:
    size = 0
    for subroute in proposal.subroutes:
        size += subroute.size
    return size


@cpu_function(inline=False)
def apply_proposals(instance: Instance, routes: Routes, one: Proposal, other: Proposal) -> None:
    """For a move within one route, give its splice twice."""
    proposals = (one, other)
    for draft in range(2):
        length = 0
        for subroute in proposals[draft].subroutes:
            for index in range(subroute.size):
                routes.drafts[draft, length] = stop_in(routes, subroute, index)
                length += 1
    for draft in range(1 + (one.route != other.route)):
        route, size = proposals[draft].route, size_of(proposals[draft])
        assign(instance, routes, route, routes.info[route].vehicle_class, size)
        for index in range(size):
            routes.nodes[route, 1 + index] = routes.drafts[draft, index]
        refresh(instance, routes, route)
