"""A chain of ruin-and-recreate steps, which accepts a loss with a chance that falls as it cools.

It may break rules at a penalty, which it steers so that it keeps them part of the time.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from vrppd_gpu.core.instance import NO_ARC, Instance
from vrppd_gpu.core.jit import compiled, cpu_function
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.search.edit import write_tour
from vrppd_gpu.search.pricing import driving_cost, update_cost
from vrppd_gpu.search.recreate import LAWFUL, recreate
from vrppd_gpu.search.ruin import ruin
from vrppd_gpu.search.shakes import refit, shake
from vrppd_gpu.search.state import UNASSIGNED, Penalties, Routes, randint, uniform
from vrppd_gpu.search.workshop import Workshop, change_in_cost, end_step, list_absent, loosen, undo

STEERING_STEPS = 100
LAWFUL_SHARE = 0.33  # of those steps, which the penalties are steered to
THOROUGH = 0.03  # the share of steps that are never given up half way
WORK_PER_CALL = 3_000_000  # about a hundredth of a second
MISSING_ROUTE_COST = NO_ARC / 4.0
COST_OF_WORTH = 2.0**42  # more than any detour or vehicle costs


class Schedule(NamedTuple):
    work: int
    first_temperature: float
    last_temperature: float
    floor: Penalties  # the least that they are steered to


class Standing(NamedTuple):
    """Where the routes stand. Less is better, field by field."""

    faults: int  # missing roads and missing routes
    excess_load: float
    time_violation: float
    lost: int  # the worth of the stops left out
    cost: float


CHAIN = np.dtype(
    [
        ("steps", np.int64),
        ("within_load", np.int64),  # of the steps since the penalties were last steered
        ("within_time", np.int64),
        ("length", np.int64),  # of the best tour, whose standing follows
        *Standing.__annotations__.items(),
    ]
)


@cpu_function
def _missing_routes(instance: Instance, routes: Routes) -> int:
    return max(instance.min_routes - routes.state[0].used, 0)


@cpu_function
def _standing(instance: Instance, routes: Routes, shop: Workshop) -> Standing:
    faults, excess_load, time_violation, lost, cost = (
        _missing_routes(instance, routes),
        0.0,
        0.0,
        0,
        0.0,
    )
    for route in range(routes.state[0].slots):
        info = routes.info[route]
        if info.size:
            faults += info.distance // NO_ARC
            excess_load += info.excess_load
            time_violation += info.time_violation
            cost += driving_cost(instance, info.vehicle_class, info.distance)
    for stop in shop.absent[: shop.counts[0].absent]:
        lost += shop.worth[stop]
    return Standing(faults, excess_load, time_violation, lost, cost)


@cpu_function
def _is_lawful(standing: Standing) -> bool:
    return standing.faults == 0 and standing.excess_load == 0 and standing.time_violation == 0


@cpu_function
def _loosen_absent(routes: Routes, shop: Workshop, count: int) -> int:
    """Let some of the absent stops try again. Returns their worth."""
    worth = 0
    for index in range(count):
        chosen = index + randint(routes, shop.counts[0].absent - index)
        shop.absent[index], shop.absent[chosen] = shop.absent[chosen], shop.absent[index]
        loosen(routes, shop, shop.absent[index])
        worth += shop.worth[shop.absent[index]]
    return worth


@cpu_function
def _step(
    instance: Instance, routes: Routes, shop: Workshop, temperature: float, opening: bool
) -> bool:
    """Whether the step was kept. The opening step only places the absent stops, and always is."""
    tolerance = -temperature * math.log(uniform(routes))
    tolerance += MISSING_ROUTE_COST * _missing_routes(instance, routes)
    absent = shop.counts[0].absent
    regained = _loosen_absent(
        routes, shop, absent if opening else min(absent, 1 + randint(routes, 8))
    )
    if not opening:
        centre = instance.depots + randint(routes, len(routes.route_of) - instance.depots)
        if absent and uniform(routes) < 0.5:
            centre = shop.loose[0]
        shake(instance, routes, shop, centre)
        ruin(instance, routes, shop, centre)

    # An insertion hardly ever lowers the cost, so most steps can be given up half way.
    allowance = tolerance - change_in_cost(routes, shop)
    thorough = opening or uniform(routes) < THOROUGH
    if thorough or shop.optional or allowance < -LAWFUL:
        allowance = np.inf
    if not recreate(instance, routes, shop, allowance, thorough and not opening):
        return False
    if len(instance.classes) > 1:
        refit(instance, routes, shop)

    change = change_in_cost(routes, shop) + MISSING_ROUTE_COST * _missing_routes(instance, routes)
    if shop.optional and change < LAWFUL:
        for stop in shop.loose[: shop.counts[0].loose]:
            regained -= shop.worth[stop] * (routes.route_of[stop] == UNASSIGNED)
        change -= COST_OF_WORTH * regained
    return opening or change < tolerance


@cpu_function
def _steered(penalty: float, floor: float, lawful_steps: int) -> float:
    factor = 0.9 if lawful_steps > LAWFUL_SHARE * STEERING_STEPS else 1.12
    return min(max(penalty * factor, floor), 1e18)


@cpu_function
def _steer(instance: Instance, routes: Routes, floor: Penalties, chain: Any) -> None:
    state = routes.state[0]
    state.load_penalty = _steered(state.load_penalty, floor.load, chain.within_load)
    if instance.timed:
        state.time_penalty = _steered(state.time_penalty, floor.time, chain.within_time)
    for route in range(state.slots):
        update_cost(instance, routes, route)


@cpu_function
def _record(routes: Routes, chain: Any, now: Standing, best_tour: GiantTour) -> None:
    best = Standing(chain.faults, chain.excess_load, chain.time_violation, chain.lost, chain.cost)
    if chain.steps == 0 or now < best:
        chain.faults, chain.excess_load, chain.time_violation, chain.lost, chain.cost = now
        chain.length = write_tour(routes, best_tour)


@compiled
def anneal(
    instance: Instance,
    routes: Routes,
    shop: Workshop,
    schedule: Schedule,
    chains: np.ndarray,
    best_tour: GiantTour,
) -> bool:
    """Takes a chain a little further, and writes the best tour met. Returns whether it is done.

    A chain that breaks a rule as its work runs out gets some more, to end on lawful routes.
    """
    state, chain = routes.state[0], chains[0]
    cooling = math.log(schedule.last_temperature / schedule.first_temperature)
    pause = state.work + WORK_PER_CALL
    list_absent(instance, routes, shop)
    now = _standing(instance, routes, shop)
    while state.work < pause:
        progress = state.work / schedule.work
        if chain.steps and progress >= (1.0 if _is_lawful(now) else 1.25):
            return True
        temperature = schedule.first_temperature * math.exp(cooling * progress)
        chain.within_load = chain.within_time = 0
        for _ in range(STEERING_STEPS):
            opening = chain.steps == 0
            if _step(instance, routes, shop, temperature, opening):
                if shop.optional or opening:
                    list_absent(instance, routes, shop)
                now = _standing(instance, routes, shop)
                _record(routes, chain, now, best_tour)
            else:
                undo(instance, routes, shop)
            end_step(shop)
            state.work += 200
            chain.steps += 1
            chain.within_load += now.excess_load == 0
            chain.within_time += now.time_violation == 0
        if not shop.optional:
            _steer(instance, routes, schedule.floor, chain)
    return False
