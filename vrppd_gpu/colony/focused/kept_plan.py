"""A plan that the colony keeps and improves, region by region."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.evaluate import EvaluatedRoutes, evaluate
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import GiantTour, classes_of, stops_of
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.search.crossover import best_of_both
from vrppd_gpu.search.first_plan import first_plan


class Standing(NamedTuple):
    """Less is better, field by field."""

    faults: int  # customers or routes that the plan must have, and lacks
    breach: float  # how far its routes are from keeping the rules
    unserved: list[float]  # the priorities of the customers left out, the highest first
    cost: float


class KeptPlan:
    """It never changes, so threads and records can share it."""

    def __init__(self, scaled: ScaledProblem, routes: EvaluatedRoutes, optional: bool) -> None:
        """With `optional`, customers may be left out."""
        self.scaled = scaled
        self.routes = routes
        self.optional = optional
        self.loose = scaled.unassigned(routes.tour)
        node_data, types = (
            scaled.node_data,
            scaled.node_data.classes["vehicle_type"][classes_of(routes.tour)],
        )
        self.spare = node_data.vehicles - np.bincount(types, minlength=len(node_data.vehicles))
        self.fits_fleet = bool(self.spare.min() >= 0 and len(types) <= node_data.max_routes)
        priorities = scaled.problem.priority[scaled.rows[self.loose]]
        self.standing = Standing(
            faults=max(node_data.min_routes - len(types), 0) + (0 if optional else len(self.loose)),
            breach=float(np.sort(routes.violations).sum()),
            unserved=np.sort(priorities)[::-1].tolist() if optional else [],
            cost=int(routes.costs.sum()),
        )
        self.is_lawful = not (self.standing.faults or self.standing.breach)

    @property
    def cost(self) -> float:
        """In the problem's own units; inf if the plan breaks a rule."""
        return self.standing.cost / self.scaled.cost_scale if self.is_lawful else np.inf

    @cached_property
    def troubled(self) -> np.ndarray:
        """The customers that are on no route, or on one that breaks a rule."""
        broken = self.routes.only(self.routes.violations > 0)
        return np.concatenate([self.loose, stops_of(broken.tour)])

    def without(self, customers: np.ndarray) -> EvaluatedRoutes:
        """The routes that visit none of these."""
        is_listed = np.zeros(self.scaled.size, np.bool_)
        is_listed[customers] = True
        kept = np.ones(len(self.routes.costs), np.bool_)
        kept[self.routes.route_at[is_listed[np.maximum(self.routes.tour, 0)]]] = False
        return self.routes.only(kept)

    def with_routes(self, routes: EvaluatedRoutes) -> "KeptPlan":
        return KeptPlan(self.scaled, routes, self.optional)

    def improved_by(self, other: "KeptPlan") -> "KeptPlan":
        """The best of the two plans and of their crossover."""
        if other is self:
            return self
        crossed = self.with_routes(best_of_both(self.routes, other.routes))
        plans = [self, other, crossed] if crossed.fits_fleet else [self, other]
        return min(plans, key=lambda plan: plan.standing)

    def beats(self, other: "KeptPlan", tolerance: float = 0.0) -> bool:
        return self.standing._replace(cost=self.standing.cost - tolerance) < other.standing


def opening_plans(run: Run, scaled: ScaledProblem) -> tuple[KeptPlan, KeptPlan]:
    """The plan to work on, and the best so far. They differ if a given start needs repair."""

    def kept(tour: GiantTour) -> KeptPlan:
        routes = evaluate(scaled, tour)
        if run.allow_unserved:
            routes = routes.only(routes.violations == 0)
        return KeptPlan(scaled, _within_fleet(scaled, routes), run.allow_unserved)

    start = kept(scaled.tour(run.start)) if run.start else None
    if start and start.is_lawful:
        return start, start
    own = kept(first_plan(scaled, run.budget.interrupted))
    return start or own, own


def _within_fleet(scaled: ScaledProblem, routes: EvaluatedRoutes) -> EvaluatedRoutes:
    """As many of the routes as the fleet can supply, the longest first."""
    node_data = scaled.node_data
    types = node_data.classes["vehicle_type"][classes_of(routes.tour)]
    spare, room = node_data.vehicles.copy(), node_data.max_routes
    kept = np.zeros(len(types), np.bool_)
    for route in np.argsort(-np.bincount(routes.route_at), kind="stable"):
        if room and spare[types[route]]:
            kept[route] = True
            spare[types[route]] -= 1
            room -= 1
    return routes.only(kept)
