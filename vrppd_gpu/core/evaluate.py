"""Evaluates whole routes as the ant does, with no matrix, in time proportional to their stops.

Each visit becomes a node of its own, and each matrix one row, which has the leg that leads to it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from vrppd_gpu.core.dimensions.load import Loads
from vrppd_gpu.core.dimensions.totals import Totals, add_totals
from vrppd_gpu.core.dimensions.violation import TYPICAL_BITS
from vrppd_gpu.core.features import features_of
from vrppd_gpu.core.jit import compiled
from vrppd_gpu.core.problem_tables import NodeTables
from vrppd_gpu.core.routes import (
    AntRoute,
    AntRoutes,
    AntVisit,
    add_up,
    set_totals,
    totals_of,
    update_route,
)
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.structs import dtype_of
from vrppd_gpu.core.tables import FORBIDDEN, NEVER, TableArrays, Times, tables_of
from vrppd_gpu.core.timetable_policy import exact_evaluation, move_cost_of
from vrppd_gpu.core.tours import NODE_MASK, RELOAD_BIT, GiantTour, classes_of, route_numbers
from vrppd_gpu.core.views import view
from vrppd_gpu.model.numbers import Ints


@dataclass(frozen=True)
class EvaluatedRoutes:
    """A giant tour, with the cost and the violation of each route."""

    tour: GiantTour
    costs: np.ndarray  # [route]: less its stops' prizes, and plus the fleet weight
    violations: np.ndarray  # [route]: 0 if it is feasible, and larger the further it is from that

    @cached_property
    def route_at(self) -> np.ndarray:
        """The route of each entry of the tour."""
        return route_numbers(self.tour)

    @property
    def first_stops(self) -> GiantTour:
        return self.tour[np.flatnonzero(self.tour < 0) + 1] & NODE_MASK

    def only(self, kept: np.ndarray) -> "EvaluatedRoutes":
        return EvaluatedRoutes(
            self.tour[kept[self.route_at]], self.costs[kept], self.violations[kept]
        )

    def __add__(self, other: "EvaluatedRoutes") -> "EvaluatedRoutes":
        return EvaluatedRoutes(
            np.concatenate([self.tour, other.tour]),
            np.concatenate([self.costs, other.costs]),
            np.concatenate([self.violations, other.violations]),
        )


def evaluate(scaled: ScaledProblem, tour: GiantTour, steered: bool = True) -> EvaluatedRoutes:
    """Works out each route's violation, and its cost with or without what only steers the search.

    It takes no stop to be misplaced, since an ant and `ScaledProblem.tour` leave none.
    """
    vehicles = scaled.tables.vehicles
    if not steered:
        vehicles = vehicles.copy()
        vehicles["balance_rate"] = 0, 0
        vehicles["usual_cost"] = vehicles["change_cost"] = 0
    classes, markers = classes_of(tour), np.flatnonzero(tour < 0)
    # Each entry of the tour stands for up to three visits: a reload, itself, and its route's end.
    nodes = np.column_stack([(tour >> RELOAD_BIT) - 1, tour & NODE_MASK, np.full(len(tour), -1)])
    nodes[markers, 0], nodes[markers, 1] = -1, vehicles["start"][classes]
    nodes[np.append(markers, len(tour))[1:] - 1, 2] = vehicles["end"][classes]
    entries, columns = np.nonzero(nodes >= 0)
    nodes, route_at = nodes[entries, columns], route_numbers(tour)[entries]
    order = np.argsort(nodes >= scaled.depots, kind="stable")  # the terminals come first
    origins = np.roll(nodes, 1)[order]
    arrays = _tables_by_visit(scaled, origins, nodes[order], classes[route_at[order]])

    slots = len(nodes)
    records = np.zeros((1, len(classes)), dtype_of(AntRoute))
    visits = np.zeros((1, slots), dtype_of(AntVisit))
    records["vehicle"], records["size"] = classes, np.bincount(route_at)
    records["capacity"] = vehicles["total_capacity"][classes]
    records["first"] = records["size"].cumsum() - records["size"]
    visits["node"][0, order] = np.arange(slots)
    load_summaries, time_summaries = scaled.tables.features.summaries(len(scaled.load_scales))
    loads = np.empty((1, load_summaries, slots), dtype_of(Loads))
    times = np.empty((1, time_summaries, slots), dtype_of(Times))
    costs, violations = np.empty(len(classes), np.int64), np.empty(len(classes))
    arrays = arrays._replace(vehicles=vehicles[None])
    _evaluator(scaled.tables.variant)(arrays, records, visits, loads, times, costs, violations)
    # An ant removes these visits, but a plan from elsewhere may have them.
    is_visit = (columns == 0) | ((columns == 1) & (tour[entries] >= 0))
    is_barred = is_visit & (arrays.access[0, 0, visits["node"][0]] == NEVER)
    reloads = np.bincount(route_at[columns == 0], minlength=len(classes))
    violations += np.bincount(route_at[is_barred], minlength=len(classes))
    violations += np.maximum(reloads - vehicles["max_reloads"][classes], 0)
    return EvaluatedRoutes(tour, costs + scaled.costs.fleet_weight, violations)


def _tables_by_visit(
    scaled: ScaledProblem, origins: Ints, nodes: Ints, classes: np.ndarray
) -> TableArrays:
    """The tables for visits to nodes, each from an origin and by a vehicle class."""
    tables, whole = scaled.tables, scaled.tables.nodes
    features, table_at = tables.features, tables.vehicles["table"][classes]
    pairs = [np.zeros(len(nodes), dtype) for dtype in (np.int32, np.int64, np.int32)]
    between = tables.lengths, features.times and tables.travel, features.tolls and tables.tolls
    for table in range(tables.count):
        at = np.flatnonzero(table_at == table)
        for own, function in zip(pairs, between, strict=True):
            if function:
                own[at] = function(table, origins[at], nodes[at])

    by_visit = NodeTables(
        whole.stops.take(nodes)[None],
        whole.amounts.take(nodes, axis=1)[None],
        _repeated(whole.stop_times.take(table_at * scaled.size + nodes)),
        _repeated(whole.access[classes if features.access else 0, nodes]),
        whole.rules.take(nodes)[None],
    )
    sizes = tables.sizes._replace(depots=int((nodes < scaled.depots).sum()))
    return tables.arrays(sizes, [len(nodes)], by_visit, [*map(_repeated, pairs)])


def _repeated(row: np.ndarray) -> np.ndarray:
    """A matrix of one region, in which every row is this one. Compiled code checks no index."""
    padded = np.concatenate([row, np.zeros(2, row.dtype)], dtype=row.dtype)
    return np.ndarray((1, 2, len(padded)), row.dtype, padded, strides=(0, 0, row.itemsize))


@cache
def _evaluator(variant: int) -> Callable[..., None]:
    def evaluate_routes(
        arrays: TableArrays,
        records: np.ndarray,
        visits: np.ndarray,
        loads: np.ndarray,
        times: np.ndarray,
        costs: np.ndarray,
        violations: np.ndarray,
    ) -> None:
        tables = tables_of(arrays, features_of(arrays.features, variant), 0)
        routes = AntRoutes(view(records, 0), view(visits, 0), view(loads, 0), view(times, 0))
        for number in range(len(costs)):
            route = routes.records[number]
            add_up(tables, routes, number)
            totals = totals_of(tables, route)
            missing = Totals(totals.faults * FORBIDDEN, 0, 0, 0, 0, 0, 0, 0, 0)
            set_totals(tables, route, add_totals(totals, missing, -1))  # a missing arc adds no cost
            own = update_route(tables, routes, route)
            timed = exact_evaluation(tables, routes, route) if tables.features.timetables else own
            moves = move_cost_of(tables, routes, route) if tables.features.kept_times else 0
            costs[number] = timed.cost + moves
            violations[number] = (own.load + timed.time + own.faults) / (1 << TYPICAL_BITS)

    return compiled(evaluate_routes)
