"""Set partitioning with HiGHS: the cheapest of some routes that serve each customer once.

One that has a prize is served at most once, and alternatives count as one customer.
"""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from vrppd_gpu.core.evaluate import EvaluatedRoutes
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import NODE_MASK, classes_of
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.runtime.highs import new_highs

BOUND = 1e4  # costs are scaled so that the plan to beat costs this
MARGIN = 1e-4
FIRST_COLUMNS = 3  # for each node, in the linear program; those that pay are added in turns
DIVE_COLUMNS = 8  # for each node
FRACTIONS_PER_FIX = 40  # a dive fixes one more route at a time for so many fractions
DIVE_NOISE = 0.4  # the share by which a route's fraction may be lowered, so that dives differ
PRIMAL_SIMPLEX = 4  # HiGHS's strategy, which suits a program that has gained columns
# HiGHS's own heuristics and strong branching cost more here than they find.
OPTIONS = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class SetPartitioning:
    """Seeks a plan that costs less than `to_beat`, among routes that include those of that plan.

    A route's merit is the cost of the best plan that it was part of.
    """

    def __init__(
        self,
        scaled: ScaledProblem,
        routes: EvaluatedRoutes,
        merits: Floats,
        to_beat: float,
        abandon: Callable[[], bool],
    ) -> None:
        """Solves the linear program, whose reduced costs rank the routes."""
        self._scaled, self._routes, self._abandon = scaled, routes, abandon
        self._scale, self._is_incumbent = BOUND / max(to_beat, 1), merits <= to_beat
        # A route is in the rows of its stops, in row 0, and in that of its vehicle type.
        markers = np.flatnonzero(routes.tour < 0)
        types = scaled.node_data.classes["vehicle_type"][classes_of(routes.tour)]
        rows = np.where(routes.tour < 0, 0, routes.tour & NODE_MASK)
        rows = np.where(scaled.is_counted[rows], rows, scaled.alternatives[rows])
        self._rows = np.insert(rows, markers, scaled.size + types)
        self._bounds = np.append(markers + np.arange(len(markers)), len(self._rows))
        self.route_count = 0.0  # in the linear program's solution, so it may be a fraction
        self._duals = np.empty(0)  # by row
        # The routes that can be part of a cheaper plan, as far as the linear program tells.
        self.promising = self._rank(np.argsort(merits, kind="stable"))

    def cheaper_plan(self, columns: int, nodes: int) -> EvaluatedRoutes | None:
        """Searches so many nodes of the integer program of so many of the most promising routes."""
        if not len(self.promising):
            return None
        kept = np.union1d(self.promising[:columns], np.flatnonzero(self._is_incumbent))
        highs = self._program(**OPTIONS, mip_max_nodes=nodes, objective_bound=BOUND - MARGIN)
        self._add_columns(highs, kept)
        highs.changeColsIntegrality(len(kept), np.arange(len(kept)), np.ones(len(kept), np.uint8))
        highs.run()
        is_found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        if not is_found or highs.getObjectiveValue() > BOUND - MARGIN:
            return None
        return self._only(kept[np.array(highs.getSolution().col_value) > 0.5])

    def dive(self, rng: np.random.Generator) -> EvaluatedRoutes:
        """Fixes the linear program's favourite routes a few at a time, until no fraction is left.

        They serve no customer twice, but may leave some out.
        """
        scaled, highs = self._scaled, self._program()
        kept = self.promising[: DIVE_COLUMNS * scaled.size]
        self._add_columns(highs, kept)
        rows = scaled.depots + np.flatnonzero(scaled.is_counted[scaled.depots :])
        rows, mean_cost = rows[scaled.is_required[rows]], BOUND / len(rows)
        ones, starts = np.ones(len(rows)), np.arange(len(rows))
        left_out = self._duals[rows] + mean_cost  # a column for each customer on no route
        highs.addCols(len(rows), left_out, 0 * ones, ones, len(rows), starts, rows, ones)
        while True:
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return self._only(kept[:0])
            values = np.array(highs.getSolution().col_value[: len(kept)])
            fractions = np.where(values < 1 - MARGIN, values, 0)
            if fractions.max() < MARGIN:
                return self._only(kept[values > 0.5])
            ranked = np.argsort(-fractions * rng.uniform(1 - DIVE_NOISE, 1, len(kept)))
            taken: set[int] = set()
            for column in ranked[: 1 + np.count_nonzero(fractions > MARGIN) // FRACTIONS_PER_FIX]:
                stops = self._rows[self._bounds[kept[column]] + 2 : self._bounds[kept[column] + 1]]
                if taken.isdisjoint(stops):
                    taken.update(stops)
                    highs.changeColBounds(int(column), 1, 1)

    def _only(self, chosen: Ints) -> EvaluatedRoutes:
        return self._routes.only(np.isin(np.arange(len(self._routes.costs)), chosen))

    def _rank(self, by_merit: Ints) -> Ints:
        """The routes whose reduced costs are within the gap to the bound, the lowest first."""
        highs, size = self._program(), self._scaled.size
        columns = added = by_merit[: max(FIRST_COLUMNS * size, self._is_incumbent.sum())]
        while len(added):
            self._add_columns(highs, added)
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return by_merit[:0]
            highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
            self._duals = np.array(highs.getSolution().row_dual)
            duals = self._duals[self._rows]
            reduced = self._routes.costs * self._scale - np.add.reduceat(duals, self._bounds[:-1])
            paying = np.setdiff1d(np.flatnonzero(reduced < -MARGIN), columns)
            added = paying[np.argsort(reduced[paying], kind="stable")[:size]]
            columns = np.append(columns, added)
        self.route_count = sum(highs.getSolution().col_value)
        reduced[columns] -= highs.getSolution().col_value
        gap = BOUND - highs.getObjectiveValue()
        return np.argsort(reduced, kind="stable")[: (reduced < gap).sum() if gap > MARGIN else 0]

    def _program(self, **options: Any) -> Any:
        """A program with no column. Row 0 counts routes; the nodes' rows and the types' follow."""
        scaled, node_data = self._scaled, self._scaled.node_data
        is_customer = ((np.arange(scaled.size) >= node_data.depots) & scaled.is_counted).astype(
            float
        )
        least = np.append(is_customer * scaled.is_required, np.zeros(len(node_data.vehicles)))
        most = np.append(is_customer, node_data.vehicles)
        least[0], most[0] = node_data.min_routes, node_data.max_routes
        highs = new_highs(**options)
        highs.interrupt_when(self._abandon)
        highs.changeObjectiveOffset(scaled.total_prize * self._scale)
        highs.addRows(len(least), least, most, 0, [], [], [])
        return highs

    def _add_columns(self, highs: Any, routes: Ints) -> None:
        sizes = np.diff(self._bounds)[routes]
        starts = sizes.cumsum() - sizes
        rows = self._rows[np.arange(sizes.sum()) + (self._bounds[routes] - starts).repeat(sizes)]
        bounds = np.zeros(len(routes)), np.full(len(routes), np.inf)
        costs = self._routes.costs[routes] * self._scale
        highs.addCols(len(routes), costs, *bounds, len(rows), starts, rows, np.ones(len(rows)))
