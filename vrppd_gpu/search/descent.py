"""Local search: applies improving moves between near neighbours, until none is left."""

import numpy as np

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.jit import compiled, cpu_function
from vrppd_gpu.core.tours import GiantTour, classes_of
from vrppd_gpu.search.edit import load_tour, tour_of
from vrppd_gpu.search.moves import (
    Move,
    are_apart,
    exchange,
    exchange_estimate,
    gain_of,
    two_opt,
    two_opt_estimate,
    two_opt_star,
    two_opt_star_estimate,
)
from vrppd_gpu.search.pricing import penalty_of, rate_of
from vrppd_gpu.search.splicing import Subroute, apply_proposals, between
from vrppd_gpu.search.state import HARD_CONSTRAINTS, UNASSIGNED, Routes, empty_routes

RELOCATE, SWAP, OR_OPT, CROSS_EXCHANGE, TWO_OPT, TWO_OPT_STAR = (1 << bit for bit in range(6))
ALL_MOVES = (1 << 6) - 1

# (move, stops taken from the stop on, stops taken from after its neighbour)
_EXCHANGES = (
    (RELOCATE, 1, 0),
    (SWAP, 1, 1),
    (OR_OPT, 2, 0),
    (OR_OPT, 3, 0),
    (CROSS_EXCHANGE, 2, 1),
    (CROSS_EXCHANGE, 1, 2),
    (CROSS_EXCHANGE, 2, 2),
)


@cpu_function
def _apply_if_improving(instance: Instance, routes: Routes, move: Move) -> bool:
    routes.state[0].work += 60
    if gain_of(instance, routes, move) <= 0:
        return False
    apply_proposals(instance, routes, move.one, move.other)
    return True


@cpu_function
def _slack(instance: Instance, routes: Routes, route: int) -> float:
    """The distance that a move may add and still gain, by removing a penalty or a short route."""
    info = routes.info[route]
    fixed = instance.classes[info.vehicle_class].fixed_cost if info.size <= 3 else 0
    return (fixed + penalty_of(routes, info.excess_load, info.time_violation)) / rate_of(
        instance, info.vehicle_class
    )


@cpu_function
def _try_exchanges(
    instance: Instance, routes: Routes, stop: int, neighbour: int, moves: int, slack: float
) -> bool:
    """Move a subroute that starts at the stop after its neighbour or, reversed, before it."""
    route, position = routes.route_of[stop], routes.position_of[stop]
    other, place = routes.route_of[neighbour], routes.position_of[neighbour]
    for step in (1, -1):
        for move, taken, given in _EXCHANGES:
            start = place + 1 if step == 1 else place - given
            if not moves & move or position + taken - 1 > routes.info[route].size:
                continue
            if start < 1 or start + given - 1 > routes.info[other].size:
                continue
            a = Subroute(route, position if step == 1 else position + taken - 1, taken, step)
            b = between(other, start, start + given)
            promising = are_apart(a, b) and exchange_estimate(instance, routes, a, b) < slack
            if promising and _apply_if_improving(instance, routes, exchange(routes, a, b)):
                return True
    return False


@cpu_function
def _try_two_opt(
    instance: Instance, routes: Routes, stop: int, neighbour: int, slack: float
) -> bool:
    early = min(routes.position_of[stop], routes.position_of[neighbour])
    late = max(routes.position_of[stop], routes.position_of[neighbour])
    for start, end in ((early + 1, late + 1), (early, late), (early, late + 1)):
        subroute = between(routes.route_of[stop], start, end)
        promising = subroute.size > 1 and two_opt_estimate(instance, routes, subroute) < slack
        if promising and _apply_if_improving(instance, routes, two_opt(routes, subroute)):
            return True
    return False


@cpu_function
def _try_two_opt_star(
    instance: Instance, routes: Routes, stop: int, neighbour: int, slack: float
) -> bool:
    for reversed_head in (False, True):
        if two_opt_star_estimate(instance, routes, stop, neighbour, reversed_head) < slack:
            move = two_opt_star(routes, stop, neighbour, reversed_head)
            if _apply_if_improving(instance, routes, move):
                return True
    return False


@cpu_function
def _try_pair(instance: Instance, routes: Routes, stop: int, neighbour: int, moves: int) -> bool:
    route, other = routes.route_of[stop], routes.route_of[neighbour]
    slack = _slack(instance, routes, route) + _slack(instance, routes, other)
    routes.state[0].work += 60
    if _try_exchanges(instance, routes, stop, neighbour, moves, slack):
        return True
    if route == other:
        return moves & TWO_OPT > 0 and _try_two_opt(instance, routes, stop, neighbour, slack)
    return moves & TWO_OPT_STAR > 0 and _try_two_opt_star(instance, routes, stop, neighbour, slack)


@compiled
def descend(
    instance: Instance, routes: Routes, neighbours: np.ndarray, moves: int, active: np.ndarray
) -> None:
    """`neighbours` is laid out like `candidates`. A stop is tried while it is `active`."""
    improved = True
    while improved:
        improved = False
        for stop in range(instance.depots, len(active)):
            if not active[stop] or routes.route_of[stop] == UNASSIGNED:
                continue
            active[stop] = False
            for rank in range(neighbours.shape[1]):
                neighbour = int(neighbours[stop, rank])
                changed = (routes.route_of[stop], routes.route_of[neighbour])
                if changed[1] != UNASSIGNED and _try_pair(instance, routes, stop, neighbour, moves):
                    improved = True
                    for route in changed:
                        for position in range(1, routes.info[route].size + 1):
                            active[routes.nodes[route, position]] = True


def improve_tour(instance: Instance, tour: GiantTour) -> GiantTour:
    """A local optimum with the same stops. A feasible tour stays feasible, and costs no more.

    No route is added, and each keeps its vehicle class. The tour must fit the fleet.
    """
    routes = empty_routes(instance, HARD_CONSTRAINTS, slots=max(len(classes_of(tour)), 1))
    load_tour(instance, routes, np.ascontiguousarray(tour))
    descend(
        instance, routes, instance.candidates, ALL_MOVES, np.ones(len(instance.nodes), np.bool_)
    )
    return tour_of(routes)
