"""The colony's whole plans, and those that it starts from."""

from functools import cached_property

import numpy as np

from vrppd_gpu.core.cost import Objective
from vrppd_gpu.core.evaluate import EvaluatedRoutes, evaluate
from vrppd_gpu.core.objective import service_rank
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import GiantTour, classes_of, join_routes, stops_of
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.search.crossover import best_of_both
from vrppd_gpu.search.first_plan import first_plan


class EvaluatedPlan:
    """It never changes, so threads can share it."""

    def __init__(self, scaled: ScaledProblem, routes: EvaluatedRoutes, optional: bool) -> None:
        """With `optional`, customers may be left out."""
        self.scaled = scaled
        self.routes = routes
        self.tour = routes.tour
        self.optional = optional
        self.unassigned = scaled.unassigned(routes.tour)
        data = scaled.node_data
        self.vehicle_types = types = data.classes["vehicle_type"][classes_of(routes.tour)]
        self.spare = data.vehicles - np.bincount(types, minlength=len(data.vehicles))
        self.fits_fleet = bool(self.spare.min() >= 0 and len(types) <= data.max_routes)
        rows = scaled.rows[self.unassigned]
        self.objective = Objective(
            missing=max(data.min_routes - len(types), 0) + (0 if optional else len(rows)),
            violation=float(np.sort(routes.violations).sum()),
            unserved=service_rank(scaled.problem, rows if optional else (), len(types)),
            cost=int(routes.costs.sum()),
        )
        self.is_feasible = self.objective.is_feasible

    @cached_property
    def cost(self) -> float:
        """In the problem's own units; inf if the plan is infeasible."""
        return self.scaled.true_cost(self.tour, self.objective.cost) if self.is_feasible else np.inf

    @cached_property
    def to_repair(self) -> np.ndarray:
        """The customers that are unassigned, or on an infeasible route."""
        infeasible = self.routes.only(self.routes.violations > 0)
        return np.concatenate([self.unassigned, stops_of(infeasible.tour)])

    def with_routes(self, routes: EvaluatedRoutes) -> "EvaluatedPlan":
        return EvaluatedPlan(self.scaled, routes, self.optional)

    def with_tour(self, tour: GiantTour) -> "EvaluatedPlan":
        return self.with_routes(evaluate(self.scaled, tour))

    def feasible_routes(self) -> "EvaluatedPlan":
        return self.with_routes(self.routes.only(self.routes.violations == 0))

    def within_fleet(self) -> "EvaluatedPlan":
        """As many of the routes as the fleet can supply, the longest first."""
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
        crossed = self.with_routes(best_of_both(self.routes, other.routes))
        return best_of(self, other, *[crossed] * crossed.fits_fleet)


def best_of(*plans: EvaluatedPlan) -> EvaluatedPlan:
    return min(plans, key=lambda plan: plan.objective)


def opening_plans(run: Run, scaled: ScaledProblem) -> tuple[EvaluatedPlan, EvaluatedPlan]:
    """The plan to work on, and the best so far. They differ if a given start needs repair."""

    def usable(tour: GiantTour) -> EvaluatedPlan:
        plan = EvaluatedPlan(scaled, evaluate(scaled, tour), run.allow_unserved)
        return (plan.feasible_routes() if run.allow_unserved else plan).within_fleet()

    start = usable(scaled.tour(run.start)) if run.start else None
    best = start if start and start.is_feasible else None
    best = best or usable(first_plan(scaled, run.budget.interrupted))
    first = start or best
    if run.allow_unserved and len(best.unassigned) and not scaled.node_data.timed:
        best = best_of(best, usable(greedy_packing(scaled, run)))
    return first, best


def greedy_packing(scaled: ScaledProblem, run: Run) -> GiantTour:
    """First fit by priority, with the smallest loads and the largest vehicles first."""
    data = scaled.node_data
    units = data.nodes.shape[1]
    classes = np.searchsorted(data.classes["vehicle_type"], np.arange(len(data.vehicles)))
    classes = classes[np.argsort(-data.classes["capacity"][classes, 0], kind="stable")]
    counts = data.vehicles[data.classes["vehicle_type"][classes]]
    classes = classes.repeat(counts)[: data.max_routes]
    room = np.tile(data.classes["capacity"][classes, :units], 2)
    loads = np.hstack([data.nodes["delivery"], data.nodes["pickup"]])
    size = (loads / np.maximum(room.max(axis=0), 1)).sum(axis=1)
    order = np.lexsort((size, -scaled.problem.priority[scaled.rows]))
    routes: list[list[int]] = [[] for _ in classes]
    for stop in order[order >= scaled.depots].tolist():
        fits = (room >= loads[stop]).all(axis=1)
        if fits.any() and not run.budget.interrupted():
            room[fits.argmax()] -= loads[stop]
            routes[fits.argmax()].append(stop)
    # The load first falls and then rises, so it is highest at the depot.
    rise = loads[:, units] - loads[:, 0] + scaled.is_backhaul
    ordered = (sorted(stops, key=rise.__getitem__) for stops in routes)
    return join_routes(route for route in zip(classes.tolist(), ordered, strict=True) if route[1])
