"""The candidate-list ant: it builds one route at a time, from the most attractive stops left.

It serves one depot, with a free fleet of one vehicle type.
"""

from collections.abc import Callable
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
from vrppd_gpu.ants.construct import (
    CERTAIN,
    NONE,
    OpenRoute,
    append,
    can_append,
    closed_cost,
    open_route,
)
from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.jit import compiled, device_function
from vrppd_gpu.core.rng import draw, fold_in
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.device import ConstructionTask
from vrppd_gpu.methods.aco.roulette import choice_of, roulette
from vrppd_gpu.methods.aco.selection import DenseSelection, power

FOR_Q0 = 1  # the counter of a step's random number; the roulette uses 0


class CandidateLists(NamedTuple):
    """Arrays are int64, unless they say."""

    # [table, node, rank]: sorted packed weights of the next stop. The last table serves a route
    # whose deliveries and pickups both exceed half of the capacity, and the first any other.
    weights: np.ndarray
    starts: np.ndarray  # where the first ants begin, one each; the others pick among these
    keys: np.ndarray  # uint64: those ants' random keys, by which each finds its start
    length: int  # of a candidate list
    q0: int  # the chance, out of CERTAIN, that a step takes its heaviest choice
    unchecked: int  # 1 to choose before checking; a stop that does not fit begins a route


@device_function
def choose_start(choice_info: CandidateLists, key: np.uint64) -> int:
    for turn in range(len(choice_info.keys)):
        if choice_info.keys[turn] == key:
            return choice_info.starts[turn]
    return choice_info.starts[draw(key, 0, len(choice_info.starts))]


@device_function
def may_choose(
    instance: Instance,
    choice_info: CandidateLists,
    route: OpenRoute,
    stop: int,
    buffers: AntBuffers,
    lane: int,
) -> bool:
    return choice_info.unchecked > 0 or can_append(instance, route, stop, buffers, lane)


@device_function
def choose_next(
    instance: Instance,
    choice_info: CandidateLists,
    route: OpenRoute,
    rng: np.uint64,
    buffers: AntBuffers,
    lane: int,
) -> int:
    half_full = (
        2 * min(route.segment.delivery, route.segment.pickup) > instance.classes[0].capacity[0]
    )
    table = choice_info.weights.shape[0] - 1 if half_full else 0
    if draw(rng, FOR_Q0, CERTAIN) < choice_info.q0:
        for rank in range(choice_info.weights.shape[2]):
            stop = choice_of(choice_info.weights[table, route.node, rank])
            if unvisited(buffers, lane, stop) and may_choose(
                instance, choice_info, route, stop, buffers, lane
            ):
                return stop
        return NONE
    left, count = 0, 0
    for rank in range(choice_info.weights.shape[2]):
        packed = buffers.scratch[left, lane] = choice_info.weights[table, route.node, rank]
        left += unvisited(buffers, lane, choice_of(packed))
    for row in range(left):
        packed = buffers.scratch[count, lane] = buffers.scratch[row, lane]
        count += may_choose(instance, choice_info, route, choice_of(packed), buffers, lane)
        if count == choice_info.length:
            break
    return roulette(buffers, lane, count, rng) if count else NONE


@device_function
def build_tour(
    instance: Instance, choice_info: CandidateLists, key: np.uint64, buffers: AntBuffers, lane: int
) -> int:
    """It stops early if it cannot begin a new route."""
    reset_visits(instance, buffers, lane)
    left, stop = len(instance.nodes) - 1, choose_start(choice_info, key)
    cost, step = 0, 0
    while left > 0:
        route = open_route(instance, 0, buffers, lane)
        if stop == NONE:
            stop = choose_next(instance, choice_info, route, fold_in(key, step), buffers, lane)
        if stop == NONE or not can_append(instance, route, stop, buffers, lane):
            break
        buffers.tour[step, lane] = ~0
        step += 1
        while stop != NONE and can_append(instance, route, stop, buffers, lane):
            route = append(instance, route, stop, buffers, lane)
            mark_visited(buffers, lane, stop)
            buffers.tour[step, lane] = stop
            stop = choose_next(instance, choice_info, route, fold_in(key, step), buffers, lane)
            left, step = left - 1, step + 1
        cost += closed_cost(instance, route)
    buffers.tour[step, lane] = NONE
    return cost + UNSERVED_PENALTY * left


@compiled
def build_tours(
    instance: Instance,
    choice_info: CandidateLists,
    key: np.uint64,
    ants: np.ndarray,
    buffers: AntBuffers,
    costs: np.ndarray,
) -> None:
    for index in range(len(ants)):
        lane = index % buffers.tour.shape[1]
        costs[index] = build_tour(instance, choice_info, fold_in(key, ants[index]), buffers, lane)


CANDIDATE_LIST_ANT = Ant(build_tour, build_tours, scratch_rows=lambda instance: len(instance.nodes))


@dataclass(kw_only=True)
class CandidateListSelection(DenseSelection):
    length: int
    q0: float = 0.0  # the chance that a step takes its heaviest choice
    unchecked: bool = False  # choose before checking; a stop that does not fit begins a route
    when_half_full: np.ndarray | None = None  # [node]: a factor on its visibility
    # The ants' first stops, from the best tour. With none, an ant starts at each customer.
    starts: Callable[[GiantTour], np.ndarray] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        size = self.context.scaled.size
        factors = [np.ones(size), *([] if self.when_half_full is None else [self.when_half_full])]
        self._tables = self.context.device.upload(power(np.array(factors)[:, None], self.beta))

    def task(
        self, trails: Any, key: np.uint64, first_ant: int, best: GiantTour
    ) -> ConstructionTask:
        context, device = self.context, self.context.device
        starts = self.starts(best) if self.starts else np.arange(1, context.scaled.size)
        turns = np.arange(max(len(starts) - first_ant, 0))
        choice_info = CandidateLists(
            weights=device.xp.sort(self.packed_weights(trails) + self._tables, axis=-1),
            starts=device.upload(np.concatenate([starts[first_ant:], starts[:first_ant]])),
            keys=device.upload(fold_in(key, turns)),  # type: ignore[arg-type]
            length=self.length,
            q0=round(self.q0 * CERTAIN),
            unchecked=int(self.unchecked),
        )
        return ConstructionTask(CANDIDATE_LIST_ANT, context.instance, choice_info, key)
