"""Seeded random small problems, over all combinations of rules.

Most have a plan that keeps every rule, and some have none: ask `cpu_reference.brute_force`.
"""

import math
from dataclasses import replace

import numpy as np

from tests.dispatch_features import DISPATCH, with_dispatch_features
from tests.rich_features import RICH, with_rich_features
from vrppd_gpu.model.fleet import Break, VehicleType
from vrppd_gpu.model.problem import Problem

FEATURES = (
    "backhauls",
    "fleet_limit",
    "exact_fleet",  # it overrules fleet_limit
    "several_depots",
    "duration_limit",
    "time_windows",
    "travel_times",  # that differ from the distances
    "one_way",  # with no triangle inequality
    "missing_roads",
    "mixed_fleet",
    "vehicle_costs",
    "load_units",
    "fractional_loads",
    "priorities",
    "rounding",
)
RICH_FEATURES = tuple(RICH)
DISPATCH_FEATURES = tuple(DISPATCH)


def random_features(seed):
    """Any combination can come up. Sparse ones and crowded ones are both common."""
    random = np.random.default_rng([seed, 0])
    chance = random.choice([0.15, 0.35, 0.6])
    return frozenset(feature for feature in FEATURES if random.random() < chance)


def random_rich_features(seed):
    """At least one rich feature, among some of the others."""
    random = np.random.default_rng([seed, 2])
    chance = random.choice([0.1, 0.25, 0.5])
    rich = {feature for feature in RICH_FEATURES if random.random() < chance}
    others = {feature for feature in FEATURES if random.random() < 0.15}
    return frozenset({RICH_FEATURES[seed % len(RICH_FEATURES)], *rich, *others})


def random_rich_problem(seed, customers=4):
    return random_problem(seed, customers, random_rich_features(seed))


def random_dispatch_features(seed):
    """At least one of DISPATCH_FEATURES, among some of the others. Whole numbers are common."""
    random = np.random.default_rng([seed, 9])
    new, old = random.choice([0.05, 0.2, 0.4]), random.choice([0.05, 0.12, 0.25])
    chances = dict.fromkeys(DISPATCH_FEATURES, new) | dict.fromkeys(FEATURES + RICH_FEATURES, old)
    chances |= {"rounding": 0.4, "shipments": 0.3, "trips": 0.25, "breaks": 0.2}
    drawn = {feature for feature, chance in chances.items() if random.random() < chance}
    return frozenset({DISPATCH_FEATURES[seed % len(DISPATCH_FEATURES)], *drawn})


def random_dispatch_problem(seed, customers=4):
    return random_problem(seed, customers, random_dispatch_features(seed))


def random_problem(seed, customers=6, features=None):
    """The same arguments give the same problem. By default the seed draws from FEATURES."""
    has = random_features(seed) if features is None else frozenset(features)
    assert not (unknown := has - {*FEATURES, *RICH_FEATURES, *DISPATCH_FEATURES}), unknown
    random = np.random.default_rng([seed, 1])
    size = customers + (random.integers(2, 4) if "several_depots" in has else 1)
    places = 2 * ("own_places" in has)
    size += places
    terminals = random.permutation(size)[: size - customers].tolist()  # not always the first rows
    depots = terminals[places:]
    per_route = random.uniform(2, 4 + customers / 10)
    routes = math.ceil(customers / per_route)
    vehicles = min(routes + int(random.integers(0, 3)), customers)
    loads = _loads(random, has, size, terminals)
    problem = Problem(
        **_roads(random, has, size),
        **loads,
        **_times(random, has, size, terminals),
        depots=depots,
        places=terminals[:places],
        fleet=_fleet(random, has, depots, loads["delivery"].shape[1], per_route, routes),
        vehicles=vehicles if "fleet_limit" in has and "exact_fleet" not in has else None,
        exact_vehicles=vehicles if "exact_fleet" in has else None,
        priority=random.integers(0, 3, size) if "priorities" in has else None,
        name=f"seed {seed}: {', '.join(sorted(has)) or 'capacity only'}",
    )
    return with_dispatch_features(with_rich_features(problem, seed, has), seed, has)


def _roads(random, has, size):
    points = random.uniform(0, 100, (size, 2))
    matrix = np.linalg.norm(points[:, None] - points, axis=2)
    roads = {"coordinates": points, "rounding": "nearest" if "rounding" in has else "none"}
    if "travel_times" in has:
        roads["durations"] = matrix * random.uniform(0.5, 1.3, matrix.shape)
    if "one_way" in has:
        roads["distances"] = matrix = matrix * random.uniform(0.3, 1.8, matrix.shape)
    if "missing_roads" in has:
        missing = random.random(matrix.shape) < 0.1
        if "one_way" not in has:
            missing = np.triu(missing) | np.triu(missing).T
        roads["distances"] = np.where(missing, math.inf, matrix)
    return roads


def _loads(random, has, size, depots):
    units = random.integers(2, 4) if "load_units" in has else 1
    delivery, pickup = random.integers(0, 10, (2, size, units))
    delivery[depots] = pickup[depots] = 0
    backhauls = []
    if "backhauls" in has:
        collects = random.random(size) < 0.3
        collects[depots] = False
        delivery[collects] = pickup[~collects] = 0
        backhauls = np.flatnonzero(collects).tolist()
    divisor = 10 if "fractional_loads" in has else 1
    return {"delivery": delivery / divisor, "pickup": pickup / divisor, "backhauls": backhauls}


def _times(random, has, size, depots):
    times = {}
    if has & {"duration_limit", "time_windows"}:
        times["service"] = random.integers(0, 30, size) / 2
    if "time_windows" in has:
        opens = random.integers(0, 300, size)
        windows = np.column_stack([opens, np.maximum(opens + random.integers(10, 200, size), 130)])
        windows[depots] = random.integers((0, 400), (20, 600), (len(depots), 2))
        times["time_windows"] = windows
    return times


def _fleet(random, has, depots, units, per_route, routes):
    mixed, costs = "mixed_fleet" in has, "vehicle_costs" in has
    bases = depots if len(depots) > 1 and random.random() < 0.5 else [None]

    def design():
        room = np.maximum(np.rint(5.5 * per_route * random.uniform(0.7, 1.3, units)), 9)
        return {
            "capacity": room / (10 if "fractional_loads" in has else 1),
            "fixed_cost": random.integers(0, 80) if costs else 0,
            "distance_cost": random.integers(5, 20) / 10 if costs else 1,
            "max_duration": random.integers(220, 380) if "duration_limit" in has else None,
        }

    designs = [design() for _ in range(random.integers(2, 4) if mixed else 1)]
    pairs = [(one, base) for one in designs for base in bases]
    if len(pairs) > 4:
        pairs = [pairs[index] for index in random.permutation(len(pairs))[:4]]

    def count():
        if len(pairs) == 1 or random.random() < 0.3:
            return None
        return math.ceil(routes / len(pairs)) + random.integers(0, 2)

    return [VehicleType(**one, depot=base, count=count()) for one, base in pairs]


def at_the_limits(customers=14):
    """A month with 28 breaks, 40 windows at each stop, 9 load units, and a speed for each van."""
    random, rows = np.random.default_rng(0), range(1, customers + 1)
    loads = random.integers(1, 10, (2, customers + 1, 9)) * (np.arange(customers + 1) > 0)[:, None]
    nights = [Break(30, (100 * day + 60, 100 * day + 70)) for day in range(28)]
    hours = {row: [(70 * k + row, 70 * k + row + 20) for k in range(40)] for row in rows}
    return Problem(
        coordinates=random.uniform(0, 100, (customers + 1, 2)),
        delivery=loads[0],
        pickup=loads[1],
        service=10,
        several_windows=hours,
        fleet=[
            VehicleType([30] * 9, count=1, speed=1 + k / 10, breaks=nights, time_cost=0.1)
            for k in range(7)
        ],
    )


def tight_windows(seed, **arguments):
    """Four customers with short windows, on roads where a detour is often quicker."""
    rng = np.random.default_rng(seed)
    opens = rng.integers(0, 12, 4)
    windows = [(0, 30), *zip(opens, opens + rng.integers(1, 6, 4), strict=True)]
    roads = rng.choice([1, 2, 4, 9, np.inf], (5, 5))
    return Problem(distances=roads, time_windows=windows, service=1, capacity=9, **arguments)


def hard_problem(seed):
    """A rich problem of four customers, with one rule so tight that it often has no plan."""
    problem, random = random_rich_problem(seed), np.random.default_rng([seed, 6])
    windows = problem.time_windows.copy()
    windows[problem.customers] = random.integers(0, 90, (4, 1)) + np.array([30, 50])
    tighter = [
        {"max_duration": 140},
        {"max_distance": 130, "max_driving": 140},
        {"max_stops": random.integers(1, 3)},
        {"shift": (random.integers(0, 150), 260)},
        {"capacity": 0.7 * np.array(problem.fleet[0].capacity)},
        {"skills": ()},
        {},
    ][random.integers(7)]
    if not tighter:
        problem = problem.replace(time_windows=windows)
    fleet = [replace(vehicle, **tighter) for vehicle in problem.fleet]
    if random.random() < 0.5:
        fleet = [replace(vehicle, count=1) for vehicle in fleet]
    return problem.replace(fleet=fleet, **[{}, {"vehicles": 1}][random.integers(2)])
