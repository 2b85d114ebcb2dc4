"""Evaluates whole routes without a distance matrix, in time proportional to their stops."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vrppd_gpu.core.cost import excess_load, missing_arcs, route_cost, time_violation
from vrppd_gpu.core.instance import NO_ARC
from vrppd_gpu.core.jit import compiled
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.segments import SEGMENT, merge, read_segment, write_segment
from vrppd_gpu.core.tours import GiantTour, classes_of, route_numbers

MOST_MISSING_ARCS = 1 << 14  # counted in one segment; twice as many would overflow its distance


@dataclass(frozen=True)
class EvaluatedRoutes:
    """A giant tour, with the cost and the violation of each route."""

    tour: GiantTour
    costs: np.ndarray  # [route]
    violations: np.ndarray  # [route]: 0 if it is feasible, and larger the further it is from that

    @cached_property
    def route_at(self) -> np.ndarray:
        """The route of each entry of the tour."""
        return route_numbers(self.tour)

    @property
    def first_stops(self) -> GiantTour:
        return self.tour[np.flatnonzero(self.tour < 0) + 1]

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
    vehicles = scaled.node_data.classes[classes_of(tour)]
    markers = np.flatnonzero(tour < 0)
    visits = tour.astype(np.int64)
    visits[markers] = vehicles["depot"]
    visits = np.insert(visits, np.append(markers, len(tour))[1:], vehicles["depot"])
    routes = merge_runs(scaled, visits, markers + np.arange(len(markers)))
    costs, violations = np.empty(len(routes), np.int64), np.empty(len(routes))
    _evaluate(routes, vehicles, costs, violations)
    return EvaluatedRoutes(tour, costs, violations)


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
