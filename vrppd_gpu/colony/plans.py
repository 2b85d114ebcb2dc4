"""The colony's whole plans."""

from functools import cached_property

import numpy as np

from vrppd_gpu.core.cost import Objective
from vrppd_gpu.core.evaluate import EvaluatedRoutes, evaluate
from vrppd_gpu.core.objective import service_rank
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import GiantTour, classes_of, stops_of
from vrppd_gpu.model.relations import NO_SET
from vrppd_gpu.search.crossover import best_of_both

USUAL_STOPS = 20  # on a route, as is assumed while there is none


class EvaluatedPlan:
    """A whole plan with its objective. It never changes, so threads can share it."""

    def __init__(self, scaled: ScaledProblem, routes: EvaluatedRoutes, optional: bool) -> None:
        """Works out the objective. With `optional`, customers may be left out."""
        self.scaled = scaled
        self.routes = routes
        self.tour = routes.tour
        self.optional = optional
        self.unserved = scaled.unassigned(routes.tour)
        self.unassigned = self.unserved[scaled.is_required[self.unserved]]  # without a prize
        if scaled.problem.either:  # and with no alternative on a route
            sets = scaled.alternatives
            served = np.setdiff1d(sets[stops_of(routes.tour)], NO_SET)
            self.unassigned = self.unassigned[~np.isin(sets[self.unassigned], served)]
        data = scaled.node_data
        self.vehicle_types = types = data.classes["vehicle_type"][classes_of(routes.tour)]
        self.spare = data.vehicles - np.bincount(types, minlength=len(data.vehicles))
        self.fits_fleet = bool(self.spare.min() >= 0 and len(types) <= data.max_routes)
        rows = scaled.rows[self.unassigned[scaled.is_counted[self.unassigned]]]
        missing = max(data.min_routes - len(types), 0) + _splits(scaled, routes)
        self.objective = Objective(
            missing=missing + (0 if optional else len(rows)),
            violation=float(np.sort(routes.violations).sum()),
            unserved=service_rank(scaled.problem, rows if optional else (), len(types)),
            cost=int(routes.costs.sum()) + scaled.total_prize,
        )
        self.is_feasible = self.objective.is_feasible

    @cached_property
    def cost(self) -> float:
        """The plan's cost in the problem's own units, or inf if it is infeasible."""
        if not self.is_feasible:
            return np.inf
        scaled = self.scaled
        routes = self.routes
        if scaled.problem.balance or scaled.tables.features.preferences:
            routes = evaluate(scaled, self.tour, steered=False)
        return scaled.true_cost(self.tour, int(routes.costs.sum()) + scaled.total_prize)

    @property
    def mean_stops(self) -> float:
        """The customers on a route, on the mean, if the unassigned ones were served too."""
        customers = len(self.tour) - len(self.vehicle_types) + len(self.unassigned)
        return customers / len(self.vehicle_types) if len(self.vehicle_types) else USUAL_STOPS

    @cached_property
    def to_repair(self) -> np.ndarray:
        """The customers that are unassigned, or on an infeasible route."""
        infeasible = self.routes.only(self.routes.violations > 0)
        return np.concatenate([self.unassigned, stops_of(infeasible.tour)])

    def serves_better_than(self, other: "EvaluatedPlan") -> bool:
        """Whether it is better in anything that counts before cost."""
        return self.objective._replace(cost=0) < other.objective._replace(cost=0)

    def with_routes(self, routes: EvaluatedRoutes) -> "EvaluatedPlan":
        return EvaluatedPlan(self.scaled, routes, self.optional)

    def with_tour(self, tour: GiantTour) -> "EvaluatedPlan":
        return self.with_routes(evaluate(self.scaled, tour))

    def feasible_routes(self) -> "EvaluatedPlan":
        return self.with_routes(self.routes.only(self.routes.violations == 0))

    def without_smallest_routes(self) -> "EvaluatedPlan":
        """The plan less its smallest route, or as many as together have a mean route's stops."""
        sizes = np.bincount(self.routes.route_at)
        order = np.argsort(sizes, kind="stable")
        dropped = order[: max(int((sizes[order].cumsum() <= sizes.mean()).sum()), 1)]
        return self.with_routes(self.routes.only(~np.isin(np.arange(len(sizes)), dropped)))

    def within_fleet(self) -> "EvaluatedPlan":
        """The plan with as many of its routes as the fleet can supply, the longest first."""
        if self.fits_fleet:
            return self
        spare, room = self.scaled.node_data.vehicles.copy(), self.scaled.node_data.max_routes
        kept = np.zeros(len(self.vehicle_types), np.bool_)
        for route in np.argsort(-np.bincount(self.routes.route_at), kind="stable"):
            if room and spare[self.vehicle_types[route]]:
                kept[route] = True
                spare[self.vehicle_types[route]] -= 1
                room -= 1
        return self.with_routes(self.routes.only(kept))

    def improved_by(self, other: "EvaluatedPlan") -> "EvaluatedPlan":
        """The best of the two plans and of their crossover."""
        if other is self:
            return self
        scaled = self.scaled
        crossed = self.with_routes(
            best_of_both(self.routes, other.routes, scaled.is_required, scaled.links)
        )
        return best_of(self, other, crossed) if crossed.fits_fleet else best_of(self, other)


def _splits(scaled: ScaledProblem, routes: EvaluatedRoutes) -> int:
    """How many routes too many the groups and the sets of alternatives are on."""
    problem, splits = scaled.problem, 0
    if problem.groups or problem.visits or problem.either:
        stops, route_at = stops_of(routes.tour), routes.route_at[routes.tour >= 0]
        for sets in (scaled.groups[stops], scaled.alternatives[stops]):
            pairs = (sets * len(routes.costs) + route_at)[sets != NO_SET]
            splits += len(np.unique(pairs)) - len(np.unique(sets[sets != NO_SET]))
    return splits


def best_of(*plans: EvaluatedPlan) -> EvaluatedPlan:
    return min(plans, key=lambda plan: plan.objective)
