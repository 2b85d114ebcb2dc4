"""The standard ant, which builds one route at a time by random-proportional selection.

Its scratch memory first has a row for each block of 32 nodes, with the weights of the unvisited
ones as first stops. The rows after those hold the candidates that are open in the current step.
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
from vrppd_gpu.ants.nearest import StopIndex, nearest_feasible
from vrppd_gpu.ants.route import OpenRoute, append, can_append, closed_cost, open_route
from vrppd_gpu.ants.tables import WORD_SHIFT, TourTables
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.rng import CERTAIN, draw, fold_in
from vrppd_gpu.core.structs import Matrix, Vector, int64
from vrppd_gpu.core.views import row
from vrppd_gpu.core.warp import narrow

WEIGHT_SHIFT = 16  # a packed candidate has its weight above these bits, and its stop's bit in them
BIT_MASK = (1 << WEIGHT_SHIFT) - 1
DEPOT = -1  # the choice to end the route
NON_CANDIDATE = -2  # the choice to go on to the nearest stop that fits
NO_CLASS = -1
# The counters of a step's random numbers. Each vehicle class has its own, from FOR_CLASS on.
FOR_Q0 = 0
FOR_STOP = 1
FOR_RETRY = 2
FOR_CLASS = 3


class StandardChoices(NamedTuple):
    """The weight of each choice, which is at least 1."""

    stop_index: StopIndex
    blocks: int  # of 32 nodes
    ranks: int  # the candidates of a node
    by_depot: int  # 1 if the vehicle classes of a depot share a column of `vehicle_class`
    q0: int  # the chance, out of CERTAIN, that a step takes its heaviest choice
    candidates: Matrix[int64]  # [node, rank]: packed candidates
    non_candidate: Vector[int]  # by node: to go on to the nearest stop, when no candidate fits
    last: Vector[int]  # by node: to end the route there
    first: Vector[int]  # by node: to begin a route there
    heaviest_first: Vector[int]  # the nodes by that weight; it is read only if `q0` is above 0
    vehicle_class: Matrix[int]  # [node, vehicle class]: to begin a route there with that class


class Open(NamedTuple):
    """The packed candidates that a step has gathered in the scratch memory."""

    end: int  # the row after the last
    total: int64  # of their weights


class Start(NamedTuple):
    """The beginning of a route."""

    vehicle_class: int
    stop: int


@device_function
def is_greedy(choices: StandardChoices, rng: np.uint64) -> bool:
    """Whether the step with this key takes its heaviest choice."""
    return choices.q0 > 0 and draw(rng, FOR_Q0, CERTAIN) < choices.q0


@device_function
def choose_class(
    tables: TourTables,
    choices: StandardChoices,
    stop: int,
    rng: np.uint64,
    launch: Launch,
    lane: int,
) -> int:
    """A vehicle class that is available and can start at the stop, or NO_CLASS."""
    chosen = NO_CLASS
    heaviest = 0
    total: int64 = 0
    for vehicle_class in range(tables.classes):
        terms = tables.terms[vehicle_class]
        if launch.vehicles[terms.vehicle_type, lane] == 0:
            continue
        route = open_route(tables, vehicle_class, launch, lane)
        if not can_append(tables, route, stop, launch, lane):
            continue
        weight = choices.vehicle_class[stop, terms.depot if choices.by_depot > 0 else vehicle_class]
        total += weight
        # Reservoir sampling, which needs no second pass.
        if chosen == NO_CLASS or (
            weight > heaviest
            if is_greedy(choices, rng)
            else draw(rng, FOR_CLASS + vehicle_class, total) < weight
        ):
            chosen = vehicle_class
            heaviest = weight
    return chosen


@device_function
def draw_first(
    choices: StandardChoices, total: int64, rng: np.uint64, launch: Launch, lane: int
) -> int:
    """Draws one of the unvisited stops, whose weights as first stops add up to `total`."""
    remaining = draw(rng, FOR_STOP, total)
    block = 0
    while remaining >= launch.scratch[block, lane]:
        remaining -= launch.scratch[block, lane]
        block += 1
    stop = (block << WORD_SHIFT) - 1
    while remaining >= 0:
        stop += 1
        remaining -= choices.first[stop] * unvisited(launch, lane, choices.stop_index.bit_of[stop])
    return stop


@device_function
def choose_start(
    tables: TourTables,
    choices: StandardChoices,
    picked: int,
    rng: np.uint64,
    launch: Launch,
    lane: int,
) -> Start:
    """Starts at the picked stop or, if that cannot be first, at the next by number that can."""
    stop = picked
    for _ in range(tables.nodes):
        if unvisited(launch, lane, choices.stop_index.bit_of[stop]) > 0:
            vehicle_class = choose_class(tables, choices, stop, rng, launch, lane)
            if vehicle_class != NO_CLASS:
                return Start(vehicle_class, stop)
        stop = stop + 1 if stop + 1 < tables.nodes else 0
    return Start(NO_CLASS, NONE)


@device_function
def gather_unvisited(choices: StandardChoices, here: int, launch: Launch, lane: int) -> Open:
    """Gathers the unvisited candidates of a node."""
    candidates = row(choices.candidates, here)
    end = choices.blocks
    total: int64 = 0
    for rank in range(choices.ranks):
        packed = candidates[rank]
        is_open = unvisited(launch, lane, narrow(packed & BIT_MASK))
        launch.scratch[end, lane] = packed
        end += is_open
        total += narrow(packed >> WEIGHT_SHIFT) * is_open
    return Open(end, total)


@device_function
def keep_fitting(
    tables: TourTables,
    choices: StandardChoices,
    route: OpenRoute,
    gathered: Open,
    launch: Launch,
    lane: int,
) -> Open:
    """Keeps those of the gathered candidates that the route can visit next."""
    end = choices.blocks
    total: int64 = 0
    for place in range(choices.blocks, gathered.end):
        packed = launch.scratch[place, lane]
        stop = choices.stop_index.stop_of[narrow(packed & BIT_MASK)]
        if can_append(tables, route, stop, launch, lane):
            launch.scratch[end, lane] = packed
            end += 1
            total += packed >> WEIGHT_SHIFT
    return Open(end, total)


@device_function
def pick_heaviest(
    choices: StandardChoices, here: int, gathered: Open, launch: Launch, lane: int
) -> int:
    """The heaviest of DEPOT and the gathered stops or, where there are none, NON_CANDIDATE."""
    if gathered.total == 0:
        return DEPOT if choices.last[here] > choices.non_candidate[here] else NON_CANDIDATE
    heaviest: int64 = 0
    for place in range(choices.blocks, gathered.end):
        if launch.scratch[place, lane] >> WEIGHT_SHIFT > heaviest >> WEIGHT_SHIFT:
            heaviest = launch.scratch[place, lane]
    if choices.last[here] > heaviest >> WEIGHT_SHIFT:
        return DEPOT
    return choices.stop_index.stop_of[narrow(heaviest & BIT_MASK)]


@device_function
def pick_next(
    choices: StandardChoices,
    here: int,
    gathered: Open,
    rng: np.uint64,
    counter: int,
    launch: Launch,
    lane: int,
) -> int:
    """Picks DEPOT or a gathered stop or, where there are none, DEPOT or NON_CANDIDATE."""
    if is_greedy(choices, rng):
        return pick_heaviest(choices, here, gathered, launch, lane)
    onward = gathered.total if gathered.total > 0 else choices.non_candidate[here]
    remaining = draw(rng, counter, onward + choices.last[here])
    if remaining >= onward:
        return DEPOT
    if gathered.total == 0:
        return NON_CANDIDATE
    place = choices.blocks - 1
    while remaining >= 0:
        place += 1
        remaining -= launch.scratch[place, lane] >> WEIGHT_SHIFT
    return choices.stop_index.stop_of[narrow(launch.scratch[place, lane] & BIT_MASK)]


@device_function
def choose_next(
    tables: TourTables,
    choices: StandardChoices,
    route: OpenRoute,
    rng: np.uint64,
    launch: Launch,
    lane: int,
) -> int:
    """The next stop, or NONE to return to the depot.

    Most picks fit, so the ant picks before it checks. After a miss it picks again among those
    that fit, which gives each the same chance as if it had checked them all first.
    """
    gathered = gather_unvisited(choices, route.node, launch, lane)
    if gathered.total > 0:
        first_pick = pick_next(choices, route.node, gathered, rng, FOR_STOP, launch, lane)
        if first_pick != DEPOT and can_append(tables, route, first_pick, launch, lane):
            return first_pick
        gathered = keep_fitting(tables, choices, route, gathered, launch, lane)
        if first_pick == DEPOT and gathered.total > 0:
            return NONE
    picked = pick_next(choices, route.node, gathered, rng, FOR_RETRY, launch, lane)
    if picked == NON_CANDIDATE:
        return nearest_feasible(tables, choices.stop_index, route, launch, lane)
    return NONE if picked == DEPOT else picked


@device_function
def begin_tour(tables: TourTables, choices: StandardChoices, launch: Launch, lane: int) -> int64:
    """Resets an ant's memory, and returns the total of all stops' weights as first stops."""
    reset_visits(tables, launch, lane)
    for vehicle_type in range(tables.vehicle_types):
        launch.vehicles[vehicle_type, lane] = tables.vehicles[vehicle_type]
    total: int64 = 0
    for block in range(choices.blocks):
        own: int64 = 0
        end = min((block + 1) << WORD_SHIFT, tables.nodes)
        for stop in range(max(block << WORD_SHIFT, tables.depots), end):
            own += choices.first[stop]
        launch.scratch[block, lane] = own
        total += own
    return total


@device_function
def build_tour(index: int, tables: TourTables, choices: StandardChoices, launch: Launch) -> None:
    """Builds feasible routes, and leaves out the stops that no available vehicle can serve.

    Each turn of the loop places one stop, so the ants of a warp stay in step.
    """
    if index >= launch.ants:
        return
    lane = lane_of(launch, index)
    key = fold_in(launch.key, launch.numbers[index])
    tour = row(launch.tours, index)
    first_total = begin_tour(tables, choices, launch, lane)
    route = open_route(tables, 0, launch, lane)
    left = tables.nodes - tables.depots
    cost: int64 = 0
    routes = 0
    step = 0
    heaviest = 0  # all nodes before this place in `heaviest_first` are visited
    while True:
        rng = fold_in(key, step)
        stop = NONE
        # Each vehicle that must still be used needs a stop of its own.
        if routes > 0 and left > max(tables.min_routes - routes, 0):
            stop = choose_next(tables, choices, route, rng, launch, lane)
        if stop == NONE:
            if routes > 0:
                cost += closed_cost(tables, route)
            if left == 0 or routes == tables.max_routes:
                break
            if is_greedy(choices, rng):
                bit_of = choices.stop_index.bit_of
                while unvisited(launch, lane, bit_of[choices.heaviest_first[heaviest]]) == 0:
                    heaviest += 1
                stop = choices.heaviest_first[heaviest]
            else:
                stop = draw_first(choices, first_total, rng, launch, lane)
            start = choose_start(tables, choices, stop, rng, launch, lane)
            if start.stop == NONE:
                break
            stop = start.stop
            route = open_route(tables, start.vehicle_class, launch, lane)
            launch.vehicles[tables.terms[start.vehicle_class].vehicle_type, lane] -= 1
            tour[step] = ~start.vehicle_class
            routes += 1
            step += 1
        route = append(tables, route, stop, launch, lane)
        mark_visited(launch, lane, choices.stop_index.bit_of[stop])
        launch.scratch[stop >> WORD_SHIFT, lane] -= choices.first[stop]
        first_total -= choices.first[stop]
        tour[step] = stop
        step += 1
        left -= 1
    tour[step] = NONE
    launch.costs[index] = cost + UNSERVED_PENALTY * (left + max(tables.min_routes - routes, 0))


STANDARD_ANT = AntKernel(build_tour, "standard_ant")
