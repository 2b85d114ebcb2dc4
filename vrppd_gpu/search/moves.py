"""The local search's moves. Each has a quick estimate of its gain, and the proposals that make it.

Estimates count only the arcs that change, so they just pick the moves to evaluate in full.
"""

from typing import NamedTuple

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.jit import cpu_function
from vrppd_gpu.search.proposals import (
    NOTHING,
    Proposal,
    Subroute,
    between,
    last_position,
    proposal_cost,
    reversed_subroute,
    size_of,
    tail_from,
)
from vrppd_gpu.search.state import Routes


class Move(NamedTuple):
    """The proposals for two routes or, for a move within a route, the same one twice."""

    one: Proposal
    other: Proposal


@cpu_function
def _start(subroute: Subroute) -> int:
    return min(subroute.first, last_position(subroute)) if subroute.size else subroute.first


@cpu_function
def _replace(routes: Routes, old: Subroute, new: Subroute) -> Proposal:
    head = between(old.route, 1, _start(old))
    tail = tail_from(routes, old.route, _start(old) + old.size)
    return Proposal(old.route, (head, new, tail, NOTHING, NOTHING))


@cpu_function
def are_apart(a: Subroute, b: Subroute) -> bool:
    """Whether two subroutes neither overlap nor touch, so that `exchange` can take them."""
    return a.route != b.route or _start(a) + a.size < _start(b) or _start(b) + b.size < _start(a)


@cpu_function
def exchange(routes: Routes, a: Subroute, b: Subroute) -> Move:
    """The move in which two subroutes trade places, each in the direction given.

    With one stop and none this is relocate, with one each swap, with a few and none or-opt, and
    with a few each cross-exchange.
    """
    if a.route != b.route:
        return Move(_replace(routes, a, b), _replace(routes, b, a))
    early, late = (a, b) if _start(a) < _start(b) else (b, a)
    head = between(a.route, 1, _start(early))
    middle = between(a.route, _start(early) + early.size, _start(late))
    tail = tail_from(routes, a.route, _start(late) + late.size)
    proposal = Proposal(a.route, (head, late, middle, early, tail))
    return Move(proposal, proposal)


@cpu_function
def _detour(instance: Instance, routes: Routes, old: Subroute, new: Subroute) -> int:
    """The change in the arcs into and out of `old`, if `new` takes its place."""
    nodes, legs, start = routes.nodes[old.route], routes.legs[old.route], _start(old)
    before, after = nodes[start - 1], nodes[start + old.size]
    removed = legs[start - 1] + (legs[start + old.size - 1] if old.size else 0)
    if new.size == 0:
        return instance.distance[before, after] - removed
    first, last = routes.nodes[new.route, new.first], routes.nodes[new.route, last_position(new)]
    return instance.distance[before, first] + instance.distance[last, after] - removed


@cpu_function
def exchange_estimate(instance: Instance, routes: Routes, a: Subroute, b: Subroute) -> int:
    return _detour(instance, routes, a, b) + _detour(instance, routes, b, a)


@cpu_function
def two_opt(routes: Routes, subroute: Subroute) -> Move:
    """The move that reverses a subroute in place."""
    proposal = _replace(routes, subroute, reversed_subroute(subroute))
    return Move(proposal, proposal)


@cpu_function
def two_opt_estimate(instance: Instance, routes: Routes, subroute: Subroute) -> int:
    return _detour(instance, routes, subroute, reversed_subroute(subroute))


@cpu_function
def two_opt_star(routes: Routes, stop: int, neighbour: int, reversed_head: bool) -> Move:
    """The move that splits two routes and rejoins them, so that `neighbour` follows `stop`.

    The neighbour brings its tail or, with `reversed_head`, its head in reverse.
    """
    route, other = routes.route_of[stop], routes.route_of[neighbour]
    tail = tail_from(routes, route, routes.position_of[stop] + 1)
    if reversed_head:
        head = between(other, 1, routes.position_of[neighbour] + 1)
        return Move(
            _replace(routes, tail, reversed_subroute(head)),
            _replace(routes, head, reversed_subroute(tail)),
        )
    other_tail = tail_from(routes, other, routes.position_of[neighbour])
    return Move(_replace(routes, tail, other_tail), _replace(routes, other_tail, tail))


@cpu_function
def two_opt_star_estimate(
    instance: Instance, routes: Routes, stop: int, neighbour: int, reversed_head: bool
) -> int:
    route, position = routes.route_of[stop], routes.position_of[stop]
    other, place = routes.route_of[neighbour], routes.position_of[neighbour]
    follower = routes.nodes[route, position + 1]
    change = instance.distance[stop, neighbour] - routes.legs[route, position]
    if reversed_head:
        bridge = instance.distance[follower, routes.nodes[other, place + 1]]
        return change + bridge - routes.legs[other, place]
    bridge = instance.distance[routes.nodes[other, place - 1], follower]
    return change + bridge - routes.legs[other, place - 1]


@cpu_function(inline=False)
def gain_of(instance: Instance, routes: Routes, move: Move) -> float:
    """By how much a move lowers the cost, penalties included. A loss may be understated."""
    one, other = move
    gain = routes.info[one.route].cost
    if one.route != other.route:
        emptied = size_of(one) == 0 or size_of(other) == 0
        if emptied and routes.counts[0].used <= instance.min_routes:
            return 0.0
        gain += routes.info[other.route].cost
    before = gain
    for index in range(1 + (one.route != other.route)):
        if gain > 0:
            gain -= proposal_cost(instance, routes, move[index], gain)
    return gain if abs(gain) > 1e-12 * before else 0.0  # rounding must not make moves cycle
