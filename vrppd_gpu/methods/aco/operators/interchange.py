"""Gajpal's insertion/interchange: a customer moves, or two trade routes, each to its best place."""

import numpy as np

from vrppd_gpu.core.instance import NO_ARC, Instance
from vrppd_gpu.core.jit import as_int64, cpu_function
from vrppd_gpu.methods.aco.operators.insertion import (
    NOWHERE,
    best_insertion,
    detour,
    insertion,
    removal_saving,
)
from vrppd_gpu.methods.aco.operators.sweeps import (
    Sweeps,
    apply_move,
    begin_try,
    can_trade,
    gains,
    is_new,
    randint,
)
from vrppd_gpu.search.moves import Move
from vrppd_gpu.search.proposals import NOTHING, Proposal, between, proposal_cost, tail_from
from vrppd_gpu.search.state import Routes

INFEASIBLE_COST = float(NO_ARC)  # an infeasible route costs at least this


@cpu_function
def _visits_any(routes: Routes, route: int, neighbours: np.ndarray, stop: int) -> bool:
    found = False
    for rank in range(neighbours.shape[1]):
        found |= routes.route_of[neighbours[stop, rank]] == route
    return found


@cpu_function
def _replacing(routes: Routes, outgoing: int, incoming: int, place: int) -> Proposal:
    """Proposes the route of `outgoing` without it, and with `incoming` at a place."""
    route, gap = routes.route_of[outgoing], routes.position_of[outgoing]
    position = routes.position_of[incoming]
    new = between(routes.route_of[incoming], position, position + 1)
    if place <= gap:
        head, middle = between(route, 1, place), between(route, place, gap)
        return Proposal(route, (head, new, middle, tail_from(routes, route, gap + 1), NOTHING))
    head, middle = between(route, 1, gap), between(route, gap + 1, place)
    return Proposal(route, (head, middle, new, tail_from(routes, route, place), NOTHING))


@cpu_function
def _detour_in_gap(instance: Instance, routes: Routes, outgoing: int, incoming: int) -> int:
    route, gap = routes.route_of[outgoing], routes.position_of[outgoing]
    before, after = routes.nodes[route, gap - 1], routes.nodes[route, gap + 1]
    added = instance.distance[before, incoming] + instance.distance[incoming, after]
    return added - instance.distance[before, after]


@cpu_function
def _best_replacing(
    instance: Instance, routes: Routes, outgoing: int, incoming: int, limit: int
) -> tuple[int, int]:
    """Returns the least feasible detour for `incoming` once `outgoing` has left, and its place.

    If no detour is below `limit`, it returns `limit` and NOWHERE.
    """
    route, gap = routes.route_of[outgoing], routes.position_of[outgoing]
    in_gap, best_place = _detour_in_gap(instance, routes, outgoing, incoming), NOWHERE
    for place in range(1, routes.info[route].size + 2):
        extra = in_gap if place == gap else detour(instance, routes, incoming, route, place)
        if extra < limit and place != gap + 1:
            proposal = _replacing(routes, outgoing, incoming, place)
            if proposal_cost(instance, routes, proposal, INFEASIBLE_COST) < INFEASIBLE_COST:
                limit, best_place = extra, place
    return limit, best_place


@cpu_function
def _least_detour(instance: Instance, routes: Routes, stop: int, route: int) -> int:
    least = NO_ARC
    for place in range(1, routes.info[route].size + 2):
        least = min(least, detour(instance, routes, stop, route, place))
    return least


@cpu_function
def _best_interchange(
    instance: Instance,
    routes: Routes,
    neighbours: np.ndarray,
    is_backhaul: np.ndarray,
    stop: int,
    route: int,
    most: int,
    best: Move,
) -> tuple[int, Move]:
    """Returns the saving and the move of a stop's best trade with a route.

    If no trade saves more than `most`, it returns `most` and `best`.
    """
    own_route, saved = routes.route_of[stop], removal_saving(instance, routes, stop)
    least = _least_detour(instance, routes, stop, route)
    for position in range(1, routes.info[route].size + 1):
        partner = as_int64(routes.nodes[route, position])
        both_saved = saved + removal_saving(instance, routes, partner)
        bound = min(least, _detour_in_gap(instance, routes, partner, stop))
        if (
            both_saved - bound <= most
            or is_backhaul[partner] != is_backhaul[stop]
            or not can_trade(instance, routes, stop, partner)
            or not _visits_any(routes, own_route, neighbours, partner)
        ):
            continue
        extra, here = _best_replacing(instance, routes, stop, partner, both_saved - bound - most)
        if here == NOWHERE:
            continue
        more, there = _best_replacing(instance, routes, partner, stop, both_saved - extra - most)
        if there != NOWHERE:
            most = both_saved - extra - more
            best = Move(
                _replacing(routes, stop, partner, here), _replacing(routes, partner, stop, there)
            )
    return most, best


@cpu_function(inline=False)
def interchange_sweep(
    instance: Instance,
    routes: Routes,
    sweeps: Sweeps,
    operator: int,
    neighbours: np.ndarray,
    is_backhaul: np.ndarray,
) -> None:
    """In random order, each customer makes its best move to a route that serves a neighbour."""
    customers = len(routes.route_of) - instance.depots
    for index in range(customers):
        other = randint(sweeps, index + 1)
        sweeps.order[index] = sweeps.order[other]
        sweeps.order[other] = instance.depots + index
    for index in range(customers):
        stop = sweeps.order[index]
        since, own_route = begin_try(sweeps, operator, stop), routes.route_of[stop]
        most = 0
        best = insertion(routes, stop, own_route, 1)  # a placeholder, which is never applied
        for route in range(routes.counts[0].slots):
            if not is_new(routes, sweeps, own_route, route, since):
                continue
            if route == own_route or _visits_any(routes, route, neighbours, stop):
                most, place = best_insertion(instance, routes, stop, route, most)
                if place != NOWHERE:
                    best = insertion(routes, stop, route, place)
                if route != own_route:
                    most, best = _best_interchange(
                        instance, routes, neighbours, is_backhaul, stop, route, most, best
                    )
        if most and gains(instance, routes, best):
            apply_move(instance, routes, sweeps, best)
