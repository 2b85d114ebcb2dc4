"""The candidate-list ant, which builds one route at a time from the most attractive stops left.

It serves one depot, with a free fleet of one vehicle type.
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
from vrppd_gpu.core.rng import CERTAIN, draw, fold_in
from vrppd_gpu.core.structs import Matrix, Vector, int64
from vrppd_gpu.core.views import row
from vrppd_gpu.core.warp import narrow

FOR_Q0 = 1  # the counter of a step's random number; the roulette uses 0


class CandidateLists(NamedTuple):
    """The weights of the next stop, and where the ants begin."""

    weights: Matrix[int64]  # [node, rank]: sorted packed weights
    when_half_full: Matrix[int64]  # those for a route that is half full of deliveries and pickups
    powers: Vector[int]  # for the roulette
    starts: Vector[int]  # the first stops
    start_count: int
    in_turn: int  # so many ants take one of the starts each, and the others draw one
    length: int  # of a candidate list
    q0: int  # the chance, out of CERTAIN, that a step takes its heaviest choice
    unchecked: int  # 1 to choose before checking; a stop that does not fit then begins a route


@device_function
def choose_next(
    tables: TourTables,
    choices: CandidateLists,
    route: OpenRoute,
    delivered: int64,
    rng: np.uint64,
    launch: Launch,
    lane: int,
) -> int:
    """Draws the next stop from the heaviest that are unvisited and fit, or returns NONE."""
    capacity = tables.capacity[0, 0]
    is_half_full = 2 * min(delivered, capacity - route.pickup_room) > capacity
    weights = row(choices.when_half_full if is_half_full else choices.weights, route.node)
    length = 1 if draw(rng, FOR_Q0, CERTAIN) < choices.q0 else choices.length
    count = 0
    rank = 0
    while count < length and rank < tables.nodes:
        # Gathering the unvisited ones first needs no branch for each.
        end = count
        while end < length and rank < tables.nodes:
            launch.scratch[end, lane] = weights[rank]
            end += unvisited(launch, lane, choice_of(weights[rank]))
            rank += 1
        for place in range(count, end):
            packed = launch.scratch[place, lane]
            if choices.unchecked > 0 or can_append(tables, route, choice_of(packed), launch, lane):
                launch.scratch[count, lane] = packed
                count += 1
    return roulette(choices.powers, count, rng, launch, lane) if count > 0 else NONE


@device_function
def build_tour(index: int, tables: TourTables, choices: CandidateLists, launch: Launch) -> None:
    """Builds feasible routes, and stops early if it cannot begin another."""
    if index >= launch.ants:
        return
    lane = lane_of(launch, index)
    number = launch.numbers[index]
    key = fold_in(launch.key, number)
    tour = row(launch.tours, index)
    reset_visits(tables, launch, lane)
    start = number if number < choices.in_turn else narrow(draw(key, 0, choices.start_count))
    stop = choices.starts[start]
    route = open_route(tables, 0, launch, lane)
    left = tables.nodes - 1
    delivered: int64 = 0
    cost: int64 = 0
    step = 0
    # Each turn chooses one stop, so the ants of a warp stay in step.
    while left > 0:
        if stop == NONE or not can_append(tables, route, stop, launch, lane):
            if route.node == NONE:
                break
            cost += closed_cost(tables, route)
            route = open_route(tables, 0, launch, lane)
            delivered = 0
            if stop != NONE:
                continue
        else:
            if route.node == NONE:
                tour[step] = ~0
                step += 1
            route = append(tables, route, stop, launch, lane)
            delivered += tables.stops[stop].delivery
            mark_visited(launch, lane, stop)
            tour[step] = stop
            step += 1
            left -= 1
        rng = fold_in(key, step if route.node == NONE else step - 1)
        stop = choose_next(tables, choices, route, delivered, rng, launch, lane)
    if route.node != NONE:
        cost += closed_cost(tables, route)
    tour[step] = NONE
    launch.costs[index] = cost + UNSERVED_PENALTY * left


CANDIDATE_LIST_ANT = AntKernel(build_tour, "candidate_list_ant")
