"""Prices whole routes of a network, in time proportional to their stops."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.instance import NO_ARC, RATE_BITS, Instance, load_at, time_at
from vrppd_gpu.core.jit import compiled
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.segments import LOAD, TIME, join_loads, join_times, store_load, store_time
from vrppd_gpu.core.tours import GiantTour, classes_of, route_numbers


class Runs(NamedTuple):
    """Summaries of stretches of nodes."""

    distance: np.ndarray  # [run]: NO_ROAD where a road is missing
    load: np.ndarray  # [run, load unit] of LOAD
    time: np.ndarray  # [run] of TIME


@dataclass(frozen=True)
class EvaluatedRoutes:
    """A tour, and how each of its routes stands."""

    tour: GiantTour
    costs: np.ndarray  # [route]
    violations: np.ndarray  # [route]: 0 if it keeps every rule, else more the further it is off

    @cached_property
    def route_at(self) -> np.ndarray:
        """By entry of the tour."""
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
    node_data, vehicle_classes = scaled.node_data, classes_of(tour)
    markers = np.flatnonzero(tour < 0)
    nodes = tour.astype(np.int64)
    nodes[markers] = node_data.depot[vehicle_classes]
    nodes = np.insert(nodes, np.append(markers, len(tour))[1:], node_data.depot[vehicle_classes])
    distance, load, time = merge_runs(scaled, nodes, markers + np.arange(len(markers)))

    capacity = node_data.capacity[vehicle_classes]
    violations = (np.maximum(load["peak"] - capacity, 0) / np.maximum(capacity, 1)).sum(axis=1)
    violations += distance >= NO_ARC
    if node_data.timed:
        too_long = time["duration"] - time["time_warp"] - node_data.max_duration[vehicle_classes]
        violations += (time["time_warp"] + np.maximum(too_long, 0)) / (time["duration"] + 1)
    driving = np.where(distance < NO_ARC, distance, 0) * (
        node_data.unit_distance_cost[vehicle_classes] * 2.0**-RATE_BITS
    )
    return EvaluatedRoutes(
        tour, node_data.fixed_cost[vehicle_classes] + driving.astype(np.int64), violations
    )


def merge_runs(scaled: ScaledProblem, nodes: np.ndarray, starts: np.ndarray) -> Runs:
    """Each run goes from its start in `nodes` to the next run's."""
    count, units = len(starts), scaled.node_data.delivery.shape[1]
    runs = Runs(np.zeros(count, np.int64), np.zeros((count, units), LOAD), np.zeros(count, TIME))
    legs = scaled.distance(nodes[:-1], nodes[1:])
    travel = scaled.travel(nodes[:-1], nodes[1:]).ravel()
    _summarise(scaled.node_data, nodes, np.append(starts, len(nodes)), legs, travel, runs)
    return runs


@compiled
def _summarise(
    node_data: Instance,
    nodes: np.ndarray,
    bounds: np.ndarray,
    legs: np.ndarray,
    travel: np.ndarray,
    runs: Runs,
) -> None:
    for run in range(len(bounds) - 1):
        first, end = bounds[run], bounds[run + 1]
        for unit in range(runs.load.shape[1]):
            load = load_at(node_data, nodes[first], unit)
            for step in range(first + 1, end):
                load = join_loads(load, load_at(node_data, nodes[step], unit))
            store_load(runs.load[run, unit], load)
        time = time_at(node_data, nodes[first])
        for step in range(first + 1, end):
            runs.distance[run] = min(runs.distance[run] + legs[step - 1], NO_ARC)
            if node_data.timed:
                time = join_times(time, travel[step - 1], time_at(node_data, nodes[step]))
        store_time(runs.time[run], time)
