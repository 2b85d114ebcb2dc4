"""Builds feasible routes under any rules, by an ant's insertion of each group of nearby stops.

A large problem has many groups. Each gets its share of the vehicles, since the first groups would
otherwise spread over the whole fleet and leave none for the last.
"""

import math
from dataclasses import dataclass

import numpy as np

from vrppd_gpu.colony.goals import Goal, Phase
from vrppd_gpu.colony.grouping import Grouping, divide, nearest_to, undivided
from vrppd_gpu.colony.partition import Partition
from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.colony.population import Population
from vrppd_gpu.colony.schedule import ANNEALING
from vrppd_gpu.colony.sizing import most_whole
from vrppd_gpu.colony.subproblems import Subproblems
from vrppd_gpu.colony.units import Units
from vrppd_gpu.core.cost import Objective
from vrppd_gpu.core.evaluate import evaluate
from vrppd_gpu.core.rng import short_key
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import EMPTY, GiantTour
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.runners import no_trails
from vrppd_gpu.devices.workspaces import host_workspaces
from vrppd_gpu.model.numbers import Ints
from vrppd_gpu.rebuild.anneal import ant_runner
from vrppd_gpu.rebuild.state import MOST_WEIGHT, ByKind, Regions, Schedule
from vrppd_gpu.runtime.run import Run


@dataclass(frozen=True)
class InsertionParameters:
    group_stops: int = 200  # a larger group takes longer for each stop,
    group_vehicles: int = 8  # but one with fewer vehicles has too little choice of them
    steps_per_stop: int = 2  # of an attempt to fit in the stops that a group has left out
    attempts: int = 10
    fruitless_attempts: int = 2  # after so many in a row, the group is left as it is


INSERTION = InsertionParameters()


def cheapest_insertion(scaled: ScaledProblem, run: Run) -> GiantTour:
    """Serves the groups one after another, beginning with the stops farthest from a depot."""
    plan = EvaluatedPlan(scaled, evaluate(scaled, EMPTY), optional=True)
    subproblems, waiting = Subproblems(run, scaled, Units(plan)), plan.unassigned
    is_divided = len(waiting) > most_whole(scaled)
    fleet = _FleetShares(scaled)
    while len(waiting) and plan.spare.any() and not (len(plan.tour) and run.budget.stop.is_set()):
        routes = len(plan.vehicle_types)
        spare = min(int(plan.spare.sum()), scaled.node_data.max_routes - routes)
        size = _group_size(scaled, len(waiting), spare) if is_divided else len(waiting)
        farthest = int(nearest_to(plan, 0, waiting, len(waiting))[-1])
        group = nearest_to(plan, farthest, waiting, size)
        grouping = Grouping(np.full(routes, -1), group, np.zeros_like(group), np.array([farthest]))
        partition, share = Partition(plan, grouping, len(group)), np.isin(waiting, group).mean()
        goal = Goal(Phase.LEAVE_OUT, routes + math.ceil(share * spare))
        arrays = subproblems.arrays(partition, goal)
        arrays.vehicles[0] = fleet.share(plan.spare, share, farthest)
        attempts = INSERTION.attempts if is_divided else 0
        plan = plan.with_tour(np.append(plan.tour, _insert(run, partition, arrays, attempts)))
        waiting = np.setdiff1d(waiting, group)
    return plan.tour


def completed(start: EvaluatedPlan, run: Run) -> GiantTour:
    """Keeps a plan's feasible routes, and inserts the other stops where they add least."""
    scaled = start.scaled
    plan = EvaluatedPlan(scaled, start.feasible_routes().routes, optional=False)
    subproblems, rng = Subproblems(run, scaled, Units(plan)), np.random.default_rng(run.seed)
    goal, visits = Goal(Phase.LEAVE_OUT, scaled.node_data.max_routes), np.zeros(scaled.size, int)
    is_divided = scaled.size - scaled.depots > most_whole(scaled)
    while not visits[plan.unassigned].all() and not run.budget.stop.is_set():
        grouping = undivided(plan, plan.unserved)
        if is_divided:
            grouping = divide(plan, plan.unserved, INSERTION.group_stops, 1, visits, rng)
        partition = Partition(plan, grouping, scaled.size)
        visits[partition.customers] += 1
        routes = _insert(run, partition, subproblems.arrays(partition, goal), INSERTION.attempts)
        plan = plan.with_tour(np.append(partition.outside(plan).tour, routes))
    return plan.tour


def _group_size(scaled: ScaledProblem, waiting: int, vehicles: int) -> int:
    wanted = max(INSERTION.group_stops, INSERTION.group_vehicles * waiting // max(vehicles, 1))
    size = min(wanted, most_whole(scaled) // 2)
    return waiting if waiting < 1.5 * size else size


def _insert(run: Run, partition: Partition, arrays: Regions, attempts: int) -> GiantTour:
    """Inserts a group's stops, and then takes steps for as long as those serve more of them."""
    weights = np.full((1, len(ByKind._fields)), MOST_WEIGHT)
    ants = Population(CpuDevice(run.thread_pool), partition, arrays, weights, 1).ants
    run_ants, workspaces = ant_runner(partition.plan.scaled.tables.variant), host_workspaces(arrays)

    def unserved_after(steps: int, key: int) -> int:
        schedule = Schedule._make([0] * len(Schedule._fields))._replace(
            key=key,
            end_step=steps + 1,
            stores=1,
            ants=1,
            regions=1,
            focus_rate=ANNEALING.repair_focus_rate,
            weight_period=steps,
            optional=1,
        )
        run_ants(0, 1, arrays, ants, no_trails(1), workspaces, schedule)
        return int(Objective(*ants.objectives[0]).unserved)

    unserved, fruitless = unserved_after(0, short_key(run.seed)), 0
    for attempt in range(attempts):
        if not unserved or fruitless == INSERTION.fruitless_attempts or run.budget.stop.is_set():
            break
        steps, before = INSERTION.steps_per_stop * len(partition.customers), unserved
        unserved = unserved_after(steps, short_key(run.seed, attempt))
        fruitless = 0 if unserved < before else fruitless + 1
    return partition.decode(ants.plans, np.arange(1))


class _FleetShares:
    """Chooses a group's vehicles: those based nearest to it, and of those an even mix."""

    def __init__(self, scaled: ScaledProblem) -> None:
        fleet, classes = scaled.problem.fleet, scaled.node_data.classes
        self._scaled, self._types = scaled, classes["vehicle_type"]
        self._is_limited = np.array([vehicle.count is not None for vehicle in fleet])
        depots = scaled.rows[classes["depot"]].tolist()
        self._starts: list[int] = []  # by vehicle class, as a row
        for vehicle_type, depot in zip(self._types, depots, strict=True):
            start = fleet[vehicle_type].ends(depot)[0]
            self._starts.append(depot if start is None else start)

        def kind(vehicle_type: int) -> tuple[object, ...]:
            vehicle = fleet[vehicle_type]
            return sorted(map(str, vehicle.skills)), vehicle.capacity, vehicle.shift or ()

        self._by_kind = np.array(sorted(range(len(fleet)), key=kind))

    def share(self, spare: Ints, share: float, centre: int) -> Ints:
        """Returns how many of each vehicle type go to the group around this customer."""
        scaled, limited = self._scaled, spare * self._is_limited
        if not (wanted := math.ceil(share * limited.sum())):
            return spare
        distances = np.full(len(spare), np.inf)
        by_class = scaled.problem.distance(self._starts, scaled.rows[centre])
        np.minimum.at(distances, self._types, by_class)
        nearest = np.argsort(distances, kind="stable")
        reach = distances[nearest[np.searchsorted(limited[nearest].cumsum(), wanted)]]
        running = np.append(0, (limited * (distances <= reach))[self._by_kind].cumsum())
        chosen = spare.copy()
        chosen[self._by_kind] = np.diff((running * wanted + running[-1] // 2) // running[-1])
        return np.where(self._is_limited, chosen, spare)
