"""Adds a dispatcher's rules to a problem of `tests.problems`, where a leg is about 50 long.

Each feature has a random stream of its own, and returns the arguments that it changes.
"""

import math
from dataclasses import replace

import numpy as np

from vrppd_gpu.model.fleet import Break, Profile

BY_VEHICLE = {"skills", "shifts", "own_places", "own_roads", "on_board"}
BY_THE_CLOCK = {"release", "shifts", "breaks", "several_windows", "setup", "own_roads"}


def with_rich_features(problem, seed, has):
    if has & BY_VEHICLE and len(problem.fleet) == 1:
        problem = problem.replace(fleet=problem.fleet * 2)
    if has & {*BY_THE_CLOCK, "time_costs", "balance"} and not problem.service.any():
        service = np.random.default_rng([seed, 3]).integers(0, 30, problem.size) / 2
        problem = problem.replace(service=service)
    if has & BY_THE_CLOCK and "time_windows" not in has:  # so that the rule can bind
        windows = problem.time_windows.copy()
        windows[list(problem.depots), 1] = np.random.default_rng([seed, 4]).integers(330, 480)
        problem = problem.replace(time_windows=windows)
    for number, (name, feature) in enumerate(RICH.items()):
        if name in has:
            problem = problem.replace(**feature(problem, np.random.default_rng([seed, 5, number])))
    return problem


def some(random, values, chance):
    """At least one."""
    values = np.asarray(values).tolist()
    return [one for one in values if random.random() < chance] or [random.choice(values).item()]


def each_vehicle(problem, changes):
    return {"fleet": [replace(vehicle, **changes(vehicle)) for vehicle in problem.fleet]}


def shipments(problem, random):
    rows = random.permutation(np.setdiff1d(problem.customers, problem.backhauls))
    most = len(rows) // 2
    pairs = rows[: 2 * random.integers(min(1, most), most + 1)].reshape(-1, 2)
    delivery, pickup = problem.delivery.copy(), problem.pickup.copy()
    windows = problem.time_windows.copy()
    for first, second in pairs:
        pickup[first] = delivery[second]
        delivery[first] = pickup[second] = 0
        windows[second, 1] = max(windows[second, 1], max(windows[first, 0], 80) + 100)
    return {"shipments": pairs, "delivery": delivery, "pickup": pickup, "time_windows": windows}


def trips(problem, random):
    largest = np.maximum(problem.delivery, problem.pickup).max(axis=0)

    def changes(vehicle):
        return {
            "capacity": np.maximum(np.round(0.6 * np.array(vehicle.capacity), 1), largest),
            "fixed_cost": vehicle.fixed_cost + random.integers(20, 120),
            "trips": random.choice([2, 2, 3, math.inf]),
            "reload_time": random.integers(0, 15),
            "reload_depots": some(random, problem.depots, 0.6) if random.random() < 0.4 else (),
        }

    return each_vehicle(problem, changes)


def release(problem, random):
    times = random.integers(1, 200, problem.size) * (random.random(problem.size) < 0.7)
    latest = problem.time_windows[:, 1].min() if problem.shipments else problem.time_windows[:, 1]
    return {"release": np.clip(times, 0, np.maximum(latest - 110, 1))}


def on_board(problem, random):
    """One more vehicle, which is on its way with the goods of up to two customers."""
    rows = np.setdiff1d(problem.customers, [*problem.backhauls, *np.ravel(problem.shipments)])
    rows = random.permutation(rows)[: random.integers(0, 3)]
    model = problem.fleet[0]
    vehicle = replace(
        model,
        capacity=np.maximum(
            model.capacity, np.maximum(problem.delivery, problem.pickup)[rows].sum(0)
        ),
        count=1,
        fixed_cost=0,
        on_board=rows,
        trips=max(model.trips, random.integers(1, 3)),
    )
    return {"fleet": [*problem.fleet, vehicle]}


def skills(problem, random):
    """One type can serve each customer, and both rows of a shipment."""
    fleet = each_vehicle(problem, lambda _: {"skills": some(random, list("abc"), 0.4)})["fleet"]
    able = random.integers(len(fleet), size=problem.size)
    for first, second in problem.shipments:
        able[second] = able[first]
    for index, vehicle in enumerate(fleet):
        able[list(vehicle.on_board or ())] = index
        if vehicle.on_board is not None:
            able[np.setdiff1d(np.flatnonzero(able == index), vehicle.on_board)] = 0
    needs, allowed = [()] * problem.size, {}
    for row in some(random, problem.customers, 0.6):
        if random.random() < 0.7:
            needs[row] = some(random, fleet[able[row]].skills, 0.5)
        else:
            allowed[row] = [able[row], random.integers(len(fleet))]
    return {"fleet": fleet, "needs": needs, "allowed_vehicles": allowed}


def prizes(problem, random):
    values = np.full(problem.size, math.inf)
    rows = some(random, problem.customers, 0.6)
    rows += [partner for partner in problem.partner[rows] if partner >= 0]
    values[rows] = random.integers(0, 120, len(rows))
    return {"prizes": values}


def shifts(problem, random):
    def changes(vehicle):
        begins = random.integers(0, 30 if vehicle is problem.fleet[0] else 150)
        return {"shift": (begins, begins + random.integers(260, 450))}

    return each_vehicle(problem, changes)


def own_places(problem, random):
    choices = [None, "anywhere", *problem.places, problem.depots[-1]]
    return each_vehicle(
        problem, lambda _: {end: choices[random.integers(len(choices))] for end in ("start", "end")}
    )


def own_roads(problem, random):
    points = problem.coordinates
    straight = np.linalg.norm(points[:, None] - points, axis=2)

    def profile():
        tables = {
            "distances": straight * random.uniform(0.6, 1.5, straight.shape),
            "durations": straight * random.uniform(0.4, 1.3, straight.shape),
            "tolls": random.integers(0, 40, straight.shape) * (random.random(straight.shape) < 0.4),
            "service": random.integers(0, 20, problem.size),
            "setup": random.integers(0, 10, problem.size),
        }
        return Profile(**{name: tables[name] for name in some(random, list(tables), 0.4)})

    def changes(_):
        options = {
            "speed": random.choice([0.8, 1.5, 2]),
            "speed_factor": random.choice([0.8, 1.25, 2]),
            "profile": random.choice(["bike", "lorry"]),
        }
        return {name: options[name] for name in some(random, list(options), 0.4)}

    return {"profiles": {"bike": profile(), "lorry": profile()}, **each_vehicle(problem, changes)}


def breaks(problem, random):
    def changes(vehicle):
        own, opens = [], vehicle.shift[0] + random.integers(20, 120)
        for _ in range(random.integers(1, 3)):
            windows = [(opens, opens + random.integers(0, 50))]
            if random.random() < 0.25:
                windows.append((opens + 70, opens + 80))
            most = 0.6 * np.array(vehicle.capacity) if random.random() < 0.25 else None
            own.append(Break(random.integers(5, 30), windows, max_load=most))
            opens += random.integers(30, 110)
        return {"breaks": own}

    return each_vehicle(problem, changes)


def several_windows(problem, random):
    def windows():
        gaps = random.integers((0, 5), (110, 50), (random.integers(2, 4), 2)) + np.array([10, 0])
        return np.cumsum(gaps).reshape(-1, 2)

    return {"several_windows": {row: windows() for row in some(random, problem.customers, 0.5)}}


def setup(problem, random):
    """Some customers move to another row's address, which may be a depot's."""
    addresses = np.arange(problem.size)
    for row in some(random, problem.customers, 0.4):
        addresses[row] = addresses[random.integers(problem.size)]
    same = {"addresses": addresses}
    if random.random() < 0.7:
        same = {"coordinates": problem.coordinates[addresses]}
    return {"setup": random.integers(1, 30, problem.size), **same}


def time_costs(problem, random):
    def changes(_):
        rates = some(random, ["time_cost", "driving_cost", "service_cost", "overtime_cost"], 0.5)
        costs = {rate: random.integers(2, 20) / 10 for rate in rates}
        if "overtime_cost" in costs:
            costs["overtime_cost"] += costs.get("time_cost", 0)
            costs["overtime_after"] = random.integers(60, 220)
        return costs

    return each_vehicle(problem, changes)


def route_limits(problem, random):
    def changes(_):
        limits = {
            "max_distance": random.integers(170, 280),
            "max_driving": random.integers(170, 280),
            "max_stops": random.integers(2, 4 + problem.size // 15),
        }
        return {name: limits[name] for name in some(random, list(limits), 0.4)}

    return each_vehicle(problem, changes)


def balance(problem, random):
    return {"balance": True if random.random() < 0.5 else random.integers(1, 20) / 1000}


def fewest_vehicles(problem, random):
    return {"fewest_vehicles": True}


def sum_priorities(problem, random):
    return {"sum_priorities": True, "priority": random.integers(0, 5, problem.size)}


RICH = {
    feature.__name__: feature
    for feature in (
        *(shipments, trips, release, on_board, skills, prizes, shifts, own_places, own_roads),
        *(breaks, several_windows, setup, time_costs, route_limits),
        *(balance, fewest_vehicles, sum_priorities),
    )
}
