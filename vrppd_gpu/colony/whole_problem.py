"""The strategy for a small problem, and for a plan that needs mending: each ant has a whole plan.

The ants keep their plans between generations, and the worst become copies of good ones. They cool
steadily while the plan takes shape. After that they work in short annealing cycles, each of which
starts warm and ends cold.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vrppd_gpu.colony.goals import Goal, Phase
from vrppd_gpu.colony.grouping import undivided
from vrppd_gpu.colony.partition import Partition
from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.colony.population import Leaders, Population
from vrppd_gpu.colony.schedule import ANNEALING, WEIGHTS, Annealing, temperature_at
from vrppd_gpu.colony.strategy import Assignment, Span, Strategy
from vrppd_gpu.core.rng import make_key
from vrppd_gpu.devices.runners import ByDevice

SETTLED_AFTER = 3  # generations; by then, the rate of steps is known


@dataclass(frozen=True)
class WholeParameters:
    cycles: int = 50  # if they filled the run
    cycle_cooling: float = 0.25  # the share of its first temperature at which a cycle ends
    swing_pace: float = 100  # of the weights in every other cycle; a swing can find a new shape
    converge_from: float = 0.6  # until this share of the budget, ants keep to their own plans
    turnover: float = 2.5  # how often selection replaces the whole colony in a run
    most_replaced: int = 8  # ants, by a plan from elsewhere
    follow_rate: int = 50  # of the steps, out of CERTAIN, at most
    follow_depth: float = 100  # deeper ants follow no more often in all, or they would never stray


WHOLE = WholeParameters()


class WholeProblem(Strategy):
    leaders = 8
    _population: Population | None = None
    _goal: Goal  # for which the population was made
    _ants: ByDevice[int]
    _plan: EvaluatedPlan  # the latest that `combine` has given

    def assign(self, plan: EvaluatedPlan, goal: Goal, span: Span) -> Assignment:
        is_settled = self._population and self._run.budget.iteration >= SETTLED_AFTER
        layout = self._sizing.whole(self._ants if is_settled else None)
        population = self._population
        if not population or layout.ants != self._ants or not self._suits(population, plan, goal):
            population = self._start(plan, goal, layout.ants)
        elif not np.array_equal(plan.tour, self._plan.tour):
            self._replace_worst(population, plan)

        first, last = (temperature_at(self._run, plan, layout.depth, at) for at in span)
        pace = 1 if plan.is_feasible else WEIGHTS.repair_pace
        if span.start * layout.depth >= ANNEALING.shaping_depth:
            number, done = divmod(span.start * WHOLE.cycles, 1)
            first *= WHOLE.cycle_cooling**done
            last *= WHOLE.cycle_cooling ** min(span.end * WHOLE.cycles - number, 1)
            pace = WHOLE.swing_pace if number % 2 else pace
        follow_rate = max(round(WHOLE.follow_rate * min(WHOLE.follow_depth / layout.depth, 1)), 1)
        return Assignment(population, layout, Annealing(first, last, pace, follow_rate), goal, span)

    def combine(self, done: Assignment, leaders: Leaders) -> EvaluatedPlan:
        population, partition = done.population, done.population.partition
        weights = leaders.weights[:, :1]
        if not done.goal.is_optional:
            if done.goal.is_repairing and self._weights.are_stuck(weights, done.span.end).any():
                weights[:] = self._weights.first
                population.ants.weights[:] = self._run.device.upload(self._weights.first)
            self._weights.record(partition, weights)
        self._select(population, done.span)
        self._plan = partition.plan.with_tour(partition.decode(leaders.plans[:, 0], np.arange(1)))
        return self._plan

    def returns_to_best(self, done: Assignment) -> bool:
        start = done.span.start
        has_cycles = start * done.layout.depth >= ANNEALING.shaping_depth
        # Slow ants seldom get the depth for cycles, but they too gain by this late in the run.
        is_slow = not self._plan.scaled.tables.can_contract
        if start >= WHOLE.converge_from:
            return (has_cycles or is_slow) and done.span.passes(WHOLE.cycles)
        return has_cycles and done.population.count <= 2 and done.span.passes(WHOLE.cycles)

    def forget(self) -> None:
        """Drops the ants, so that the next generation's all start from the plan that is given."""
        self._population = None

    def _suits(self, population: Population, plan: EvaluatedPlan, goal: Goal) -> bool:
        """Whether the ants can pursue this goal, and have room for any more routes it allows."""
        if _traits(goal) != _traits(self._goal):
            return False
        data, room = plan.scaled.node_data, population.regions.info["max_routes"][0]
        most = min(goal.most_routes, data.vehicles.sum(), population.partition.width - data.depots)
        return bool(len(plan.vehicle_types) < room or room >= most)

    def _start(self, plan: EvaluatedPlan, goal: Goal, ants: ByDevice[int]) -> Population:
        grouping = undivided(plan, self._goals.possible(plan.unserved))
        partition = Partition(plan, grouping, plan.scaled.size)
        self._population = self._populate(partition, goal, sum(ants))
        self._plan, self._goal, self._ants = plan, goal, ants
        return self._population

    def _select(self, population: Population, span: Span) -> None:
        """Replaces the worst ants by copies of ants from the best quarter."""
        ranked, count = population.ranked()[0], population.count
        rng = np.random.default_rng(make_key(self._run.seed, self._run.budget.iteration, 1))
        share = min(WHOLE.turnover * (span.end - span.start), 0.5)
        if replaced := min(int(count * share + rng.random()), count - 1):
            sources = rng.integers((count + 3) // 4, size=replaced)
            population.copy(ranked[sources], ranked[-replaced:].copy())

    def _replace_worst(self, population: Population, plan: EvaluatedPlan) -> None:
        """Gives a plan that no ant made to the worse half of the ants, or to a few of many."""
        upload, count = self._run.device.upload, (population.count + 1) // 2
        worst = population.ranked()[0, -min(count, WHOLE.most_replaced) :].copy()
        encoded = population.partition.encode([plan.tour])[0, 0]
        population.ants.plans[upload(worst)] = upload(encoded)

    def state(self) -> dict[str, np.ndarray]:
        if not self._population:
            return {}
        partition, goal = self._population.partition, self._goal
        return self._population.state(goal.counts_absences) | {
            "whole_first_plan": partition.plan.tour,
            "whole_last_plan": self._plan.tour,
            "whole_counts": np.array([*self._ants, *_traits(goal)]),
        }

    def restore(self, state: Mapping[str, np.ndarray], plan: EvaluatedPlan) -> None:
        if "whole_counts" not in state:
            return
        cpu, gpu, is_optional, most_routes, counts_absences = state["whole_counts"].tolist()
        phase = Phase.LEAVE_OUT if is_optional else Phase.IMPROVE
        goal = Goal(Phase.SHRINK_FLEET if counts_absences else phase, most_routes)
        first = plan.with_tour(state["whole_first_plan"])
        self._start(first, goal, ByDevice(cpu, gpu)).restore(state, goal.counts_absences)
        self._plan = plan.with_tour(state["whole_last_plan"])


def _traits(goal: Goal) -> tuple[bool, int, bool]:
    """All of a goal that shapes the ants' arrays."""
    return goal.is_optional, goal.most_routes, goal.counts_absences
