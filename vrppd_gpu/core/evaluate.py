"""Evaluates whole routes without a distance matrix, in time proportional to their stops."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vrppd_gpu.core.cost import TYPICAL_BITS, excess_load, missing_arcs, route_cost, time_violation
from vrppd_gpu.core.instance import NO_ARC
from vrppd_gpu.core.jit import compiled
from vrppd_gpu.core.paths import (
    SCRATCH_ROW,
    TOTALS,
    TRIP_LOADS,
    VISIT,
    Rows,
    describe,
    evaluate_path,
)
from vrppd_gpu.core.rich import LEG, Rules
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.segments import SEGMENT, TIMES, merge, read_segment, write_segment
from vrppd_gpu.core.tours import NODE_MASK, RELOAD_BIT, GiantTour, classes_of, route_numbers

MOST_MISSING_ARCS = 1 << 14  # counted in one segment; twice as many would overflow its distance


@dataclass(frozen=True)
class EvaluatedRoutes:
    """A giant tour, with the cost and the violation of each route."""

    tour: GiantTour
    costs: np.ndarray  # [route]: less its stops' prizes, and plus the scale's surcharge
    violations: np.ndarray  # [route]: 0 if it is feasible, and larger the further it is from that

    @cached_property
    def route_at(self) -> np.ndarray:
        """The route of each entry of the tour."""
        return route_numbers(self.tour)

    @property
    def first_stops(self) -> GiantTour:
        return self.tour[np.flatnonzero(self.tour < 0) + 1] & NODE_MASK

    def only(self, kept: np.ndarray) -> "EvaluatedRoutes":
        return EvaluatedRoutes(
            self.tour[kept[self.route_at]], self.costs[kept], self.violations[kept]
        )

    def __add__(self, other: "EvaluatedRoutes") -> "EvaluatedRoutes":
        return EvaluatedRoutes(
            np.concatenate([self.tour, other.tour]),
            np.concatenate([self.costs, other.costs]),
            np.concatenate([self.violations, other.violations]),
        )


def evaluate(scaled: ScaledProblem, tour: GiantTour) -> EvaluatedRoutes:
    if scaled.is_rich:
        return _evaluate_rich(scaled, tour, scaled.rich.rules)
    vehicles = scaled.node_data.classes[classes_of(tour)]
    markers = np.flatnonzero(tour < 0)
    visits = tour.astype(np.int64)
    visits[markers] = vehicles["depot"]
    visits = np.insert(visits, np.append(markers, len(tour))[1:], vehicles["depot"])
    routes = merge_runs(scaled, visits, markers + np.arange(len(markers)))
    costs, violations = np.empty(len(routes), np.int64), np.empty(len(routes))
    _evaluate(routes, vehicles, costs, violations)
    return EvaluatedRoutes(tour, costs + scaled.costs.surcharge, violations)


def unbalanced_cost(scaled: ScaledProblem, tour: GiantTour) -> int:
    """A plan's cost without the squares that `balance` adds."""
    vehicles = scaled.rich.rules.vehicles.copy()
    vehicles["balance_cost"] = 0
    routes = _evaluate_rich(scaled, tour, scaled.rich.rules._replace(vehicles=vehicles))
    return int(routes.costs.sum() + scaled.prizes.sum())


def _evaluate_rich(scaled: ScaledProblem, tour: GiantTour, rules: Rules) -> EvaluatedRoutes:
    vehicles, markers = rules.vehicles[classes_of(tour)], np.flatnonzero(tour < 0)
    # Each entry of the tour stands for up to three visits: a reload, itself, and its route's end.
    nodes = np.column_stack([(tour >> RELOAD_BIT) - 1, tour & NODE_MASK, np.full(len(tour), -1)])
    nodes[markers, 0], nodes[markers, 1] = -1, vehicles["start"]
    nodes[np.append(markers, len(tour))[1:] - 1, 2] = vehicles["end"]
    entries, columns = np.nonzero(nodes >= 0)
    visits, route_at = nodes[entries, columns], route_numbers(tour)[entries]
    legs, tables = np.zeros(len(visits), LEG), vehicles["table"][route_at]
    for table in np.unique(tables).tolist():
        at = np.flatnonzero(tables == table)
        legs[at] = scaled.rich.legs(table, visits[at - 1], visits[at])
    rows = Rows(
        np.zeros(2, TOTALS),
        np.zeros((2, rules.amounts.shape[1]), TRIP_LOADS),
        np.zeros((2, rules.vehicles["breaks"].max() + 1), TIMES),
    )
    bounds, path = (
        np.searchsorted(route_at, np.arange(len(vehicles) + 1)),
        np.zeros(len(visits), VISIT),
    )
    path["node"], path["is_reload"], path["row"] = visits, 1 - columns, SCRATCH_ROW
    costs, violations = np.empty(len(vehicles), np.int64), np.empty(len(vehicles))
    _evaluate_paths(rules, rows, vehicles, path, legs, bounds, costs, violations)
    return EvaluatedRoutes(tour, costs + scaled.costs.surcharge, violations)


@compiled
def _evaluate_paths(
    rules: Rules,
    rows: Rows,
    vehicles: np.ndarray,
    path: np.ndarray,
    legs: np.ndarray,
    bounds: np.ndarray,
    costs: np.ndarray,
    violations: np.ndarray,
) -> None:
    for route in range(len(vehicles)):
        vehicle, first, last, stops = vehicles[route], bounds[route], bounds[route + 1] - 1, 0
        for index in range(first + 1, last + 1):
            visit, origin = path[index], path[index - 1].node
            stops += 1 if visit.is_reload == 0 else 0
            describe(rules, vehicle, visit, origin, visit.node, legs[index], visit.is_reload)
        priced, _ = evaluate_path(rules, rows, vehicle, path, first, last, stops, first, first)
        costs[route] = priced.cost
        violations[route] = (priced.load + priced.time + priced.faults) / (1 << TYPICAL_BITS)


def merge_runs(scaled: ScaledProblem, visits: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """[run, load unit] of SEGMENT, like `Instance.nodes`. A run lasts until the next one starts."""
    nodes = scaled.node_data.nodes
    runs = np.empty((len(starts), nodes.shape[1]), SEGMENT)
    distance = scaled.distance(visits[:-1], visits[1:])
    timed = scaled.node_data.timed
    travel = scaled.travel(visits[:-1], visits[1:]) if timed else np.zeros_like(distance)
    _merge_runs(nodes, visits, np.append(starts, len(visits)), distance, travel, runs)
    return runs


@compiled
def _merge_runs(
    nodes: np.ndarray,
    visits: np.ndarray,
    bounds: np.ndarray,
    distance: np.ndarray,
    travel: np.ndarray,
    runs: np.ndarray,
) -> None:
    for run in range(len(runs)):
        for unit in range(runs.shape[1]):
            segment = read_segment(nodes[visits[bounds[run]], unit])
            for arc in range(bounds[run], bounds[run + 1] - 1):
                length = distance[arc]
                if missing_arcs(segment) >= MOST_MISSING_ARCS:
                    length %= NO_ARC
                visit = read_segment(nodes[visits[arc + 1], unit])
                segment = merge(segment, visit, length, travel[arc])
            write_segment(runs[run, unit], segment)


@compiled
def _evaluate(
    routes: np.ndarray, vehicles: np.ndarray, costs: np.ndarray, violations: np.ndarray
) -> None:
    """A violation adds up missing arcs, and excess load and time as shares of the whole."""
    for index in range(len(routes)):
        route, vehicle = read_segment(routes[index, 0]), vehicles[index]
        costs[index] = route_cost(route, vehicle)
        violation = missing_arcs(route) + time_violation(route, vehicle) / (route.duration + 1)
        for unit in range(routes.shape[1]):
            excess = excess_load(read_segment(routes[index, unit]), vehicle, unit)
            violation += excess / max(vehicle.capacity[unit], 1)
        violations[index] = violation
