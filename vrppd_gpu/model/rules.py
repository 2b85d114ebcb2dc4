"""Which rules a problem has, so that a method can refuse those that it does not support."""

import math
from enum import Enum

import numpy as np

from vrppd_gpu.model.fleet import ALWAYS
from vrppd_gpu.model.numbers import row_blocks
from vrppd_gpu.model.problem import Problem


class Rule(Enum):
    BACKHAULS = "backhauls"
    FLEET_LIMIT = "a limit on the number of vehicles"
    EXACT_FLEET = "an exact number of vehicles"
    SEVERAL_DEPOTS = "several depots"
    DURATION_LIMIT = "a limit on route duration"
    TIME_WINDOWS = "time windows"
    ONE_WAY = "one-way distances"
    MISSING_ROADS = "missing roads"
    MIXED_FLEET = "a mixed fleet"
    VEHICLE_COSTS = "vehicle costs"
    LOAD_UNITS = "several load units"
    FEWEST_VEHICLES = "the fewest vehicles first"
    TRIPS = "second trips"
    RELEASE_TIMES = "release times"
    ON_BOARD = "goods already on board"
    SHIPMENTS = "paired shipments"
    SKILLS = "skills or named vehicles"
    PRIZES = "prizes"
    SHIFTS = "vehicles' own hours"
    OWN_PLACES = "vehicles' own starts and ends"
    OWN_ROADS = "vehicles' own speeds or roads"
    BREAKS = "breaks"
    SEVERAL_WINDOWS = "several time windows at a stop"
    SETUP = "set-up times"
    TIME_COSTS = "costs for time"
    ROUTE_LIMITS = "a limit on a route's distance, driving time or stops"
    BALANCE = "balanced routes"
    UNSERVED = "unserved customers"  # asked for by a run, never by a problem


# Those that an `Instance` holds, and so all that the savings start and the descent know of.
SEGMENT_RULES = frozenset(
    {
        Rule.BACKHAULS,
        Rule.FLEET_LIMIT,
        Rule.EXACT_FLEET,
        Rule.SEVERAL_DEPOTS,
        Rule.DURATION_LIMIT,
        Rule.TIME_WINDOWS,
        Rule.ONE_WAY,
        Rule.MISSING_ROADS,
        Rule.MIXED_FLEET,
        Rule.VEHICLE_COSTS,
        Rule.LOAD_UNITS,
        Rule.FEWEST_VEHICLES,
    }
)


def rules_of(problem: Problem) -> frozenset[Rule]:
    fleet = problem.fleet
    own = [m for one in problem.profiles.values() for m in (one.distances, one.durations)]
    matrices = [problem.distances, problem.durations, *own]
    blocks = [  # of rows, each with the same columns
        (matrix[rows], matrix[:, rows].T)
        for matrix in matrices
        if matrix is not None
        for rows in row_blocks(*matrix.shape)
    ]
    opens, closes = problem.time_windows.T
    counts = [problem.vehicles, *(vehicle.count for vehicle in fleet)]
    designs = {(v.capacity, v.fixed_cost, v.distance_cost, v.max_duration) for v in fleet}
    present = {
        Rule.BACKHAULS: bool(problem.backhauls),
        Rule.FLEET_LIMIT: any(n is not None and n < len(problem.customers) for n in counts),
        Rule.EXACT_FLEET: problem.exact_vehicles is not None,
        Rule.SEVERAL_DEPOTS: len(problem.depots) > 1,
        Rule.DURATION_LIMIT: any(vehicle.max_duration < math.inf for vehicle in fleet),
        Rule.TIME_WINDOWS: bool(opens[problem.customers].any() or np.isfinite(closes).any()),
        Rule.ONE_WAY: any(not np.array_equal(rows, columns) for rows, columns in blocks),
        Rule.MISSING_ROADS: any(np.isinf(rows).any() for rows, _ in blocks),
        Rule.MIXED_FLEET: len(designs) > 1,
        Rule.VEHICLE_COSTS: any(v.fixed_cost != 0 or v.distance_cost != 1 for v in fleet),
        Rule.LOAD_UNITS: len(fleet[0].capacity) > 1,
        Rule.FEWEST_VEHICLES: problem.fewest_vehicles,
        Rule.TRIPS: any(v.trips > 1 for v in fleet),
        Rule.RELEASE_TIMES: problem.release.any(),
        Rule.ON_BOARD: any(v.on_board is not None for v in fleet),
        Rule.SHIPMENTS: bool(problem.shipments),
        Rule.SKILLS: bool(problem.needs or problem.allowed_vehicles),
        Rule.PRIZES: np.isfinite(problem.prizes).any(),
        Rule.SHIFTS: any(v.shift != ALWAYS for v in fleet),
        Rule.OWN_PLACES: bool(problem.places)
        or any((v.start, v.end) != (None, None) for v in fleet),
        Rule.OWN_ROADS: any(v.speed or v.speed_factor != 1 or v.profile is not None for v in fleet),
        Rule.BREAKS: any(v.breaks for v in fleet),
        Rule.SEVERAL_WINDOWS: any(len(own) > 1 for own in problem.several_windows.values()),
        Rule.SETUP: problem.setup.any(),
        Rule.TIME_COSTS: any(
            v.time_cost + v.overtime_cost + v.driving_cost + v.service_cost for v in fleet
        ),
        Rule.ROUTE_LIMITS: any(
            min(v.max_distance, v.max_driving, v.max_stops) < math.inf for v in fleet
        ),
        Rule.BALANCE: problem.balance > 0,
    }
    return frozenset(rule for rule, holds in present.items() if holds)
