"""The regions that are in work, and how their ants' results go back into the plan."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrppd_gpu.colony.layout import Layout
from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.colony.population import NOT_RUN, Population
from vrppd_gpu.core.evaluate import EvaluatedRoutes, evaluate
from vrppd_gpu.core.tours import EMPTY, GiantTour
from vrppd_gpu.model.numbers import Floats, Ints

TOLERANCE = 8  # the loss that is accepted from a region, in temperatures


class Cut(NamedTuple):
    plan: EvaluatedPlan  # that was cut
    iteration: int
    avoided: Ints  # the customers of the cut before, if this one was chosen from the others
    layout: Layout
    optional: bool  # whether its ants leave stops out, and do not break rules
    most_routes: int  # of the whole plan
    population: Population
    info: np.ndarray  # [region] of REGION
    is_repairing: bool = False  # whether its ants seek a plan that serves everyone, or fewer routes

    @property
    def generations(self) -> int:
        return self.layout.generations

    @property
    def customers(self) -> Ints:
        return np.concatenate([region.customers for region in self.population.regions])

    def is_over(self, plan: EvaluatedPlan) -> bool:
        """The whole problem is taken anew only if its ants have no room for another route."""
        if self.generations:
            return self.population.generations >= self.generations
        data = plan.scaled.node_data
        most = min(self.most_routes, data.vehicles.sum(), self.population.width - data.depots)
        return bool(len(plan.vehicle_types) >= self.info["max_routes"][0] < most)

    def outside(self, plan: EvaluatedPlan, *regions: int) -> EvaluatedRoutes:
        """A later plan's routes that are not in these regions."""
        return plan.routes.only(~np.isin(self._region_of(plan)[plan.routes.first_stops], regions))

    def merge(
        self, plan: EvaluatedPlan, ants: Ints, tours: Sequence[GiantTour], heat: float
    ) -> EvaluatedPlan:
        """With one ant's tour in each region. Of one that loses much, the better routes count."""
        population = self.population
        if not self.generations:
            return plan.with_tour(tours[0])
        objectives = population.objectives[ants]
        is_unfinished = np.zeros(len(ants) + 1, np.bool_)
        is_unfinished[self._region_of(plan)[plan.to_repair]] = True
        is_unfinished = is_unfinished[:-1] & (objectives[:, 0] != NOT_RUN)
        is_usable = population.is_feasible[ants] | is_unfinished
        loss = objectives[:, -1] - self._region_costs(plan)
        is_accepted = is_usable & (
            is_unfinished | (loss <= TOLERANCE * heat * self.info["temperature"])
        )

        def with_regions(is_taken: np.ndarray) -> EvaluatedPlan:
            taken = np.flatnonzero(is_taken).tolist()
            new = evaluate(plan.scaled, np.concatenate([EMPTY, *(tours[n] for n in taken)]))
            return plan.with_routes(self.outside(plan, *taken) + new)

        accepted = with_regions(is_accepted)
        if np.array_equal(is_accepted, is_usable):
            return accepted
        return accepted.improved_by(with_regions(is_usable))

    def costs(self, plan: EvaluatedPlan) -> Floats:
        """By ant: the cost of the plan with that ant's routes in it; inf if that is infeasible."""
        population = self.population
        surcharges = plan.scaled.costs.surcharge * len(plan.vehicle_types)
        rest = plan.objective.cost - surcharges - self._region_costs(plan)
        costs = rest.repeat(population.region_ants) + population.objectives[:, -1]
        is_feasible = population.is_feasible & (plan.is_feasible or not self.generations)
        return np.where(is_feasible, costs / plan.scaled.cost_scale, np.inf)

    def _region_of(self, plan: EvaluatedPlan) -> Ints:
        """By node. It is one past the last for a node in none."""
        region_of = np.full(plan.scaled.size, len(self.population.regions))
        for number, region in enumerate(self.population.regions):
            region_of[region.customers] = number
        return region_of

    def _region_costs(self, plan: EvaluatedPlan) -> np.ndarray:
        regions = self._region_of(plan)[plan.routes.first_stops]
        costs = plan.routes.costs - plan.scaled.costs.surcharge  # as the ants count them
        return np.bincount(regions, costs, len(self.population.regions) + 1)[:-1]
