"""A plan that the colony keeps and improves, region by region."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrppd_gpu.colony.run import Run
from vrppd_gpu.model.network import Network
from vrppd_gpu.model.tours import Tour, kinds_of, stops_of
from vrppd_gpu.search.appraisal import Appraisal, appraise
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

    def __init__(self, network: Network, routes: Appraisal, optional: bool) -> None:
        """With `optional`, customers may be left out."""
        self.network = network
        self.routes = routes
        self.optional = optional
        self.loose = network.left_out(routes.tour)
        outline, types = network.outline, network.outline.vehicle_type[kinds_of(routes.tour)]
        self.spare = outline.vehicles - np.bincount(types, minlength=len(outline.vehicles))
        self.fits_fleet = bool(self.spare.min() >= 0 and len(types) <= outline.max_routes)
        priorities = network.problem.priority[network.rows[self.loose]]
        self.standing = Standing(
            faults=max(outline.min_routes - len(types), 0) + (0 if optional else len(self.loose)),
            breach=float(np.sort(routes.breaches).sum()),
            unserved=np.sort(priorities)[::-1].tolist() if optional else [],
            cost=int(routes.costs.sum()),
        )
        self.is_lawful = not (self.standing.faults or self.standing.breach)

    @property
    def cost(self) -> float:
        """In the problem's own units; inf if the plan breaks a rule."""
        return self.standing.cost / self.network.cost_scale if self.is_lawful else np.inf

    @cached_property
    def troubled(self) -> np.ndarray:
        """The customers that are on no route, or on one that breaks a rule."""
        broken = self.routes.only(self.routes.breaches > 0)
        return np.concatenate([self.loose, stops_of(broken.tour)])

    def without(self, customers: np.ndarray) -> Appraisal:
        """The routes that visit none of these."""
        is_listed = np.zeros(self.network.size, np.bool_)
        is_listed[customers] = True
        kept = np.ones(len(self.routes.costs), np.bool_)
        kept[self.routes.route_at[is_listed[np.maximum(self.routes.tour, 0)]]] = False
        return self.routes.only(kept)

    def with_routes(self, routes: Appraisal) -> "KeptPlan":
        return KeptPlan(self.network, routes, self.optional)

    def improved_by(self, other: "KeptPlan") -> "KeptPlan":
        """The best of the two plans and of their crossover."""
        if other is self:
            return self
        crossed = self.with_routes(best_of_both(self.routes, other.routes))
        plans = [self, other, crossed] if crossed.fits_fleet else [self, other]
        return min(plans, key=lambda plan: plan.standing)

    def beats(self, other: "KeptPlan", tolerance: float = 0.0) -> bool:
        return self.standing._replace(cost=self.standing.cost - tolerance) < other.standing


def opening_plans(run: Run, network: Network) -> tuple[KeptPlan, KeptPlan]:
    """The plan to work on, and the best so far. They differ if a given start needs repair."""

    def kept(tour: Tour) -> KeptPlan:
        routes = appraise(network, tour)
        if run.allow_unserved:
            routes = routes.only(routes.breaches == 0)
        return KeptPlan(network, _within_fleet(network, routes), run.allow_unserved)

    start = kept(network.tour(run.start)) if run.start else None
    if start and start.is_lawful:
        return start, start
    own = kept(first_plan(network, run.budget.interrupted))
    return start or own, own


def _within_fleet(network: Network, routes: Appraisal) -> Appraisal:
    """As many of the routes as the fleet can supply, the longest first."""
    outline = network.outline
    types = outline.vehicle_type[kinds_of(routes.tour)]
    spare, room = outline.vehicles.copy(), outline.max_routes
    kept = np.zeros(len(types), np.bool_)
    for route in np.argsort(-np.bincount(routes.route_at), kind="stable"):
        if room and spare[types[route]]:
            kept[route] = True
            spare[types[route]] -= 1
            room -= 1
    return routes.only(kept)
