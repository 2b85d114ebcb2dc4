"""Set partitioning with HiGHS: the cheapest of some routes that serve each customer once.

One that has a prize is served at most once.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np

from vrppd_gpu.core.evaluate import EvaluatedRoutes
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import NODE_MASK, GiantTour, join_routes, split_routes, stops_of
from vrppd_gpu.runtime.highs import new_highs

MOST_ROUTES = 4000  # in the pool
BOUND = 1e4  # costs are scaled so that the plan to beat costs this
MARGIN = 1e-4
COLUMNS_PER_CUSTOMER = 2
# HiGHS's own heuristics and strong branching cost more here than they find.
OPTIONS = {
    "mip_max_nodes": 30,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class Pooled(NamedTuple):
    merit: float  # the cost of the best plan that it was part of
    cost: int
    vehicle_class: int
    stops: GiantTour


class RoutePool:
    """Keeps the cheapest order of each set of stops. When full, it keeps the best plans' routes."""

    def __init__(self) -> None:
        self._routes: dict[tuple[int, bytes], Pooled] = {}

    def add(self, routes: EvaluatedRoutes, merit: float | np.ndarray) -> None:
        """Adds routes that keep every rule. `merit` is the cost of the plan that they come from."""
        merits, costs = np.broadcast_to(merit, routes.costs.shape).tolist(), routes.costs.tolist()
        for plan_cost, cost, route in zip(merits, costs, split_routes(routes.tour), strict=True):
            new = Pooled(plan_cost, cost, *route)
            key = (new.vehicle_class, np.sort(stops_of(new.stops)).tobytes())
            old = self._routes.get(key, new)
            cheaper = new if new.cost < old.cost else old
            self._routes[key] = cheaper._replace(merit=min(old.merit, new.merit))
        if len(self._routes) > MOST_ROUTES:
            ranked = sorted(self._routes.items(), key=lambda entry: entry[1].merit)
            self._routes = dict(ranked[: MOST_ROUTES * 3 // 4])

    def routes(self) -> list[Pooled]:
        return list(self._routes.values())


def cheapest_plan(
    scaled: ScaledProblem, routes: Sequence[Pooled], to_beat: float, abandon: Callable[[], bool]
) -> GiantTour | None:
    """A plan that costs less than `to_beat`, if one is found."""
    highs = _relaxation(scaled, routes, BOUND / max(to_beat, 1))
    highs.interrupt_when(abandon)
    highs.run()
    gap = BOUND - highs.getObjectiveValue()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal or gap < MARGIN:
        return None

    # Only a route whose reduced cost is within the gap can be part of a cheaper plan.
    solution = highs.getSolution()
    reduced = np.array(solution.col_dual) - np.array(solution.col_value)
    reduced[[route.merit <= to_beat for route in routes]] = -1  # the plan to beat stays whole
    most = COLUMNS_PER_CUSTOMER * scaled.size
    kept = np.sort(np.argsort(reduced, kind="stable")[: min(most, (reduced < gap).sum())])
    dropped = np.delete(np.arange(len(routes)), kept)
    highs.deleteCols(len(dropped), dropped)
    highs.changeColsIntegrality(len(kept), np.arange(len(kept)), np.ones(len(kept), np.uint8))
    highs.setOptionValue("objective_bound", BOUND - MARGIN)
    highs.run()
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    chosen = kept[np.array(highs.getSolution().col_value) > 0.5]
    return join_routes((routes[index].vehicle_class, routes[index].stops) for index in chosen)


def _relaxation(scaled: ScaledProblem, routes: Sequence[Pooled], scale: float) -> Any:
    """The linear program. Row 0 counts routes, the nodes' rows follow, and then the types'."""
    node_data, nodes = scaled.node_data, scaled.size
    is_customer = (np.arange(nodes) >= node_data.depots).astype(float)
    least = np.append(is_customer * scaled.is_required, np.zeros(len(node_data.vehicles)))
    most = np.append(is_customer, node_data.vehicles)
    least[0], most[0] = node_data.min_routes, node_data.max_routes
    highs = new_highs(**OPTIONS)
    highs.changeObjectiveOffset(int(scaled.prizes.sum()) * scale)
    highs.addRows(len(least), least, most, 0, [], [], [])

    counted_in = [(0, nodes + vehicle_type) for vehicle_type in node_data.classes["vehicle_type"]]
    rows = np.concatenate([part for r in routes for part in (r.stops, counted_in[r.vehicle_class])])
    rows &= NODE_MASK
    sizes = np.array([len(route.stops) + 2 for route in routes])
    costs = np.array([route.cost for route in routes]) * scale
    bounds = np.zeros(len(routes)), np.full(len(routes), np.inf)
    starts = sizes.cumsum() - sizes
    highs.addCols(len(routes), costs, *bounds, len(rows), starts, rows, np.ones(len(rows)))
    return highs
