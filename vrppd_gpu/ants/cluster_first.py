"""The cluster-first, route-second ant, which assigns stops to vehicles and then orders each route.

It serves one depot, with a fixed number of vehicles of one type, and one load unit. A leader is a
stop that may begin a route.
"""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.ants.kernel import AntKernel
from vrppd_gpu.ants.launch import NONE, UNSERVED_PENALTY, Launch, lane_of
from vrppd_gpu.ants.roulette import roulette
from vrppd_gpu.ants.route import OpenRoute, append, can_append, closed_cost, open_route
from vrppd_gpu.ants.tables import TourTables
from vrppd_gpu.core.instance import NO_ARC
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.rng import draw, fold_in
from vrppd_gpu.core.structs import Matrix, Vector, int64
from vrppd_gpu.core.views import row
from vrppd_gpu.core.warp import narrow

ATTEMPTS = 100  # at an assignment that leaves no stop out
UNASSIGNED = -1
# The fields of the scratch memory, each with a row for each node. The roulette has field 0.
QUEUE = 1  # the stops in the order of their assignment; later, those of one route
VEHICLE = 2  # by stop
DELIVERY = 3  # by vehicle, as are all that follow
PICKUP = 4
HAS_LEADER = 5
SCRATCH_FIELDS = 6


class Assignments(NamedTuple):
    """The packed weights of a stop's vehicle, and of the next stop."""

    vehicles: int  # how many
    vehicle_weights: Matrix[int64]  # [node, vehicle]
    room: Vector[int64]  # by free capacity, in steps: a factor on a vehicle's weight
    capacity_step: int64
    stop_weights: Matrix[int64]  # [node, next stop]
    powers: Vector[int]  # for the roulette
    by_size: Vector[int]  # the stops, the largest first
    late: Vector[int]  # by node: 1 if it waits until its vehicle has served all its other stops


@device_function
def can_lead(tables: TourTables, stop: int) -> bool:
    """Whether a route may begin at this stop."""
    return tables.distance[0, stop] < NO_ARC


@device_function
def fill_queue(
    tables: TourTables,
    choices: Assignments,
    shuffled: bool,
    rng: np.uint64,
    launch: Launch,
    lane: int,
) -> None:
    """Queues the stops in random order, or else by size."""
    queue = QUEUE * tables.nodes
    for turn in range(tables.nodes - 1):
        other = narrow(draw(rng, turn, turn + 1)) if shuffled else turn
        launch.scratch[queue + turn, lane] = launch.scratch[queue + other, lane]
        launch.scratch[queue + other, lane] = choices.by_size[turn]


@device_function
def gather_vehicles(
    tables: TourTables, choices: Assignments, stop: int, must_lead: bool, launch: Launch, lane: int
) -> int:
    """Gathers the weights of the vehicles that can take a stop, and returns how many there are."""
    scratch = launch.scratch
    rows = tables.nodes
    count = 0
    for vehicle in range(choices.vehicles):
        for_delivery = tables.capacity[0, 0] - scratch[DELIVERY * rows + vehicle, lane]
        for_pickup = tables.capacity[0, 0] - scratch[PICKUP * rows + vehicle, lane]
        if tables.stops[stop].delivery > for_delivery or tables.stops[stop].pickup > for_pickup:
            continue
        if must_lead and scratch[HAS_LEADER * rows + vehicle, lane] > 0:
            continue
        free = for_pickup if choices.late[stop] > 0 else for_delivery
        room = choices.room[narrow(free // choices.capacity_step)]
        scratch[count, lane] = choices.vehicle_weights[stop, vehicle] + room
        count += 1
    return count


@device_function
def assign(
    tables: TourTables, choices: Assignments, rng: np.uint64, launch: Launch, lane: int
) -> bool:
    """Draws a vehicle for each stop, and returns whether every stop has found one.

    The last leaders go to the vehicles that have none.
    """
    scratch = launch.scratch
    rows = tables.nodes
    for place in range(DELIVERY * rows, SCRATCH_FIELDS * rows):
        scratch[place, lane] = 0
    spare_leaders: int64 = -choices.vehicles
    for node in range(1, rows):
        spare_leaders += 1 if can_lead(tables, node) else 0
    is_complete = True
    for turn in range(rows - 1):
        stop = narrow(scratch[QUEUE * rows + turn, lane])
        must_lead = can_lead(tables, stop) and spare_leaders <= 0
        count = gather_vehicles(tables, choices, stop, must_lead, launch, lane)
        if count == 0:
            scratch[VEHICLE * rows + stop, lane] = UNASSIGNED
            is_complete = False
            continue
        vehicle = roulette(choices.powers, count, fold_in(rng, turn), launch, lane)
        scratch[VEHICLE * rows + stop, lane] = vehicle
        scratch[DELIVERY * rows + vehicle, lane] += tables.stops[stop].delivery
        scratch[PICKUP * rows + vehicle, lane] += tables.stops[stop].pickup
        if can_lead(tables, stop):
            spare_leaders -= scratch[HAS_LEADER * rows + vehicle, lane]
            scratch[HAS_LEADER * rows + vehicle, lane] = 1
    return is_complete


@device_function
def queue_stops_of(tables: TourTables, vehicle: int, launch: Launch, lane: int) -> int:
    """Queues the stops that are assigned to a vehicle, and returns how many there are."""
    count = 0
    for stop in range(1, tables.nodes):
        launch.scratch[QUEUE * tables.nodes + count, lane] = stop
        count += 1 if launch.scratch[VEHICLE * tables.nodes + stop, lane] == vehicle else 0
    return count


@device_function
def gather_stops(
    tables: TourTables,
    choices: Assignments,
    route: OpenRoute,
    queued: int,
    late: int,
    launch: Launch,
    lane: int,
) -> int:
    """Gathers the weights of the queued stops that may come next, and returns their number."""
    count = 0
    for turn in range(queued):
        stop = narrow(launch.scratch[QUEUE * tables.nodes + turn, lane])
        is_left = launch.scratch[VEHICLE * tables.nodes + stop, lane] != UNASSIGNED
        if is_left and choices.late[stop] == late and can_append(tables, route, stop, launch, lane):
            launch.scratch[count, lane] = choices.stop_weights[route.node, stop]
            count += 1
    return count


@device_function
def order_routes(
    tables: TourTables,
    choices: Assignments,
    rng: np.uint64,
    tour: Vector[int],
    launch: Launch,
    lane: int,
) -> int64:
    """Draws the order of each vehicle's stops, and returns the tour's cost."""
    cost: int64 = 0
    left = tables.nodes - 1
    routes = 0
    step = 0
    for vehicle in range(choices.vehicles):
        route = open_route(tables, 0, launch, lane)
        queued = queue_stops_of(tables, vehicle, launch, lane)
        late = 0
        while late < 2:
            count = gather_stops(tables, choices, route, queued, late, launch, lane)
            if count == 0:
                late += 1
                continue
            stop = roulette(choices.powers, count, fold_in(rng, step), launch, lane)
            if route.node == NONE:
                tour[step] = ~0
                step += 1
                routes += 1
            route = append(tables, route, stop, launch, lane)
            launch.scratch[VEHICLE * tables.nodes + stop, lane] = UNASSIGNED
            tour[step] = stop
            step += 1
            left -= 1
        if route.node != NONE:
            cost += closed_cost(tables, route)
    tour[step] = NONE
    return cost + UNSERVED_PENALTY * (left + max(tables.min_routes - routes, 0))


@device_function
def build_tour(index: int, tables: TourTables, choices: Assignments, launch: Launch) -> None:
    """Builds a tour. The first assignment takes the stops at random, and any later by size."""
    if index >= launch.ants:
        return
    lane = lane_of(launch, index)
    key = fold_in(launch.key, launch.numbers[index])
    for attempt in range(ATTEMPTS):
        if attempt < 2:
            fill_queue(tables, choices, attempt == 0, fold_in(key, ATTEMPTS), launch, lane)
        if assign(tables, choices, fold_in(key, attempt), launch, lane):
            break
    rng = fold_in(key, ATTEMPTS + 1)
    cost = order_routes(tables, choices, rng, row(launch.tours, index), launch, lane)
    launch.costs[index] = cost


CLUSTER_FIRST_ANT = AntKernel(build_tour, "cluster_first_ant")
