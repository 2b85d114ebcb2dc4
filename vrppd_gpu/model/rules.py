"""Which rules a problem has, so that a method can refuse those that it does not support."""

import math
from enum import Enum

import numpy as np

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
    UNSERVED = "unserved customers"  # asked for by a run, never by a problem


def rules_of(problem: Problem) -> frozenset[Rule]:
    fleet = problem.fleet
    blocks = [  # of rows, each with the same columns
        (matrix[rows], matrix[:, rows].T)
        for matrix in (problem.distances, problem.durations)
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
    }
    return frozenset(rule for rule, holds in present.items() if holds)
