"""Recombines the routes that a run has passed, by set partitioning.

Where routes are short, annealing soon settles on one shape of the plan. There the ants log their
routes, and the linear program also gives them new plans to go on from.
"""

import math
from bisect import bisect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrppd_gpu.colony.plans import EvaluatedPlan, best_of
from vrppd_gpu.core.rng import make_key
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.search.route_pool import RoutePool
from vrppd_gpu.search.set_partitioning import SetPartitioning


@dataclass(frozen=True)
class RecombinationParameters:
    times: tuple[float, ...]  # when it takes place, in shares of the budget
    duration: float  # the most that each may take, likewise
    columns: float  # for each node, in its first integer program
    most_columns: float  # in its last
    growth: float = 1.25  # of the columns from one program to the next, while there is time
    tree_nodes: int = 30  # that the first program may search; each later one has twice as many


FROM_PLANS = RecombinationParameters((0.6, 0.8, 0.94), 0.03, 2, 2)
FROM_LOGS = RecombinationParameters(tuple(np.linspace(0.25, 0.91, 12)), 0.035, 3.5, math.inf)
LONGEST_ROUTES = 20  # stops, on the mean; with more, HiGHS is slow and finds nothing
LONGEST_LOGGED_ROUTES = 7  # in the first plan
MOST_LOGGED_NODES = 500
SECONDS_PER_LOGGED_NODE = 0.04  # in a shorter run, the linear programs would take too long


class Restart(NamedTuple):
    """A plan for the ants to go on from, which lacks some customers."""

    plan: EvaluatedPlan
    most_routes: int  # or the ants would open routes for those customers, and seldom close them


def _logs_routes(run: Run, plan: EvaluatedPlan) -> bool:
    """Whether the ants are to log the routes that they pass."""
    nodes, budget = plan.scaled.size, run.budget
    has_time = budget.is_timed and (budget.seconds or 0) >= SECONDS_PER_LOGGED_NODE * nodes
    return has_time and nodes <= MOST_LOGGED_NODES and plan.mean_stops <= LONGEST_LOGGED_ROUTES


class Recombination:
    """A pool of routes, and the turns that set partitioning has had on it."""

    def __init__(self, run: Run, first: EvaluatedPlan) -> None:
        self._run, self.pool = run, RoutePool(first.scaled)
        self.is_logged = _logs_routes(run, first)
        self._parameters = FROM_LOGS if self.is_logged else FROM_PLANS
        self._turns = 0

    def is_wanted(self, best: EvaluatedPlan) -> bool:
        """Whether a turn is still to come, so that routes are worth pooling."""
        own = self._parameters
        is_complete = best.is_feasible and len(best.tour) > 0 and not len(best.unassigned)
        return is_complete and best.mean_stops <= LONGEST_ROUTES and self._turns < len(own.times)

    def is_due(self, best: EvaluatedPlan, progress: float) -> bool:
        return self.is_wanted(best) and bisect(self._parameters.times, progress) > self._turns

    def recombine(
        self, best: EvaluatedPlan, progress: float
    ) -> tuple[EvaluatedPlan, Restart | None]:
        """Takes a turn. Returns the best plan now, and any restart for the ants."""
        own, budget = self._parameters, self._run.budget
        self._turns = bisect(own.times, progress)
        seconds = budget.seconds if budget.is_timed else None
        deadline = budget.elapsed + own.duration * (seconds or math.inf)

        def abandon(needed: float = 0.0) -> bool:
            return budget.interrupted() or budget.elapsed + needed > deadline

        self.pool.add(best.tour, best.objective.cost)
        program = SetPartitioning(best.scaled, *self.pool.merge(), best.objective.cost, abandon)
        if not program.promising:
            self._turns = len(own.times) if abandon() else self._turns  # it would be late again
            return best, None
        restart = self._restart(program, best) if self.is_logged and self.is_wanted(best) else None
        return self._cheapest(program, best, abandon), restart

    def _restart(self, program: SetPartitioning, best: EvaluatedPlan) -> Restart | None:
        """The routes of a dive, with room for about as many as the linear program has."""
        rng = np.random.default_rng(make_key(self._run.seed, self._run.budget.iteration, 2))
        plan = best.with_routes(program.dive(rng))
        most = max(math.ceil(program.route_count + rng.random()), len(plan.vehicle_types))
        return Restart(plan, most) if len(plan.tour) else None

    def _cheapest(
        self, program: SetPartitioning, best: EvaluatedPlan, abandon: Callable[[float], bool]
    ) -> EvaluatedPlan:
        """Solves ever larger integer programs, for as long as the next may end in time."""
        own, budget, size = self._parameters, self._run.budget, best.scaled.size
        columns, nodes = own.columns * size, own.tree_nodes
        while True:
            started = budget.elapsed
            if routes := program.cheaper_plan(round(columns), nodes):
                best = best_of(best, best.with_routes(routes))
            is_last = columns >= min(own.most_columns * size, program.promising)
            if is_last or abandon(budget.elapsed - started):
                return best
            columns, nodes = columns * own.growth, min(2 * nodes, 2**30)

    def state(self) -> dict[str, np.ndarray]:
        pool, merits = self.pool.contents()
        return {"pool": pool, "pool_merits": merits, "partitions": np.array(self._turns)}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self.pool.add(state["pool"], state["pool_merits"])
        self._turns = int(state["partitions"])
