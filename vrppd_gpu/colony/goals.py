"""Decides what the ants seek: to serve everyone, to need fewer routes, or to lower the cost."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.model.diagnosis.fleet import shortages
from vrppd_gpu.model.numbers import Ints
from vrppd_gpu.model.relations import NO_SET
from vrppd_gpu.runtime.run import Run


class Phase(Enum):
    SERVE_ALL = "mend the plan until it serves everyone and keeps every rule"
    SHRINK_FLEET = "keep every rule, and fit all customers in one route less than the best plan has"
    LEAVE_OUT = "keep every rule, and leave out the customers that matter least"
    IMPROVE = "lower the cost"


class Goal(NamedTuple):
    phase: Phase
    most_routes: int  # of the whole plan

    @property
    def is_optional(self) -> bool:
        """Whether the ants leave stops out, and break no rule."""
        return self.phase in (Phase.LEAVE_OUT, Phase.SHRINK_FLEET)

    @property
    def counts_absences(self) -> bool:
        """Whether a stop gains priority for as long as it is left out."""
        return self.phase is Phase.SHRINK_FLEET

    @property
    def is_repairing(self) -> bool:
        return self.phase in (Phase.SERVE_ALL, Phase.SHRINK_FLEET)


@dataclass(frozen=True)
class GoalParameters:
    """When the ants give a goal up, in shares of the budget."""

    serve_all_until: float = 0.4  # if customers may be left out
    hopeless_from: float = 0.1  # but under the full variant's rules, from here on if far from it
    hopeless_violation: float = 0.03  # for each stop, in typical loads and times
    shrink_until: float = 0.6  # with `fewest_vehicles`


GOALS = GoalParameters()


class Goals:
    """Chooses the goal of each generation of a run."""

    def __init__(self, run: Run, scaled: ScaledProblem) -> None:
        self._run, self._has_begun, self._has_given_up = run, False, False
        self.shrunk_at = 0.0  # the share of the budget that has gone into shrinking the fleet
        impossible = run.impossible if run.allow_unserved else {}
        self._is_possible = ~np.isin(scaled.rows, list(impossible))
        self._has_shortage = bool(run.allow_unserved and not impossible and shortages(run.problem))
        is_served = self._is_possible & scaled.is_required & (scaled.alternatives == NO_SET)
        self._least_routes = _least_routes(scaled, is_served) if run.problem.fewest_vehicles else 0

    def possible(self, customers: Ints) -> Ints:
        """The customers among these that are not proved to be impossible to serve."""
        return customers[self._is_possible[customers]]

    def choose(
        self, plan: EvaluatedPlan, best: EvaluatedPlan, progress: float
    ) -> tuple[Goal, EvaluatedPlan]:
        """The next generation's goal, and the plan to go on from, which a new goal may replace."""
        is_short = self._run.allow_unserved and len(self.possible(best.unassigned)) > 0
        if not self._has_given_up and self._gives_up(plan, is_short, progress):
            self._has_given_up = True
            plan = best if best.is_feasible and best.serves_better_than(plan) else plan
        # The first generation gives a plan to fall back on. Then the ants try to fit everyone in.
        may_serve_all = self._has_begun and not (self._has_given_up or self._has_shortage)
        self._has_begun = True
        most_routes, routes = best.scaled.node_data.max_routes, len(best.vehicle_types)
        if is_short and not may_serve_all:
            feasible = plan if plan.is_feasible else plan.feasible_routes()
            return Goal(Phase.LEAVE_OUT, most_routes), feasible
        if is_short or not best.is_feasible:
            return Goal(Phase.SERVE_ALL, most_routes), plan
        self.shrunk_at = min(self.shrunk_at, progress)  # the schedule may have begun again
        if not self._run.problem.fewest_vehicles:
            return Goal(Phase.IMPROVE, most_routes), plan
        if progress < GOALS.shrink_until and routes > self._least_routes:
            self.shrunk_at = progress
            if len(plan.vehicle_types) >= routes or plan.objective.violation:
                plan = best.without_smallest_routes()
            return Goal(Phase.SHRINK_FLEET, routes - 1), plan
        return Goal(Phase.IMPROVE, routes), plan if len(plan.vehicle_types) <= routes else best

    def _gives_up(self, plan: EvaluatedPlan, is_short: bool, progress: float) -> bool:
        """Whether the ants stop seeking a plan that serves everyone, or one with fewer routes."""
        is_far = plan.objective.violation > GOALS.hopeless_violation * plan.scaled.size
        is_hopeless = is_short and is_far and not plan.scaled.tables.can_contract
        if is_hopeless and progress >= GOALS.hopeless_from:
            return True
        is_shrinking = self._run.problem.fewest_vehicles and not is_short
        return progress >= (GOALS.shrink_until if is_shrinking else GOALS.serve_all_until)

    def state(self) -> dict[str, np.ndarray]:
        return {"has_given_up": np.array(self._has_given_up), "shrunk_at": np.array(self.shrunk_at)}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self._has_begun, self._has_given_up = True, bool(state["has_given_up"])
        self.shrunk_at = float(state["shrunk_at"])


def _least_routes(scaled: ScaledProblem, is_served: np.ndarray) -> int:
    """A lower bound on the routes, from the goods that leave the depots and those that return."""
    data, problem = scaled.node_data, scaled.problem
    is_served = is_served & (np.arange(scaled.size) >= scaled.depots)
    nodes = data.nodes[is_served & (problem.partner[scaled.rows] < 0)]
    totals = np.maximum(nodes["delivery"].sum(axis=0), nodes["pickup"].sum(axis=0))
    capacity = np.maximum(data.classes["capacity"][:, : len(totals)].max(axis=0), 1)
    trips = int((-(-totals // capacity)).max())
    most_trips = max(vehicle.trips for vehicle in problem.fleet)
    return max(math.ceil(trips / most_trips), int(is_served.any()), data.min_routes)
