"""Builds the initial solutions of a colony. No time limit interrupts that."""

import numpy as np

from vrppd_gpu.colony.insertion import cheapest_insertion, completed
from vrppd_gpu.colony.plans import EvaluatedPlan, best_of
from vrppd_gpu.core.evaluate import evaluate
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import GiantTour, join_routes
from vrppd_gpu.model.rules import SEGMENT_RULES
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.search.first_plan import first_plan


def initial_solutions(run: Run, scaled: ScaledProblem) -> tuple[EvaluatedPlan, EvaluatedPlan]:
    """The plan to work on, and the incumbent. They differ if a given start needs repair."""

    def usable(tour: GiantTour) -> EvaluatedPlan:
        plan = EvaluatedPlan(scaled, evaluate(scaled, tour), run.allow_unserved)
        return (plan.feasible_routes() if run.allow_unserved else plan).within_fleet()

    start = usable(scaled.tour(run.start)) if run.start else None
    if start and run.problem.kept:  # a first plan from scratch would keep little of it
        whole = usable(completed(start, run))
        return whole if whole.is_feasible else start, whole
    best = start if start and start.is_feasible else None
    if not best and scaled.tables.can_contract:
        best = usable(first_plan(scaled))
    # The savings start knows only some rules, and serves every customer whatever its prize.
    is_settled = best and best.is_feasible and not len(best.unassigned)
    if not best or not (is_settled or best is start or scaled.rules <= SEGMENT_RULES):
        best = usable(cheapest_insertion(scaled, run))
    elif best is not start and not scaled.is_required[scaled.depots :].all():
        best = best_of(best, usable(cheapest_insertion(scaled, run)))
    first = start or best
    if run.allow_unserved and len(best.unassigned) and not scaled.node_data.timed:
        packed = scaled.plan(greedy_packing(scaled, run))  # which knows only the loads
        best = best_of(best, usable(scaled.tour(packed)))
    return first, best


def greedy_packing(scaled: ScaledProblem, run: Run) -> GiantTour:
    """Packs stops first fit by priority, the smallest loads and the largest vehicles first."""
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
        if fits.any() and not run.budget.stop.is_set():
            room[fits.argmax()] -= loads[stop]
            routes[fits.argmax()].append(stop)
    # The load first falls and then rises, so it is highest at the depot.
    rise = loads[:, units] - loads[:, 0] + scaled.is_backhaul
    ordered = (sorted(stops, key=rise.__getitem__) for stops in routes)
    return join_routes(route for route in zip(classes.tolist(), ordered, strict=True) if route[1])
