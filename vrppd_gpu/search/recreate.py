"""Puts loose stops back one by one, each where it adds least."""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.instance import NO_ARC, Instance
from vrppd_gpu.core.jit import cpu_function
from vrppd_gpu.search.edit import assign, insert, vacant_route
from vrppd_gpu.search.pricing import driving_cost, excess_load_of, penalty_of, penalty_with, rate_of
from vrppd_gpu.search.state import Routes, randint, uniform
from vrppd_gpu.search.workshop import Workshop, save

BLINK = 0.005  # the chance of passing over a better place
FRESH_ROUTE = 0.006  # the chance that a step opens a route, though another has room
NOWHERE, NEW_ROUTE = -1, -2
LAWFUL = NO_ARC / 2.0  # with forbidding penalties, only a broken rule adds more than this
_ANY_DETOUR = 4.0 * NO_ARC


class Place(NamedTuple):
    added_cost: float
    route: int  # or NOWHERE, or NEW_ROUTE
    position: int  # for a new route, its kind


@cpu_function
def _best_in_route(
    instance: Instance, routes: Routes, shop: Workshop, stop: int, route: int, best: Place
) -> Place:
    info = routes.info[route]
    delivery, pickup = instance.nodes[stop, 0].delivery, instance.nodes[stop, 0].pickup
    least_peak = max(info.delivery + delivery, info.pickup + pickup)
    least_overload = excess_load_of(instance, routes, info.vehicle_class, 0, least_peak)
    least_penalty = penalty_of(routes, max(least_overload - info.excess_load, 0.0), 0.0)
    if least_penalty >= best.added_cost:
        return best

    nodes, legs, rate = (
        routes.nodes[route],
        routes.legs[route],
        rate_of(instance, info.vehicle_class),
    )
    arriving, leaving = shop.arriving[stop], instance.distance[stop]
    longest = int(min((best.added_cost - least_penalty) / rate, _ANY_DETOUR))
    work = 8 + info.size
    for leg in range(info.size + 1):
        before, after = nodes[leg], nodes[leg + 1]
        detour = arriving[before] + leaving[after] - legs[leg]
        if detour >= longest:
            continue
        penalty = least_penalty
        if routes.use_segments:
            work += 4 + 8 * instance.timed
            penalty = penalty_with(instance, routes, info.vehicle_class, before, stop, after)
            penalty -= penalty_of(routes, info.excess_load, info.time_violation)
        added_cost = rate * detour + penalty
        if added_cost < best.added_cost and uniform(routes) > BLINK:
            best = Place(added_cost, route, leg + 1)
            longest = int(max(min((added_cost - least_penalty) / rate, _ANY_DETOUR), -_ANY_DETOUR))
    routes.state[0].work += work
    return best


@cpu_function
def _best_new_route(
    instance: Instance, routes: Routes, stop: int, best: Place, any_kind: bool
) -> Place:
    if routes.state[0].used >= instance.max_routes:
        return best
    for vehicle_class in range(len(instance.classes)):
        depot = instance.classes[vehicle_class].depot
        distance = instance.distance[depot, stop] + instance.distance[stop, depot]
        cost = driving_cost(instance, vehicle_class, distance)
        if any_kind and distance < NO_ARC:
            cost *= uniform(routes) ** 2
        if (
            cost < best.added_cost
            and routes.spare[instance.classes[vehicle_class].vehicle_type] > 0
        ):
            cost += penalty_with(instance, routes, vehicle_class, depot, stop, depot)
            if cost < best.added_cost:
                best = Place(cost, NEW_ROUTE, vehicle_class)
    return best


@cpu_function
def _best_place(
    instance: Instance, routes: Routes, shop: Workshop, stop: int, dearest: float, alone: bool
) -> Place:
    best = _best_new_route(instance, routes, stop, Place(dearest, NOWHERE, 0), alone)
    if alone and best.added_cost < LAWFUL:
        return best
    # The ruined routes come first: they have room, and so set a bound that rules out most others.
    saved, slots = shop.counts[0].saved, routes.state[0].slots
    for turn in range(saved + slots):
        route = shop.saved[turn] if turn < saved else turn - saved
        if routes.info[route].size and (turn < saved or not shop.is_saved[route]):
            best = _best_in_route(instance, routes, shop, stop, route, best)
    routes.state[0].work += 40 + 3 * slots
    return best


@cpu_function
def _sort_loose(instance: Instance, routes: Routes, shop: Workshop) -> None:
    """At random, or the largest, the farthest, the nearest or the most pressing first."""
    rule = randint(routes, 14 if instance.timed else 11)
    by_worth = shop.optional and uniform(routes) < 0.7
    for index in range(shop.counts[0].loose):
        stop = shop.loose[index]
        key = uniform(routes)
        if by_worth:
            key -= shop.worth[stop]
        elif rule >= 11:
            key += instance.nodes[stop, 0].latest - (
                instance.nodes[stop, 0].earliest if rule > 11 else 0
            )
        elif rule >= 8:
            remoteness = instance.distance[stop, instance.classes[0].depot]
            key += remoteness if rule == 10 else -remoteness
        elif rule >= 4:
            key -= instance.nodes[stop, 0].peak
        while index > 0 and shop.order[index - 1] > key:
            shop.loose[index], shop.order[index] = shop.loose[index - 1], shop.order[index - 1]
            index -= 1
        shop.loose[index], shop.order[index] = stop, key


@cpu_function
def recreate(
    instance: Instance, routes: Routes, shop: Workshop, allowance: float, insistent: bool
) -> bool:
    """Place the loose stops. Gives up, and returns False, once they add more than `allowance`."""
    _sort_loose(instance, routes, shop)
    loose = shop.counts[0].loose
    dearest = LAWFUL if shop.optional and not insistent else np.inf
    for index in range(loose):
        stop = shop.loose[index]
        missing = instance.min_routes - routes.state[0].used
        alone = missing > 0 and randint(routes, loose - index) < missing
        alone |= index == 0 and uniform(routes) < FRESH_ROUTE
        limit = dearest if alone else min(dearest, allowance)
        _, route, position = _best_place(instance, routes, shop, stop, limit, alone)
        if route == NOWHERE:
            if shop.optional:
                continue
            return False
        opening = route == NEW_ROUTE
        if opening:
            route = vacant_route(routes)
        save(routes, shop, route)
        if opening:
            assign(instance, routes, route, position, 0)
            routes.legs[route, 0], position = 0, 1
        allowance += routes.info[route].cost
        insert(instance, routes, route, position, stop)
        allowance -= routes.info[route].cost
    return True
