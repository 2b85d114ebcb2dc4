"""The best plan of a tiny problem, by trying everything."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product
from typing import Any

from cpu_reference.evaluator import Evaluator, Plan, Route

MAX_CUSTOMERS = 8

Group = tuple[int, ...]  # customers, in ascending order


def best_plan(problem: Any, allow_unserved: bool = False) -> Plan | None:
    """The plan of the lowest `rank` that keeps every rule, or None if there is none.

    It does not list the alternatives to its stops as unserved.
    """
    evaluator = Evaluator(problem)
    customers = tuple(evaluator.customers)
    if len(customers) > MAX_CUSTOMERS:
        raise ValueError(f"brute force takes at most {MAX_CUSTOMERS} customers")
    options = {group: _best_routes(evaluator, group) for group in _subsets(customers) if group}
    plans = (
        Plan(routes, unserved)
        for served, unserved in _choices(evaluator, allow_unserved)
        for groups in _partitions(served)
        if not any(evaluator.relations.plan_faults(groups))
        for routes in product(*(options[group] for group in groups))
        if not any(evaluator.fleet_faults([route.vehicle_type for route in routes]))
    )
    values = {route: _value(evaluator, route) for routes in options.values() for route in routes}
    return min(plans, key=lambda plan: _rank(evaluator, plan, values), default=None)


def rank(evaluator: Evaluator, plan: Any) -> tuple[float, ...]:
    """What ranks a plan: its required stops left out, its routes if those count, and its cost.

    The first is the count at each priority, the highest first, or else their sum and their count.
    The cost includes what `balance` adds, and what usual drivers charge if `usual_cost` is given.
    """
    return _rank(evaluator, plan, {route: _value(evaluator, route) for route in plan.routes})


def _rank(evaluator: Evaluator, plan: Any, values: dict[Route, float]) -> tuple[float, ...]:
    problem, missed = evaluator.problem, evaluator.missed(plan)
    lost = [problem.priority[row] for row in missed if evaluator.prizes[row] == math.inf]
    levels = sorted({problem.priority[customer] for customer in evaluator.customers}, reverse=True)
    service = (sum(lost), len(lost)) if problem.sum_priorities else map(lost.count, levels)
    vehicles = [len(plan.routes)] if problem.fewest_vehicles else []
    prizes = sum(evaluator.prizes[row] for row in missed if evaluator.prizes[row] < math.inf)
    return (*service, *vehicles, sum(values[route] for route in plan.routes) + prizes)


def _choices(evaluator: Evaluator, allow_unserved: bool) -> Iterator[tuple[Group, Group]]:
    """Yields each choice of the customers to serve, and those to list as unserved."""
    customers, relations = tuple(evaluator.customers), evaluator.relations
    for others in _subsets(customers):
        served = _without(customers, others)
        missed = relations.missed(others, served)
        if allow_unserved or all(evaluator.prizes[row] < math.inf for row in missed):
            yield served, _without(others, list(relations.passed_over(served)))


def _value(evaluator: Evaluator, route: Route) -> float:
    balance = evaluator.problem.balance
    imbalance = balance * evaluator.duration(route) ** 2 if balance else 0
    return evaluator.route_cost(route) + imbalance + evaluator.usual_charge(route)


def _best_routes(evaluator: Evaluator, group: Group) -> list[Route]:
    """The best feasible route through a group, for each vehicle type that has one."""
    routes = []
    for vehicle_type in range(len(evaluator.problem.fleet)):
        if any(evaluator.group_faults(group, vehicle_type)):
            continue
        if _is_too_much(evaluator, group, vehicle_type):
            continue
        best, least = None, math.inf
        candidates = _routes(evaluator, group, vehicle_type)
        for route in sorted(candidates, key=evaluator.least_cost):
            if evaluator.least_cost(route) + evaluator.usual_charge(route) >= least:
                break
            is_feasible = not any(evaluator.route_faults(route))
            if is_feasible and (value := _value(evaluator, route)) < least:
                best, least = route, value
        routes += [best] if best else []
    return routes


def _routes(evaluator: Evaluator, group: Group, vehicle_type: int) -> Iterator[Route]:
    """Yields a group's routes in every order, from every depot, with every choice of reloads."""
    vehicle = evaluator.problem.fleet[vehicle_type]
    depots = evaluator.problem.depots if vehicle.depot is None else [vehicle.depot]
    positions = tuple(range(1 if vehicle.on_board is None else 0, len(group)))
    bounds = [some for some in _subsets(positions) if len(some) < vehicle.trips]
    for order, depot, some in product(permutations(group), depots, bounds):
        for where in product(vehicle.reload_depots or [depot], repeat=len(some)):
            yield Route(order, depot, vehicle_type, tuple(zip(some, where, strict=True)))


def _is_too_much(evaluator: Evaluator, group: Group, vehicle_type: int) -> bool:
    """Whether a group's deliveries, or its returns, are more than all a vehicle's trips hold."""
    trips = min(evaluator.problem.fleet[vehicle_type].trips, len(group))
    return any(
        sum(amounts[stop][unit] for stop in group if stop not in evaluator.shipped) > room * trips
        for amounts in (evaluator.delivery, evaluator.pickup)
        for unit, room in enumerate(evaluator.room[vehicle_type])
    )


def _subsets(group: Group) -> Iterator[Group]:
    for size in range(len(group) + 1):
        yield from combinations(group, size)


def _partitions(group: Group) -> Iterator[list[Group]]:
    if not group:
        yield []
        return
    first, others = group[0], group[1:]
    for companions in _subsets(others):
        for rest in _partitions(_without(others, companions)):
            yield [(first, *companions), *rest]


def _without(group: Group, some: Sequence[int]) -> Group:
    return tuple(customer for customer in group if customer not in some)
