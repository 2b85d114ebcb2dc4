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
LONGEST_ROUTES = 20  # stops, on the mean; with more, HiGHS is slow and finds nothing


@dataclass(frozen=True)
class LogParameters:
    longest_routes: float = 7  # stops, on the mean, in the first plan
    most_nodes: int = 500
    seconds_per_node: float = 0.04  # in a shorter run, the linear programs would take too long
    # A turn's time grows with the square of the nodes, so a run has this many over that square for
    # each of its seconds.
    turn_rate: float = 24_000
    turns: tuple[int, int] = (5, 50)  # the fewest and the most
    span: tuple[float, float] = (0.2, 0.91)  # of the budget
    time_share: float = 0.4  # of the time between two turns, that one may take
    columns: float = 3.5
    spare_routes: float = 0.025  # the most that a restart has, for each of the linear program's


LOGS = LogParameters()


class Restart(NamedTuple):
    """A plan for the ants to go on from, which lacks some customers."""

    plan: EvaluatedPlan
    most_routes: int  # or the ants would open routes for those customers, and seldom close them


def _parameters(run: Run, first: EvaluatedPlan) -> RecombinationParameters:
    """Those that suit the run: FROM_PLANS, or else the ants are to log their routes."""
    nodes = first.scaled.size
    seconds = (run.budget.seconds or 0) if run.budget.is_timed else 0
    is_small = nodes <= LOGS.most_nodes and first.mean_stops <= LOGS.longest_routes
    if not is_small or seconds < LOGS.seconds_per_node * nodes:
        return FROM_PLANS
    turns = round(np.clip(LOGS.turn_rate * seconds / nodes**2, *LOGS.turns))
    times, interval = np.linspace(*LOGS.span, turns, retstep=True)
    return RecombinationParameters(tuple(times), LOGS.time_share * interval, LOGS.columns, math.inf)


class Recombination:
    """A pool of routes, and the turns that set partitioning has had on it."""

    def __init__(self, run: Run, first: EvaluatedPlan) -> None:
        self._run, self.pool = run, RoutePool(first.scaled)
        self._parameters = _parameters(run, first)
        self.is_logged = self._parameters is not FROM_PLANS
        self._turns = 0

    def is_wanted(self, best: EvaluatedPlan) -> bool:
        """Whether a turn is still to come, so that routes are worth pooling."""
        has_turns = self._turns < len(self._parameters.times)
        is_complete = best.is_feasible and len(best.tour) > 0 and not len(best.unassigned)
        return is_complete and best.mean_stops <= LONGEST_ROUTES and has_turns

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
        if not len(program.promising):
            if abandon():  # it would run out of time again
                self._turns = len(own.times)
            return best, None
        if self.is_logged:  # or a full pool would have no room for the routes of restarts
            self.pool.make_room(program.promising, best.objective.cost)
        restart = self._restart(program, best) if self.is_logged and self.is_wanted(best) else None
        return self._cheapest(program, best, abandon), restart

    def _restart(self, program: SetPartitioning, best: EvaluatedPlan) -> Restart | None:
        """The routes of a dive, with room for about as many as the linear program has."""
        rng = np.random.default_rng(make_key(self._run.seed, self._run.budget.iteration, 2))
        plan = best.with_routes(program.dive(rng))
        most = math.ceil(program.route_count * (1 + LOGS.spare_routes * rng.random()))
        most = max(most, len(plan.vehicle_types))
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
            is_last = columns >= min(own.most_columns * size, len(program.promising))
            if is_last or abandon(budget.elapsed - started):
                return best
            columns, nodes = columns * own.growth, min(2 * nodes, 2**30)

    def state(self) -> dict[str, np.ndarray]:
        pool, merits = self.pool.contents()
        return {"pool": pool, "pool_merits": merits, "partitions": np.array(self._turns)}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self.pool.add(state["pool"], state["pool_merits"])
        self._turns = int(state["partitions"])
