"""Decides how hot and how long local search runs in a region, and what a broken rule costs it."""

import numpy as np

from vrppd_gpu.colony.focused import bearings
from vrppd_gpu.colony.focused.focus import Focus
from vrppd_gpu.colony.focused.kept_plan import KeptPlan
from vrppd_gpu.colony.focused.pace import Pace
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import stops_of
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.search.annealing import Schedule
from vrppd_gpu.search.polish import Brief
from vrppd_gpu.search.state import Penalties

WORK_GROWTH = 0.7  # the power by which work grows with a wider region's stops
QUENCHED = 0.03  # the temperature at which each search ends
REMOTENESS = 0.15  # routes far from their depot need more heat to change shape
LEAST_PENALTY = 0.04  # as a share of the first


class Briefer:
    def __init__(self, run: Run, scaled: ScaledProblem, pace: Pace) -> None:
        self._run, self._scaled, self._pace = run, scaled, pace
        self._spacing = bearings.spacing(scaled)
        self._worth = bearings.worth(scaled)
        self._summarised = bearings.needs_summaries(scaled)
        self.penalties = bearings.first_penalties(scaled, float(self._spacing.mean()))

    def brief(self, plan: KeptPlan, focus: Focus, chance: np.random.Generator) -> Brief:
        # Where no plan has kept the rules yet, nothing says how dear a breach should be.
        boost = 1.0 if plan.is_lawful else 1000 ** chance.random()
        penalties = Penalties(*(boost * penalty for penalty in self.penalties))
        # Penalties find tighter packings, so now and then they try to fit everyone in.
        has_loose = len(focus.region.customers) > len(stops_of(focus.routes.tour))
        leave_out = plan.optional and has_loose and chance.random() < 0.75
        worth = focus.region.totals(self._worth)
        return Brief(
            self._schedule(focus), None if leave_out else penalties, worth, self._summarised
        )

    def learn(self, steered: Penalties) -> None:
        """From a search that found routes that keep the rules."""
        self.penalties = Penalties(*np.sqrt(np.multiply(self.penalties, steered)).tolist())

    def _schedule(self, focus: Focus) -> Schedule:
        near_leg = float(self._spacing[focus.region.customers].mean())
        mean_leg = int(focus.routes.costs.sum()) / max(len(focus.routes.tour), 1)
        unit = near_leg * max(mean_leg / near_leg, 1.0) ** REMOTENESS
        hot, cold = self._run.parameters["hot"], self._run.parameters["cold"]
        heat = hot * (cold / hot) ** self._run.budget.progress
        width = max(len(focus.region.firsts) / (1.5 * self._pace.stops), 1)
        return Schedule(
            work=round(self._pace.work * width**WORK_GROWTH),
            first_temperature=unit * heat,
            last_temperature=unit * min(heat, QUENCHED),
            floor=bearings.first_penalties(self._scaled, unit, LEAST_PENALTY),
        )
