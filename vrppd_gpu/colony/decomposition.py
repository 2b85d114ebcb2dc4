"""The strategy that gains from many ants: small regions, short cycles and spliced results.

In each generation the plan is divided anew. All ants of a region start from its routes, and run one
annealing cycle. The best changes of all the ants make the next plan.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vrppd_gpu.colony.goals import Goal
from vrppd_gpu.colony.grouping import divide, region_count
from vrppd_gpu.colony.partition import Partition
from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.colony.population import Leaders
from vrppd_gpu.colony.schedule import ANNEALING, WEIGHTS, Annealing, surcharge_at, temperatures
from vrppd_gpu.colony.splice import Terms, splice
from vrppd_gpu.colony.strategy import Assignment, Span, Strategy
from vrppd_gpu.colony.subproblems import most_pairs
from vrppd_gpu.core.evaluate import evaluate
from vrppd_gpu.core.rng import make_key
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.model.numbers import Ints


@dataclass(frozen=True)
class DecompositionParameters:
    begins_at: float  # the share of the budget until which a problem stays whole, if it can
    fewest_regions: float  # a problem that does not divide into so many stays whole
    sizes: tuple[float, float]  # each generation draws a factor on `region` from this range
    cycles: int  # how often each customer is in a region, if the depth allows
    cycle_cooling: float  # the share of its first temperature at which a cycle ends
    hot: float  # a factor on the parameter `hot`, for the run's first cycles
    cold: float  # and on `cold`, for those before the quench
    quenched: float  # and for the last
    deep: float  # a run of less depth is cooler
    # Past so many stops on a route, regions grow with it, by at most this factor.
    long_route: float = 50
    most_growth: float = 2
    tolerance: float = 0.05  # the loss that a patch may bring, in last temperatures for each stop
    # The share of the steps that follow the pheromone, out of CERTAIN. Trails are cold plans, so
    # many such steps would undo the cycle's high temperature.
    follow_rate: int = 2


# A few ants do best by shaping the plan as a whole, and then polishing large regions.
FEW_ANTS = DecompositionParameters(
    begins_at=0.5,
    fewest_regions=3,
    sizes=(2, 3),
    cycles=60,
    cycle_cooling=0.25,
    hot=0.6,
    cold=1.0,
    quenched=0.05,
    deep=5000,
)
MANY_ANTS = DecompositionParameters(
    begins_at=0.0,
    fewest_regions=4.5,
    sizes=(1, 3),
    cycles=250,
    cycle_cooling=0.35,
    hot=1.0,
    cold=1.5,
    quenched=0.2,
    deep=2500,
)


def _size(scaled: ScaledProblem, wanted: float) -> int:
    """The approximate number of stops that a region is to have."""
    # Every region has all depots in its tables, so with many a small one would save little.
    size = max(wanted, min(scaled.depots, 4 * wanted))
    return max(int(min(size, math.isqrt(most_pairs(scaled)))), 1)


class Decomposition(Strategy):
    leaders = 32

    @cached_property
    def _visits(self) -> Ints:
        """How often each node has been in a region."""
        return np.zeros(len(self._weights.logarithms), np.int64)

    @property
    def _parameters(self) -> DecompositionParameters:
        return MANY_ANTS if self._sizing.has_many_ants else FEW_ANTS

    def pays(self, plan: EvaluatedPlan, progress: float) -> bool:
        """Whether a complete plan is better divided into regions now than left whole."""
        own, size = self._parameters, _size(plan.scaled, self._run.parameters["region"])
        return progress >= own.begins_at and region_count(plan, size) >= own.fewest_regions

    def assign(self, plan: EvaluatedPlan, goal: Goal, span: Span) -> Assignment:
        run, own = self._run, self._parameters
        rng = np.random.default_rng(make_key(run.seed, run.budget.iteration, 0))
        factor = math.exp(rng.uniform(*np.log(own.sizes)))
        factor *= np.clip(plan.mean_stops / own.long_route, 1, own.most_growth)
        size = _size(plan.scaled, run.parameters["region"] * factor)
        layout = self._sizing.decomposed(plan, size, own.cycles)
        unserved = self._goals.possible(plan.unserved)
        grouping = divide(plan, unserved, size, layout.regions, self._visits, rng)
        partition = Partition(plan, grouping, size)
        self._visits[partition.customers] += 1
        population = self._populate(partition, goal, sum(layout.ants))

        hot, cold = temperatures(run, plan, layout.depth, own.deep)
        levels = np.log([hot * own.hot, cold * own.cold, cold * own.quenched])
        first, last = np.exp(np.interp(span, [0, ANNEALING.quench_from, 1], levels))
        pace = 1 if plan.is_feasible else WEIGHTS.repair_pace
        annealing = Annealing(first, last * own.cycle_cooling, pace, own.follow_rate)
        return Assignment(population, layout, annealing, goal, span)

    def combine(self, done: Assignment, leaders: Leaders) -> EvaluatedPlan:
        population = done.population
        partition = population.partition
        plan = partition.plan
        if not done.goal.is_optional:
            weights = leaders.weights
            if done.goal.is_repairing:
                is_stuck = self._weights.are_stuck(weights, done.span.end)
                weights = np.where(is_stuck[..., None], self._weights.first, weights)
            self._weights.record(partition, weights)
        # Patches are ranked by cost alone, so a region that needs mending takes its best ant whole.
        routes = partition.count_among(plan.routes.first_stops)
        is_unfinished = partition.count_among(plan.to_repair) > 0
        is_unfinished |= routes < population.regions.info["min_routes"]
        has_patches = leaders.has_run & ~is_unfinished[:, None]
        old = population.first_plans
        plans = splice(old, leaders.plans, leaders.route_costs, has_patches, self._terms(done))
        plans[is_unfinished] = leaders.plans[is_unfinished, 0]
        new = evaluate(plan.scaled, partition.decode(plans, np.arange(partition.count)))
        return plan.with_routes(partition.outside(plan) + new)

    def returns_to_best(self, done: Assignment) -> bool:
        return done.span.start < ANNEALING.quench_from <= done.span.end

    def _terms(self, done: Assignment) -> Terms:
        partition, regions = done.population.partition, done.population.regions
        plan, scaled, info = partition.plan, partition.plan.scaled, regions.info
        costs = np.zeros(scaled.size, np.int64)
        costs[plan.routes.first_stops] = plan.routes.costs - scaled.costs.fleet_weight
        of_route, spare = partition.grouping.of_route, regions.vehicles.astype(np.int64)
        np.subtract.at(spare, (of_route[of_route >= 0], plan.vehicle_types[of_route >= 0]), 1)
        routes = partition.count_among(plan.routes.first_stops)
        surcharge = surcharge_at(done.population, done.goal, done.span.start)
        return Terms(
            vehicle_types=scaled.node_data.classes["vehicle_type"].astype(np.int64),
            old_costs=costs[partition.firsts],
            is_required=scaled.is_required[partition.firsts] & (partition.run_sizes > 0),
            linked=partition.linked_stops(),
            spare=np.column_stack([spare, info["max_routes"] - routes]),
            closable=routes - info["min_routes"],
            surcharge=surcharge * info["surcharge_unit"] + scaled.costs.fleet_weight,
            bonus=surcharge * info["stop_bonus"],
            tolerance=self._parameters.tolerance * done.annealing.last * info["temperature_unit"],
        )

    def state(self) -> dict[str, np.ndarray]:
        return {"visits": self._visits.copy()}

    def restore(self, state: Mapping[str, np.ndarray], plan: EvaluatedPlan) -> None:
        self._visits[:] = state["visits"]
