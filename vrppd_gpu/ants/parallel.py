"""The parallel-construction ant, whose routes start at random stops and grow by turns.

It serves one depot, with a free fleet of one vehicle type, and one load unit.
"""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.ants.kernel import AntKernel
from vrppd_gpu.ants.launch import (
    NONE,
    UNSERVED_PENALTY,
    Launch,
    lane_of,
    mark_visited,
    reset_visits,
    unvisited,
)
from vrppd_gpu.ants.roulette import choice_of, roulette
from vrppd_gpu.ants.route import OpenRoute, append, can_append, closed_cost, open_route
from vrppd_gpu.ants.tables import TourTables
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.rng import draw, fold_in
from vrppd_gpu.core.structs import Matrix, Vector, int64
from vrppd_gpu.core.views import row
from vrppd_gpu.core.warp import narrow

# The fields of the scratch memory, each with a row for each node. The roulette has field 0.
SUCCESSOR = 1  # by stop: the next on its route
FIRST = 2  # by route, as are all that follow
NODE = 3
LENGTH = 4
DELIVERY_ROOM = 5
PICKUP_ROOM = 6
READY = 7
BACK_BY = 8
TIME_LEFT = 9
SCRATCH_FIELDS = 10


class ParallelChoices(NamedTuple):
    """The weights of the next stop. A stop's net load is its pickup less its delivery."""

    weights: Matrix[int64]  # [node, rank]: sorted packed weights
    powers: Vector[int]  # for the roulette
    by_net_load: Vector[int]  # the stops, the least first
    net_load: Matrix[int64]  # [rank of the least that is left, stop]: a packed factor on its weight
    length: int  # of a candidate list
    routes: int  # how many start together; any more are added one by one


@device_function
def store_route(route: OpenRoute, number: int, rows: int, launch: Launch, lane: int) -> None:
    """Keeps a route in the scratch memory, whose fields have so many rows each."""
    scratch = launch.scratch
    scratch[NODE * rows + number, lane] = route.node
    scratch[LENGTH * rows + number, lane] = route.length
    scratch[DELIVERY_ROOM * rows + number, lane] = route.delivery_room
    scratch[PICKUP_ROOM * rows + number, lane] = route.pickup_room
    scratch[READY * rows + number, lane] = route.ready
    scratch[BACK_BY * rows + number, lane] = route.back_by
    scratch[TIME_LEFT * rows + number, lane] = route.time_left


@device_function
def load_route(number: int, rows: int, launch: Launch, lane: int) -> OpenRoute:
    """Returns a route that `store_route` has kept."""
    scratch = launch.scratch
    return OpenRoute(
        0,
        0,
        narrow(scratch[NODE * rows + number, lane]),
        scratch[LENGTH * rows + number, lane],
        scratch[DELIVERY_ROOM * rows + number, lane],
        scratch[PICKUP_ROOM * rows + number, lane],
        scratch[READY * rows + number, lane],
        scratch[BACK_BY * rows + number, lane],
        scratch[TIME_LEFT * rows + number, lane],
    )


@device_function
def add_route(tables: TourTables, number: int, launch: Launch, lane: int) -> None:
    """Keeps an empty route under this number."""
    launch.scratch[FIRST * tables.nodes + number, lane] = NONE
    route = open_route(tables, 0, launch, lane)
    store_route(route, number, tables.nodes, launch, lane)


@device_function
def choose_next(
    tables: TourTables,
    choices: ParallelChoices,
    route: OpenRoute,
    least: int,
    rng: np.uint64,
    launch: Launch,
    lane: int,
) -> int:
    """Draws a stop that fits, or returns NONE. From the depot, each has the same chance."""
    count = 0
    for rank in range(tables.nodes):
        packed = choices.weights[route.node, rank]
        stop = choice_of(packed)
        if unvisited(launch, lane, stop) > 0 and can_append(tables, route, stop, launch, lane):
            launch.scratch[count, lane] = packed + choices.net_load[least, stop]
            count += 1
            if count == choices.length and route.node != NONE:
                break
    if count == 0:
        return NONE
    if route.node == NONE:
        return choice_of(launch.scratch[narrow(draw(rng, 0, count)), lane])
    return roulette(choices.powers, count, rng, launch, lane)


@device_function
def write_routes(
    tables: TourTables, routes: int, tour: Vector[int], launch: Launch, lane: int
) -> int64:
    """Writes the kept routes as a giant tour, and returns their cost."""
    rows = tables.nodes
    cost: int64 = 0
    step = 0
    for number in range(routes):
        stop = narrow(launch.scratch[FIRST * rows + number, lane])
        if stop != NONE:
            cost += closed_cost(tables, load_route(number, rows, launch, lane))
            tour[step] = ~0
            step += 1
        while stop != NONE:
            tour[step] = stop
            stop = narrow(launch.scratch[SUCCESSOR * rows + stop, lane])
            step += 1
    tour[step] = NONE
    return cost


@device_function
def build_tour(index: int, tables: TourTables, choices: ParallelChoices, launch: Launch) -> None:
    """Lets each route take a stop in turn, and adds a route whenever all are full."""
    if index >= launch.ants:
        return
    lane = lane_of(launch, index)
    key = fold_in(launch.key, launch.numbers[index])
    reset_visits(tables, launch, lane)
    rows = tables.nodes
    routes = choices.routes
    for number in range(routes):
        add_route(tables, number, launch, lane)
    left = rows - 1
    full = 0  # the routes before this one can take no more
    least = 0  # the rank of the least net load that is left
    while left > 0:
        before = left
        for number in range(full, routes):
            if left == 0:
                break
            while unvisited(launch, lane, choices.by_net_load[least]) == 0:
                least += 1
            route = load_route(number, rows, launch, lane)
            stop = choose_next(tables, choices, route, least, fold_in(key, left), launch, lane)
            if stop == NONE:
                continue
            link = FIRST * rows + number if route.node == NONE else SUCCESSOR * rows + route.node
            launch.scratch[link, lane] = stop
            launch.scratch[SUCCESSOR * rows + stop, lane] = NONE
            route = append(tables, route, stop, launch, lane)
            store_route(route, number, rows, launch, lane)
            mark_visited(launch, lane, stop)
            left -= 1
        if left == before:
            if launch.scratch[FIRST * rows + routes - 1, lane] == NONE:
                break  # not even an empty route can serve what is left
            add_route(tables, routes, launch, lane)
            full = routes
            routes += 1
    cost = write_routes(tables, routes, row(launch.tours, index), launch, lane)
    launch.costs[index] = cost + UNSERVED_PENALTY * left


PARALLEL_ANT = AntKernel(build_tour, "parallel_ant")
