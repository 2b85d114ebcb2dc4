"""The shortlist ant: route after route, it chooses among the most attractive stops that are left.

It serves one depot, with as many vehicles of one kind as it likes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vrppd_gpu.ants.ant import (
    UNSERVED_PENALTY,
    Ant,
    AntBuffers,
    forget_visits,
    mark_visited,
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
from vrppd_gpu.methods.aco.roulette import choice_on, draw_ticket
from vrppd_gpu.methods.aco.selection import Ticketed, power

FOR_GREED = 1  # the counter of a step's random number; the ballot uses 0


class CandidateLists(NamedTuple):
    """Arrays are int64, unless they say."""

    # [table, node, rank]: sorted tickets for the next stop. The last table serves a truck whose
    # deliveries and pickups both exceed half of its capacity, and the first any other.
    tickets: np.ndarray
    starts: np.ndarray  # where the first ants begin, one each; the others pick among these
    keys: np.ndarray  # uint64: those ants' streams, by which each knows its turn
    length: int  # of a shortlist
    greed: int  # the chance, out of CERTAIN, that a step takes its heaviest choice undrawn
    blind: int  # 1 to choose before checking, and begin a new route with what does not fit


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
    return choice_info.blind > 0 or can_append(instance, route, stop, buffers, lane)


@device_function
def choose_next(
    instance: Instance,
    choice_info: CandidateLists,
    route: OpenRoute,
    rng: np.uint64,
    buffers: AntBuffers,
    lane: int,
) -> int:
    laden = 2 * min(route.segment.delivery, route.segment.pickup) > instance.classes[0].capacity[0]
    table = choice_info.tickets.shape[0] - 1 if laden else 0
    if draw(rng, FOR_GREED, CERTAIN) < choice_info.greed:
        for rank in range(choice_info.tickets.shape[2]):
            stop = choice_on(choice_info.tickets[table, route.node, rank])
            if unvisited(buffers, lane, stop) and may_choose(
                instance, choice_info, route, stop, buffers, lane
            ):
                return stop
        return NONE
    left, count = 0, 0
    for rank in range(choice_info.tickets.shape[2]):
        ticket = buffers.scratch[left, lane] = choice_info.tickets[table, route.node, rank]
        left += unvisited(buffers, lane, choice_on(ticket))
    for row in range(left):
        ticket = buffers.scratch[count, lane] = buffers.scratch[row, lane]
        count += may_choose(instance, choice_info, route, choice_on(ticket), buffers, lane)
        if count == choice_info.length:
            break
    return draw_ticket(buffers, lane, count, rng) if count else NONE


@device_function
def build_tour(
    instance: Instance, choice_info: CandidateLists, key: np.uint64, buffers: AntBuffers, lane: int
) -> int:
    """It gives up once it has to begin a route, and cannot."""
    forget_visits(instance, buffers, lane)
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


SHORTLIST_ANT = Ant(build_tour, build_tours, scratch_rows=lambda instance: len(instance.nodes))


@dataclass(kw_only=True)
class Shortlist(Ticketed):
    length: int
    greed: float = 0.0  # the chance that a step takes its heaviest choice
    blind: bool = False  # to choose before checking, and begin a new route with what does not fit
    when_laden: np.ndarray | None = None  # [node]: a factor on its visibility, once half full
    starts: Callable[[GiantTour], np.ndarray] | None = (
        None  # from the best tour; else each customer
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        size = self.context.scaled.size
        factors = [np.ones(size), *([] if self.when_laden is None else [self.when_laden])]
        self._tables = self.context.device.upload(power(np.array(factors)[:, None], self.beta))

    def task(
        self, trails: Any, key: np.uint64, first_ant: int, best: GiantTour
    ) -> ConstructionTask:
        context, device = self.context, self.context.device
        starts = self.starts(best) if self.starts else np.arange(1, context.scaled.size)
        turns = np.arange(max(len(starts) - first_ant, 0))
        choice_info = CandidateLists(
            tickets=device.xp.sort(self.tickets(trails) + self._tables, axis=-1),
            starts=device.upload(np.concatenate([starts[first_ant:], starts[:first_ant]])),
            keys=device.upload(fold_in(key, turns)),  # type: ignore[arg-type]
            length=self.length,
            greed=round(self.greed * CERTAIN),
            blind=int(self.blind),
        )
        return ConstructionTask(SHORTLIST_ANT, context.instance, choice_info, key)
