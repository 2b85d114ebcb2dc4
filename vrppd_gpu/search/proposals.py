"""A proposal describes a new route as subroutes of the current ones. Every move is made of them."""

from typing import NamedTuple

from vrppd_gpu.core.cost import route_cost
from vrppd_gpu.core.instance import Instance, extend, link
from vrppd_gpu.core.jit import cpu_function
from vrppd_gpu.core.segments import Segment, read_segment
from vrppd_gpu.search.state import Routes, penalty_of, update_route


class Subroute(NamedTuple):
    """A part of a route: `size` stops from position `first`, in steps of 1 or -1."""

    route: int
    first: int
    size: int
    step: int


class Proposal(NamedTuple):
    """A route's new stops. It keeps its vehicle, and the first subroute is a prefix of its own."""

    route: int
    subroutes: tuple[Subroute, Subroute, Subroute, Subroute, Subroute]


NOTHING = Subroute(0, 0, 0, 1)


@cpu_function
def between(route: int, start: int, end: int) -> Subroute:
    """The subroute from position `start` to just before `end`."""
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
def size_of(proposal: Proposal) -> int:
    size = 0
    for subroute in proposal.subroutes:
        size += subroute.size
    return size


@cpu_function
def _is_suffix(routes: Routes, subroute: Subroute, depot: int) -> bool:
    ends_route = subroute.step == 1 and last_position(subroute) == routes.info[subroute.route].size
    return ends_route and routes.nodes[subroute.route, 0] == depot


@cpu_function
def _proposed_route(instance: Instance, routes: Routes, proposal: Proposal, unit: int) -> Segment:
    """The segment of a proposed route, from a stored prefix and suffix and the stops between."""
    nodes, kept = routes.nodes[proposal.route], proposal.subroutes[0].size
    depot, here = nodes[0], nodes[kept]
    segment, left = read_segment(routes.prefix[here, unit]), size_of(proposal) - kept
    rest = depot  # the node whose suffix ends the route
    for subroute in proposal.subroutes[1:]:
        if subroute.size == left > 0 and _is_suffix(routes, subroute, depot):
            rest = stop_in(routes, subroute, 0)
            break
        left -= subroute.size
        for index in range(subroute.size):
            stop = stop_in(routes, subroute, index)
            segment, here = extend(instance, segment, here, stop, unit), stop
    return link(instance, segment, here, rest, read_segment(routes.suffix[rest, unit]))


@cpu_function(inline=False)
def proposal_cost(instance: Instance, routes: Routes, proposal: Proposal, limit: float) -> float:
    """The new route's penalised cost, or a lower bound on it that is at least `limit`."""
    if size_of(proposal) == 0:
        return 0.0
    vehicle, cost = instance.classes[routes.info[proposal.route].vehicle_class], 0.0
    for unit in range(instance.nodes.shape[1]):
        route = _proposed_route(instance, routes, proposal, unit)
        cost += penalty_of(routes, route, vehicle, unit)
        if unit == 0:
            cost += route_cost(route, vehicle)
        if cost >= limit:
            break
    return cost


@cpu_function(inline=False)
def apply_proposals(instance: Instance, routes: Routes, one: Proposal, other: Proposal) -> None:
    """Makes two proposals the routes. A move within one route gives its proposal twice."""
    proposals = (one, other)
    for draft in range(2):
        length = 0
        for subroute in proposals[draft].subroutes:
            for index in range(subroute.size):
                routes.drafts[draft, length] = stop_in(routes, subroute, index)
                length += 1
    for draft in range(1 + (one.route != other.route)):
        route, size = proposals[draft].route, size_of(proposals[draft])
        for index in range(size):
            routes.nodes[route, 1 + index] = routes.drafts[draft, index]
        update_route(instance, routes, route, size)
