"""Ends a small problem's run early, if it was given no limit and its best plan is easy to find.

Its first generations are probes. In each, every ant builds a plan of its own and anneals it, for
longer than in the one before. Ants that keep arriving at the best plan are unlikely to beat it.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vrppd_gpu.colony.goals import Goal, Phase
from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.colony.population import Population
from vrppd_gpu.colony.schedule import Annealing
from vrppd_gpu.colony.strategy import Assignment, Span
from vrppd_gpu.runtime.run import Run


@dataclass(frozen=True)
class ProbeParameters:
    most_customers: int = 150
    count: int = 8
    steps: float = 25  # of an ant in the first, for each customer
    fewest_customers: int = 25  # a smaller problem gets their steps, so that rare moves are tried
    growth: float = 1.5
    cooling: float = 0.1  # the share of its first temperature at which a probe ends
    temperature: float = 0.5  # its first, as a share of the parameter `hot`
    weight_pace: float = 30  # a factor on how fast the penalty weights adapt
    # The run ends once this many probes' worth of ants have found the best plan.
    agreement: float = 2.5
    # One route has no packing that could hide a better plan, so long probes need to agree less.
    one_route_agreement: float = 0.5
    one_route_from: int = 4


PROBES = ProbeParameters()
_END = Span(1.0, 1.0)  # as at the end of a run, routes have no surcharge and no ant is replaced


class Probes:
    """Turns a run's first generations into probes, and counts the ants that agree."""

    def __init__(self, run: Run) -> None:
        self._run, self._customers = run, len(run.problem.customers)
        self._agreement = 0.0
        self.have_agreed = False

    def is_due(self, goal: Goal) -> bool:
        run = self._run
        is_small = self._customers <= PROBES.most_customers
        is_free = run.budget.is_default and not (run.parameters["steps"] or run.problem.kept)
        is_early = run.budget.iteration < PROBES.count
        return is_small and is_free and is_early and not goal.counts_absences

    def probe(self, usual: Assignment) -> Assignment:
        """The same ants, with a probe's steps and temperatures."""
        run, layout = self._run, usual.layout
        # Annealing alone would keep the stops on much the same routes.
        if len(usual.population.partition.plan.vehicle_types) > 1:
            usual.population.clear_plans()
        size = max(self._customers, PROBES.fewest_customers)
        steps = PROBES.steps * PROBES.growth**run.budget.iteration * size
        first = PROBES.temperature * run.parameters["hot"]
        annealing = Annealing(first, first * PROBES.cooling, PROBES.weight_pace, 0)
        return usual._replace(layout=layout._replace(work=steps), annealing=annealing, span=_END)

    def count(self, done: Assignment, before: EvaluatedPlan, best: EvaluatedPlan) -> None:
        """Takes in a probe, which has turned the best plan from `before` into `best`."""
        if best.objective != before.objective:
            self._agreement = 0.0
        self._agreement += _share_at(done.population, best)
        is_complete = done.goal.phase is Phase.IMPROVE and not len(best.unassigned)
        is_long = self._run.budget.iteration >= PROBES.one_route_from
        is_simple = is_long and len(best.vehicle_types) == 1
        needed = PROBES.one_route_agreement if is_simple else PROBES.agreement
        self.have_agreed = is_complete and self._agreement >= needed

    def state(self) -> dict[str, np.ndarray]:
        return {"agreement": np.array(self._agreement)}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self._agreement = float(state["agreement"])


def _share_at(population: Population, best: EvaluatedPlan) -> float:
    """The share of the ants whose best plan costs what this one does."""
    cost = best.routes.costs.sum() - best.scaled.costs.fleet_weight * len(best.vehicle_types)
    return float((population.is_feasible & (population.objectives[:, -1] == cost)).mean())
