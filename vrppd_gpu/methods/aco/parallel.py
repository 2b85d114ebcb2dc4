"""The parallel-construction ant: its routes start at random stops, and grow by turns.

It serves one depot, with a free fleet of one vehicle type, and one load unit.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vrppd_gpu.ants.ant import (
    UNSERVED_PENALTY,
    Ant,
    AntBuffers,
    mark_visited,
    reset_visits,
    unvisited,
)
from vrppd_gpu.ants.construct import NONE, OpenRoute, append, can_append, closed_cost, open_route
from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.jit import compiled, device_function
from vrppd_gpu.core.rng import draw, fold_in
from vrppd_gpu.core.segments import Segment
from vrppd_gpu.core.tours import GiantTour, classes_of
from vrppd_gpu.devices.device import ConstructionTask
from vrppd_gpu.methods.aco.roulette import choice_of, roulette
from vrppd_gpu.methods.aco.selection import DenseSelection, power

# The fields of the scratch memory, each with a row for each node.
ROULETTE, SUCCESSOR = range(2)  # packed weights; and by stop, the next on its route
FIRST, NODE, DISTANCE, DELIVERY, PICKUP, PEAK = range(2, 8)  # by route, from here on
DURATION, EARLIEST, LATEST, SCRATCH_FIELDS = range(8, 12)


class ParallelChoices(NamedTuple):
    """Arrays are int64. A stop's net load is its pickup less its delivery."""

    weights: np.ndarray  # [node, rank]: sorted packed weights of the next stop
    by_net_load: np.ndarray  # the stops, the least first
    net_load: np.ndarray  # [rank of the least that is left, stop]: a packed factor on its weight
    length: int  # of a candidate list
    routes: int  # how many start together; any more are added one by one


@device_function
def store_route(route: OpenRoute, number: int, rows: int, buffers: AntBuffers, lane: int) -> None:
    scratch = buffers.scratch
    scratch[NODE * rows + number, lane] = route.node
    scratch[DISTANCE * rows + number, lane] = route.segment.distance
    scratch[DELIVERY * rows + number, lane] = route.segment.delivery
    scratch[PICKUP * rows + number, lane] = route.segment.pickup
    scratch[PEAK * rows + number, lane] = route.segment.peak
    scratch[DURATION * rows + number, lane] = route.segment.duration
    scratch[EARLIEST * rows + number, lane] = route.segment.earliest
    scratch[LATEST * rows + number, lane] = route.segment.latest


@device_function
def load_route(number: int, rows: int, buffers: AntBuffers, lane: int) -> OpenRoute:
    scratch = buffers.scratch
    segment = Segment(
        scratch[DISTANCE * rows + number, lane],
        scratch[DELIVERY * rows + number, lane],
        scratch[PICKUP * rows + number, lane],
        scratch[PEAK * rows + number, lane],
        scratch[DURATION * rows + number, lane],
        0,
        scratch[EARLIEST * rows + number, lane],
        scratch[LATEST * rows + number, lane],
    )
    return OpenRoute(0, scratch[NODE * rows + number, lane], segment)


@device_function
def choose_next(
    instance: Instance,
    choice_info: ParallelChoices,
    route: OpenRoute,
    rng: np.uint64,
    buffers: AntBuffers,
    lane: int,
) -> int:
    """A stop that fits, or NONE. From the depot, each has the same chance."""
    least = 0
    while not unvisited(buffers, lane, choice_info.by_net_load[least]):
        least += 1
    count = 0
    for rank in range(choice_info.weights.shape[1]):
        packed = choice_info.weights[route.node, rank]
        stop = choice_of(packed)
        if unvisited(buffers, lane, stop) and can_append(instance, route, stop, buffers, lane):
            buffers.scratch[count, lane] = packed + choice_info.net_load[least, stop]
            count += 1
            if count == choice_info.length and route.node != NONE:
                break
    if count == 0:
        return NONE
    if route.node == NONE:
        return choice_of(buffers.scratch[draw(rng, 0, count), lane])
    return roulette(buffers, lane, count, rng)


@device_function
def write_routes(instance: Instance, routes: int, buffers: AntBuffers, lane: int) -> int:
    """Returns their cost."""
    rows = len(instance.nodes)
    cost, step = 0, 0
    for number in range(routes):
        stop = buffers.scratch[FIRST * rows + number, lane]
        if stop != NONE:
            cost += closed_cost(instance, load_route(number, rows, buffers, lane))
            buffers.tour[step, lane] = ~0
            step += 1
        while stop != NONE:
            buffers.tour[step, lane] = stop
            stop, step = buffers.scratch[SUCCESSOR * rows + stop, lane], step + 1
    buffers.tour[step, lane] = NONE
    return cost


@device_function
def build_tour(
    instance: Instance, choice_info: ParallelChoices, key: np.uint64, buffers: AntBuffers, lane: int
) -> int:
    reset_visits(instance, buffers, lane)
    rows = len(instance.nodes)
    for number in range(rows):
        buffers.scratch[FIRST * rows + number, lane] = NONE
        store_route(open_route(instance, 0, buffers, lane), number, rows, buffers, lane)
    left, full, routes = rows - 1, 0, choice_info.routes
    while left > 0:
        before = left
        for number in range(full, routes):
            if left == 0:
                break
            route = load_route(number, rows, buffers, lane)
            stop = choose_next(instance, choice_info, route, fold_in(key, left), buffers, lane)
            if stop != NONE:
                link = (
                    FIRST * rows + number if route.node == NONE else SUCCESSOR * rows + route.node
                )
                buffers.scratch[link, lane] = stop
                buffers.scratch[SUCCESSOR * rows + stop, lane] = NONE
                store_route(
                    append(instance, route, stop, buffers, lane), number, rows, buffers, lane
                )
                mark_visited(buffers, lane, stop)
                left -= 1
        if left == before:
            if buffers.scratch[FIRST * rows + routes - 1, lane] == NONE:
                break  # not even an empty route can serve what is left
            full, routes = routes, routes + 1
    return write_routes(instance, routes, buffers, lane) + UNSERVED_PENALTY * left


@compiled
def build_tours(
    instance: Instance,
    choice_info: ParallelChoices,
    key: np.uint64,
    ants: np.ndarray,
    buffers: AntBuffers,
    costs: np.ndarray,
) -> None:
    for index in range(len(ants)):
        lane = index % buffers.tour.shape[1]
        costs[index] = build_tour(instance, choice_info, fold_in(key, ants[index]), buffers, lane)


PARALLEL_ANT = Ant(
    build_tour, build_tours, scratch_rows=lambda instance: SCRATCH_FIELDS * len(instance.nodes)
)


@dataclass(kw_only=True)
class ParallelSelection(DenseSelection):
    """A weight has the further factor ((net - least + 1) / (most - least + 1))^`net_power`.

    The least and the most are over the customers that are left. The divisor is the same for all
    of a step's choices, so it cancels.
    """

    length: int  # of a candidate list
    net_load: np.ndarray  # [node]
    net_power: float

    def __post_init__(self) -> None:
        super().__post_init__()
        order = 1 + np.argsort(self.net_load[1:], kind="stable")
        factors = power(self.net_load - self.net_load[order, None] + 1, self.net_power)
        self._order, self._factors = map(self.context.device.upload, (order, factors))

    def task(
        self, trails: Any, key: np.uint64, first_ant: int, best: GiantTour
    ) -> ConstructionTask:
        weights = self.context.device.xp.sort(self.packed_weights(trails), axis=-1)
        routes = max(len(classes_of(best)), 1)
        choice_info = ParallelChoices(weights, self._order, self._factors, self.length, routes)
        return ConstructionTask(PARALLEL_ANT, self.context.instance, choice_info, key)
