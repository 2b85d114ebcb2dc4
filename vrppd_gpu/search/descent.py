"""Local search: applies improving moves between near neighbours, until none is left."""

import numpy as np

from vrppd_gpu.core.instance import RATE_BITS, Instance
from vrppd_gpu.core.jit import compiled, cpu_function
from vrppd_gpu.core.tours import GiantTour, classes_of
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
from vrppd_gpu.search.proposals import Subroute, apply_proposals, between
from vrppd_gpu.search.state import UNASSIGNED, Routes, empty_routes, load_tour, tour_of

# Each pair counts the stops that are taken from the stop on, and from after its neighbour.
_RELOCATE = ((1, 0),)
_SWAP = ((1, 1),)
_OR_OPT = ((2, 0), (3, 0))
_CROSS_EXCHANGE = ((2, 1), (1, 2), (2, 2))
_EXCHANGES = _RELOCATE + _SWAP + _OR_OPT + _CROSS_EXCHANGE
# The moves between a stop and a neighbour are numbered: each exchange in two directions, then three
# 2-opt moves or two 2-opt* moves. One loop tries them all, which keeps the compile time short.
_FIRST_TWO_OPT = 2 * len(_EXCHANGES)
_MOVES_PER_PAIR = _FIRST_TWO_OPT + 3


@cpu_function
def _slack(instance: Instance, routes: Routes, route: int) -> float:
    """The distance that a move may add and still gain, by removing a penalty or a short route."""
    info = routes.info[route]
    vehicle = instance.classes[info.vehicle_class]
    fixed = vehicle.fixed_cost if info.size <= 3 else 0
    return (fixed + info.penalty) * (1 << RATE_BITS) / max(vehicle.unit_distance_cost, 1)


@cpu_function
def _promising_move(
    instance: Instance, routes: Routes, stop: int, neighbour: int, first: int
) -> tuple[int, Move]:
    """The next move from number `first` whose estimate gains, or else _MOVES_PER_PAIR."""
    route, position = routes.route_of[stop], routes.position_of[stop]
    other, place = routes.route_of[neighbour], routes.position_of[neighbour]
    slack = _slack(instance, routes, route) + _slack(instance, routes, other)
    # A subroute that starts at the stop moves to after its neighbour or, reversed, before it.
    for number in range(first, _FIRST_TWO_OPT):
        taken, given = _EXCHANGES[number % len(_EXCHANGES)]
        step = 1 if number < len(_EXCHANGES) else -1
        start = place + 1 if step == 1 else place - given
        if position + taken - 1 > routes.info[route].size:
            continue
        if start < 1 or start + given - 1 > routes.info[other].size:
            continue
        a = Subroute(route, position if step == 1 else position + taken - 1, taken, step)
        b = between(other, start, start + given)
        if are_apart(a, b) and exchange_estimate(instance, routes, a, b) < slack:
            return number, exchange(routes, a, b)

    early, late = min(position, place), max(position, place)
    for number in range(max(first, _FIRST_TWO_OPT), _MOVES_PER_PAIR):
        variant = number - _FIRST_TWO_OPT
        if route == other:
            start, end = ((early + 1, late + 1), (early, late), (early, late + 1))[variant]
            a = between(route, start, end)
            if a.size > 1 and two_opt_estimate(instance, routes, a) < slack:
                return number, two_opt(routes, a)
        elif variant < 2:
            reversed_head = variant == 1
            if two_opt_star_estimate(instance, routes, stop, neighbour, reversed_head) < slack:
                return number, two_opt_star(routes, stop, neighbour, reversed_head)
    return _MOVES_PER_PAIR, two_opt(routes, between(route, position, position))


@cpu_function
def _activate(routes: Routes, move: Move, active: np.ndarray) -> None:
    for route in (move.one.route, move.other.route):
        for position in range(1, routes.info[route].size + 1):
            active[routes.nodes[route, position]] = True


@compiled
def descend(instance: Instance, routes: Routes, active: np.ndarray) -> None:
    """Applies improving moves until none is left. A stop is tried while it is `active`."""
    improved = True
    while improved:
        improved = False
        for stop in range(instance.depots, len(active)):
            if not active[stop] or routes.route_of[stop] == UNASSIGNED:
                continue
            active[stop] = False
            for rank in range(instance.candidates.shape[1]):
                neighbour = int(instance.candidates[stop, rank])
                number = 0 if routes.route_of[neighbour] != UNASSIGNED else _MOVES_PER_PAIR
                while number < _MOVES_PER_PAIR:
                    number, move = _promising_move(instance, routes, stop, neighbour, number)
                    if number < _MOVES_PER_PAIR and gain_of(instance, routes, move) > 0:
                        apply_proposals(instance, routes, move.one, move.other)
                        _activate(routes, move, active)
                        improved = True
                        break
                    number += 1


def improve_tour(instance: Instance, tour: GiantTour) -> GiantTour:
    """A local optimum with the same stops. A feasible tour stays feasible, and costs no more.

    No route is added, and each keeps its vehicle class.
    """
    routes = empty_routes(instance, slots=len(classes_of(tour)))
    load_tour(instance, routes, np.ascontiguousarray(tour))
    descend(instance, routes, np.ones(len(instance.nodes), np.bool_))
    return tour_of(routes)
