"""Problems built round a known plan, whose rules leave little room for any other."""

import argparse
import math
import sys
from collections.abc import Collection
from itertools import pairwise, product
from typing import Any

import numpy as np

import vrppd_gpu
from benchmarks.harness import scores
from benchmarks.harness.bench import amount, count, processor
from benchmarks.harness.tables import percent, table
from vrppd_gpu import NoPlanError, Problem, VehicleType
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.search.first_plan import first_plan

# All have a fleet of just the planted routes, and 97% full unless they have few roads.
KINDS = {
    "full": (),
    "load-units": ("load-units",),
    "pickups": ("pickups",),
    "backhauls": ("backhauls", "exact-fleet"),
    "few-roads": ("few-roads",),
    "one-way": ("few-roads", "one-way"),
    "windows": ("windows",),
    "duration": ("duration",),
    "depots": ("depots", "mixed-fleet"),
    "unserved": ("load-units", "unserved"),
    "all": ("load-units", "pickups", "windows", "duration", "depots", "mixed-fleet", "few-roads"),
}
SECONDS = {200: 10.0, 1000: 30.0}
FULL, CAPACITY, STOPS, SERVICE = 0.97, 1000, 12, 10.0


def planted(customers: int, rules: Collection[str], seed: int = 1) -> tuple[Problem, Plan]:
    """The routes are the savings plan for equal loads. Loads, windows and roads then fit them."""
    rng, depots = np.random.default_rng([customers, seed]), range(3 if "depots" in rules else 1)
    size = customers + len(depots)
    points = rng.uniform(0, 1000, (size, 2))
    equal = np.arange(size) >= len(depots)
    scaled = ScaledProblem(
        Problem(coordinates=points, delivery=equal * 1, capacity=STOPS, depots=depots), 20
    )
    routes = scaled.plan(first_plan(scaled)).routes
    kinds = rng.integers(2 if "mixed-fleet" in rules else 1, size=len(routes))
    types = sorted({(route.depot, int(kind)) for route, kind in zip(routes, kinds, strict=True)})
    routes = tuple(
        Route(route.stops, route.depot, types.index((route.depot, kind)))
        for route, kind in zip(routes, kinds, strict=True)
    )
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    arguments = _loads(rng, routes, size, rules, [CAPACITY * (1 + kind) for _, kind in types])
    longest = _add_times(arguments, rng, routes, distances, rules)
    fleet = [
        VehicleType(
            [CAPACITY * (1 + kind)] * arguments["delivery"].shape[1],
            count=sum(route.vehicle_type == number for route in routes),
            depot=depot,
            fixed_cost=100 * kind,
            max_duration=1.03 * longest if "duration" in rules else None,
        )
        for number, (depot, kind) in enumerate(types)
    ]
    if "few-roads" in rules:
        distances = _few_roads(rng, routes, distances, "one-way" in rules)
    exact = len(routes) if "exact-fleet" in rules else None
    problem = Problem(
        distances=distances, depots=depots, fleet=fleet, exact_vehicles=exact, **arguments
    )
    return problem, Plan(routes)


def _loads(
    rng: np.random.Generator,
    routes: tuple[Route, ...],
    size: int,
    rules: Collection[str],
    capacities: list[int],
) -> dict[str, Any]:
    units = 3 if "load-units" in rules else 1
    delivery, pickup, backhauls = np.zeros((size, units)), np.zeros((size, units)), []
    for route in routes:
        stops = list(route.stops)
        down, up = rng.uniform(0.2, 1, (2, len(stops), units))
        up *= "pickups" in rules
        if "backhauls" in rules:
            split = math.ceil(len(stops) * 2 / 3)
            up[split:], down[split:] = 2 * down[split:], 0
            backhauls += stops[split:]
        peak = down.sum(axis=0) + np.maximum((up - down).cumsum(axis=0).max(axis=0), 0)
        factor = (0.8 if "few-roads" in rules else FULL) * capacities[route.vehicle_type] / peak
        delivery[stops], pickup[stops] = np.rint(down * factor), np.rint(up * factor)
    return {"delivery": delivery, "pickup": pickup, "backhauls": backhauls}


def _add_times(
    arguments: dict[str, Any],
    rng: np.random.Generator,
    routes: tuple[Route, ...],
    distances: np.ndarray,
    rules: Collection[str],
) -> float:
    """Returns the longest route's duration."""
    arrivals, longest = np.zeros(len(distances)), 0.0
    for route in routes:
        path = [route.depot, *route.stops, route.depot]
        times = (distances[path[:-1], path[1:]] + SERVICE).cumsum() - SERVICE
        arrivals[path[1:-1]], longest = times[:-1], max(longest, times[-1])
    if "windows" in rules or "duration" in rules:
        arguments["service"] = SERVICE
    if "windows" in rules:
        windows = np.maximum(
            arrivals[:, None] + rng.uniform(5, 60, (len(arrivals), 2)) * (-1, 1), 0
        )
        windows[: 3 if "depots" in rules else 1] = 0, 1.1 * longest
        arguments["time_windows"] = windows
    return longest


def _few_roads(
    rng: np.random.Generator, routes: tuple[Route, ...], distances: np.ndarray, one_way: bool
) -> np.ndarray:
    """The plan's own, and from each node about a third of those to its 20 nearest."""
    rank = distances.argsort(axis=1).argsort(axis=1)
    is_road = (rank == 0) | ((rank <= 20) & (rng.random(rank.shape) < (0.3 if one_way else 0.15)))
    for route in routes:
        for arc in pairwise([route.depot, *route.stops, route.depot]):
            is_road[arc] = True
    return np.where(is_road if one_way else is_road | is_road.T, distances, math.inf)


def excess(kind: str, customers: int, seconds: float, seed: int, threads: int) -> float | None:
    """Over the planted cost, in percent. None if no plan serves everyone."""
    problem, plan = planted(customers, KINDS[kind], seed)
    known = check_plan(problem, plan)
    assert known.feasible, known.violations
    settings: dict[str, Any] = {"seconds": seconds, "threads": threads, "device": "cpu"}
    try:
        result = vrppd_gpu.solve(problem, allow_unserved="unserved" in KINDS[kind], **settings)
    except NoPlanError:
        return None
    return None if result.unserved else scores.above(result.cost, known.cost)


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.planted", description=__doc__)
    add = parser.add_argument
    add("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    add("--customers", nargs="+", type=count, default=list(SECONDS), metavar="N")
    add("--seconds", type=amount, help="default: 10 up to 200 customers, and 30 beyond")
    add("--seed", type=count, default=1, help="of the problems")
    add("--threads", type=count, default=1)
    flags = parser.parse_args(argv)
    cells = {}
    for kind, size in product(flags.kinds, flags.customers):
        seconds = flags.seconds or SECONDS[200 if size <= 200 else 1000]
        above = excess(kind, size, seconds, flags.seed, flags.threads)
        cells[kind, size] = "no plan" if above is None else percent(above, signed=True)
        print(f"{kind}, {size}: {cells[kind, size]}", file=sys.stderr)
    rows = [[kind, *(cells[kind, size] for size in flags.customers)] for kind in flags.kinds]
    print(table(["Kind", *(f"{size:,} customers" for size in flags.customers)], rows))
    print(f"\nCost above the planted plan's. {processor()}, --threads {flags.threads}.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
