"""Random instances, and the file format in which derived ones are written too."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness.sets import InstanceFile
from vrppd_gpu.api.throughput import CAPACITY, MOST_LOAD
from vrppd_gpu.model.fleet import Break, VehicleType
from vrppd_gpu.model.problem import Problem


def problem_with_many_rules(customers: int) -> Problem:
    """Two depots, two load units, time windows, one-way roads, and a limited, mixed fleet."""
    rng, nodes = np.random.default_rng(customers), customers + 2
    delivery, pickup = rng.integers(1, MOST_LOAD, (2, nodes, 2))
    windows = rng.uniform(0, 4000, (nodes, 1)) + np.array([0, 2000])
    delivery[:2], pickup[:2], windows[:2] = 0, 0, (0, 9000)
    points = rng.uniform(0, 1000, (nodes, 2))
    return Problem(
        distances=np.linalg.norm(points[:, None] - points, axis=2) * rng.uniform(1, 1.2, nodes),
        delivery=delivery,
        pickup=pickup,
        depots=(0, 1),
        service=10,
        time_windows=windows,
        fleet=[
            VehicleType((2 * CAPACITY, CAPACITY), count=3, fixed_cost=300, distance_cost=1.5),
            VehicleType((CAPACITY, CAPACITY), max_duration=5000),
        ],
    )


def problem_with_trips(customers: int) -> Problem:
    """Trips, releases, shipments, skills, prizes, shifts, a break and wages, all together."""
    rng, nodes = np.random.default_rng(customers), customers + 1
    delivery, pickup = rng.integers(1, MOST_LOAD, nodes), np.zeros(nodes)
    windows = rng.uniform(0, 4000, (nodes, 1)) + np.array([0, 3000])
    shipments = np.arange(1, 1 + 2 * (customers // 8)).reshape(-1, 2)
    collected, dropped = shipments.T
    pickup[collected], windows[dropped, 1] = delivery[dropped], 8000
    delivery[collected], delivery[0], windows[0] = 0, 0, (0, 9000)
    rows = np.arange(nodes)
    has_goods = rows > shipments.size
    shared: dict[str, Any] = {"trips": 3, "reload_time": 50, "fixed_cost": 500, "time_cost": 0.1}
    return Problem(
        coordinates=rng.uniform(0, 1000, (nodes, 2)),
        delivery=delivery,
        pickup=pickup,
        service=10,
        time_windows=windows,
        shipments=shipments.tolist(),
        release=np.where(has_goods, windows[:, 0] / 2, 0),
        needs=[["lift"] if need else None for need in has_goods & (rows % 5 == 0)],
        prizes=np.where(has_goods & (rows % 4 == 0), 150, math.inf),
        fleet=[
            VehicleType(CAPACITY, skills=["lift"], breaks=[Break(300, (3000, 5000))], **shared),
            VehicleType(CAPACITY, shift=(2000, 8000), end="anywhere", **shared),
        ],
    )


def dispatchers_day(stops: int) -> Problem:
    """Windows, returns and skills, and for every 20 stops a driver with a shift, break and wage.

    Times are in minutes, and lengths in kilometres.
    """
    rng, nodes = np.random.default_rng(stops), stops + 1
    delivery, pickup = rng.integers(20, 180, nodes), rng.integers(0, 90, nodes)
    windows = 60.0 * rng.integers(8, 15, (nodes, 1)) + np.array([0, 180])
    windows[rng.random(nodes) < 0.4] = windows[0] = 360, 1200
    points, needs_fridge = rng.uniform(-10, 10, (nodes, 2)), rng.random(nodes) < 0.15
    delivery[0] = pickup[0] = points[0] = needs_fridge[0] = 0
    shared: dict[str, Any] = {"count": 1, "trips": 3, "reload_time": 20, "time_cost": 0.27}
    return Problem(
        name="A dispatcher's day",
        coordinates=points,
        speed=0.6,
        delivery=delivery,
        pickup=pickup,
        service=8,
        time_windows=windows,
        needs=[["fridge"] if need else None for need in needs_fridge],
        fleet=[
            VehicleType(
                1150,
                skills=[] if driver % 3 else ["fridge"],
                shift=(start, start + 540),
                breaks=[Break(30, (start + 180, start + 330))],
                distance_cost=0.45,
                **shared,
            )
            for driver, start in enumerate(rng.integers(420, 540, max(stops // 20, 1)).tolist())
        ],
    )


def random_instance(folder: Path, customers: int, routes: int, seed: int = 1) -> InstanceFile:
    """Uniform in a square round the depot, with a capacity that needs about this many routes."""
    rng = np.random.default_rng([customers, routes, seed])
    side = 100 * math.isqrt(customers)
    points = rng.integers(side, size=(customers + 1, 2))
    loads = rng.integers(1, MOST_LOAD, size=(customers + 1, 2))
    points[0], loads[0] = side // 2, 0
    capacity = max(MOST_LOAD, math.ceil(1.1 * loads.sum(axis=0).max() / routes))
    name = f"n{customers}-k{routes}-{seed}"
    keys = {"NAME": name, "TYPE": "VRPSPD", "CAPACITY": capacity, "EDGE_WEIGHT_TYPE": "EUC_2D"}
    path = folder / "generated" / f"{name}.vrpspd"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(lkh_text(keys, points.tolist(), loads.tolist()), encoding="utf-8")
    return InstanceFile("generated", name, path, customers)


def lkh_text(
    keys: Mapping[str, object],
    points: Sequence[Sequence[float]],
    loads: Iterable[Sequence[float]],
    depots: int = 1,
) -> str:
    """An LKH-3 file whose first nodes are the depots. A load is (pickup, delivery)."""
    lines = [f"{key} : {value}" for key, value in {**keys, "DIMENSION": len(points)}.items()]
    lines.append("NODE_COORD_SECTION")
    lines += [f"{node} {x:.12g} {y:.12g}" for node, (x, y) in enumerate(points, start=1)]
    lines.append("PICKUP_AND_DELIVERY_SECTION")
    lines += [
        f"{node} 0 0 10000000 0 {pickup:.12g} {delivery:.12g}"
        for node, (pickup, delivery) in enumerate(loads, start=1)
    ]
    return "\n".join([*lines, "DEPOT_SECTION", *map(str, range(1, depots + 1)), "-1", "EOF", ""])
