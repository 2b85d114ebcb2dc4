"""Turns the regions of a partition into the arrays that ants read."""

from functools import cache, partial

import numpy as np

from vrppd_gpu.colony.goals import Goal, Phase
from vrppd_gpu.colony.neighbours import fill_neighbours
from vrppd_gpu.colony.orders import insertion_orders
from vrppd_gpu.colony.partition import Partition
from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.colony.units import Units
from vrppd_gpu.core.contraction import tables_of_runs
from vrppd_gpu.core.features import Features
from vrppd_gpu.core.jit import compiled
from vrppd_gpu.core.problem_tables import TOP_PRIORITY, NodeTables
from vrppd_gpu.core.scaled import DENSE_NODES, NEAR, ScaledProblem
from vrppd_gpu.core.stop_rules import link_rings
from vrppd_gpu.core.structs import dtype_of
from vrppd_gpu.core.tables import FORBIDDEN, NEVER, TableArrays
from vrppd_gpu.core.tours import classes_of
from vrppd_gpu.model.numbers import Ints
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.rebuild.state import AntSettings, Region, Regions
from vrppd_gpu.runtime.run import Run

TABLE_BYTES = 2**29  # the most for the tables of a partition's regions
NEIGHBOURS = 64
PAIRS_PER_TASK = 60_000  # of nodes; fewer are not worth a thread
STOP_BONUS = 0.15  # in mean prizes; it is easier to drop a route than to find one that pays
LEAST_RUIN, MOST_RUIN = 4, 10  # stops, on the mean
RUIN_FACTOR, RUIN_POWER = 3.5, 0.22  # of a route's stops
SPARED_COST = 2  # in mean legs, for giving up one stop in the hope of fitting in two
ROUTE_GROWTH, EXTRA_ROUTES = 1.2, 3  # room for a region's routes to multiply in one generation
STOPS_PER_NEW_ROUTE = 8  # of those that have a prize and no route


def features_for(run: Run, scaled: ScaledProblem, optional: bool = False) -> Features:
    """The features of a run's ants. With `optional`, they leave stops out in any case."""
    unserved = optional or run.allow_unserved or run.problem.fewest_vehicles
    return scaled.tables.features._replace(unserved=unserved)


def most_pairs(scaled: ScaledProblem) -> int:
    """How many pairs of nodes the regions of one partition may have together."""
    return TABLE_BYTES // scaled.tables.bytes_per_pair


class Subproblems:
    """Fills the arrays of one problem's partitions."""

    def __init__(self, run: Run, scaled: ScaledProblem, units: Units) -> None:
        self._run, self._scaled, self.units = run, scaled, units
        self._orders = cache(partial(insertion_orders, scaled))
        self._is_dense = scaled.size <= DENSE_NODES and scaled.size**2 <= most_pairs(scaled)
        self._whole: dict[str, np.ndarray] = {}  # the tables of all pairs of nodes, if it is dense
        features = scaled.tables.features
        is_needed = {"lengths": True, "travel": features.times, "tolls": features.tolls}
        self._pair_names = [name for name in is_needed if is_needed[name]]
        self._access = (scaled.tables.nodes.access != NEVER).mean(axis=0)

    def arrays(self, partition: Partition, goal: Goal) -> Regions:
        """Makes the regions' arrays, for ants with this goal."""
        shape, optional = (partition.count, partition.width), goal.is_optional
        orders = self._orders(goal.phase is Phase.LEAVE_OUT)
        orders = orders.take(partition.firsts, axis=1).swapaxes(0, 1).copy()
        settings = self._settings(partition, goal, orders.shape[1])
        arrays = Regions(
            tables=self._node_tables(partition, optional),
            settings=settings,
            info=self._info(partition),
            neighbours=np.zeros((*shape, settings.neighbours), np.int16),
            candidates=np.zeros((*shape, settings.candidates), np.int16),
            visibility=np.zeros((*shape, settings.candidates), np.int64),
            reach=np.zeros(shape, np.int64),
            orders=orders,
            vehicles=np.zeros((partition.count, len(partition.plan.spare)), np.int32),
        )
        self._share_fleet(partition, arrays, goal.most_routes)
        if goal.counts_absences:  # all stops begin alike, and none is given up for nothing
            priorities = arrays.tables.stops["priority"]
            priorities[:], arrays.info["spared_priority"] = priorities > 0, 0

        if self._is_dense and not self._whole:
            self._whole = {
                name: self._whole_table(name, arrays.tables) for name in self._pair_names
            }

        def fill(part: slice) -> None:
            self._fill_pairs(partition, arrays.tables, part, optional)
            fill_neighbours(self._run, self.units, partition, arrays, part)

        self._run.thread_pool.map(fill, _tasks(partition.count, partition.width**2))
        return arrays

    def _settings(self, partition: Partition, goal: Goal, orders: int) -> AntSettings:
        scaled, features = self._scaled, self._scaled.tables.features
        wanted = self._run.parameters["candidates"]
        neighbours = min(NEIGHBOURS, partition.width - scaled.depots)
        candidates = max(min(wanted, neighbours - 1), 1)
        # More candidates are tried where many are on no route, or on one that bars the stop.
        served = 1 - (partition.grouping.of_unserved >= 0).sum() / len(partition.customers)
        usable = served * self._access[partition.customers].mean()
        is_directed = features.windows or features.shipments or Rule.BACKHAULS in scaled.rules
        return AntSettings(
            neighbours=neighbours,
            candidates=candidates,
            tried=min(round((wanted + 1) // 2 / max(usable, 0.5)), candidates),
            orders=orders,
            reversible=int(not is_directed),
            ruin_size=LEAST_RUIN if goal.counts_absences else _ruin_size(partition.plan),
        )

    def _info(self, partition: Partition) -> np.ndarray:
        scaled, info = self._scaled, np.zeros(partition.count, dtype_of(Region))
        leg, info["temperature_unit"] = self.units.of_regions(partition)
        info["surcharge_unit"] = leg * self.units.surcharge_sign
        info["stop_bonus"] = STOP_BONUS * partition.mean(scaled.prizes)
        priorities = scaled.tables.nodes.stops["priority"][partition.customers]
        priorities = np.where(priorities > 0, priorities, int(TOP_PRIORITY))
        info["spared_priority"] = np.minimum.reduceat(priorities, partition.bounds[:-1])
        info["spared_cost"] = SPARED_COST * leg
        info["least_weights"] = tuple(self.units.least_weights)
        return info

    def _node_tables(self, partition: Partition, optional: bool) -> TableArrays:
        """The tables with all that is by node, and room for what is by pair of nodes."""
        scaled, tables = self._scaled, self._scaled.tables
        features, rows = features_for(self._run, scaled, optional), tables.count * partition.width
        nodes = NodeTables._make(
            np.ascontiguousarray(np.moveaxis(one.take(partition.firsts, axis=-1), -2, 0))
            for one in tables.nodes
        )
        if features.shipments:
            partner = nodes.stops["partner"]
            partner[:] = np.sign(partner) * partition.number_of[np.abs(partner)]
        if features.placement or features.alternatives:
            link_rings(nodes.rules, *map(partition.by_stop, (scaled.groups, scaled.alternatives)))
        regions, stops = np.nonzero(partition.run_sizes > 1)
        if len(regions):
            sizes = partition.run_sizes[regions, stops]
            starts = sizes.cumsum() - sizes
            shifts = partition.starts[regions, stops] - starts
            places = np.arange(sizes.sum()) + shifts.repeat(sizes)
            runs = tables_of_runs(scaled, partition.customers[places], starts)
            for array, own in zip(nodes, runs, strict=True):
                array[regions, ..., stops] = own.T
        is_symmetric = tables.is_symmetric and not len(regions)
        layout = tables.sizes._replace(width=partition.width, arriving=0 if is_symmetric else rows)
        needed = partition.count, rows, partition.width
        unused = partition.count, 1, 1
        pairs: list[np.ndarray] = [
            np.zeros((partition.count, rows + layout.arriving, partition.width), np.int32),
            np.zeros(needed if features.times else unused, np.int64),
            np.zeros(needed if features.tolls else unused, np.int32),
        ]
        arrays = tables.arrays(layout, partition.sizes.tolist(), nodes, pairs)
        return arrays._replace(features=features.bits)

    def _fill_pairs(
        self, partition: Partition, arrays: TableArrays, part: slice, optional: bool
    ) -> None:
        scaled, tables, width = self._scaled, self._scaled.tables, partition.width
        lasts, firsts, diagonal = partition.lasts[part], partition.firsts[part], np.arange(width)
        for table in range(tables.count):
            first = table * width
            for name in self._pair_names:
                own = getattr(arrays, name)[part]
                if self._is_dense:
                    _gather(self._whole[name][table], lasts, firsts, first, own)
                else:
                    between = getattr(tables, name)(table, lasts[:, :, None], firsts[:, None, :])
                    own[:, first : first + width] = between
                own[:, first + diagonal, diagonal] = 0
            if Rule.MISSING_ROADS in scaled.rules and tables.count == 1 and not optional:
                for region in range(partition.count)[part]:
                    self._estimate_missing(partition, arrays, region)
            if arriving := arrays.sizes.arriving:
                leaving = arrays.lengths[part, first : first + width]
                arrays.lengths[part, arriving + first :][:, :width] = leaving.swapaxes(1, 2)

    def _whole_table(self, name: str, arrays: TableArrays) -> np.ndarray:
        """The whole problem's values for the array with this name, as [table, origin, target]."""
        tables, nodes = self._scaled.tables, np.arange(self._scaled.size)
        whole = np.empty((tables.count, len(nodes), len(nodes)), getattr(arrays, name).dtype)

        def fill(rows: slice) -> None:
            for table in range(tables.count):
                whole[table, rows] = getattr(tables, name)(table, nodes[rows, None], nodes)

        self._run.thread_pool.map(fill, _tasks(len(nodes), len(nodes)))
        return whole

    def _estimate_missing(self, partition: Partition, arrays: TableArrays, region: int) -> None:
        """Gives each missing road the length of a detour, on top of that of the longest road.

        Ants that cross one then still know near from far.
        """
        from scipy.sparse.csgraph import dijkstra

        scaled, size = self._scaled, partition.sizes[region]
        lengths, travel = arrays.lengths[region, :size, :size], arrays.travel[region, :size, :size]
        origins, targets = partition.lasts[region, :size, None], partition.firsts[region, :size]
        is_missing = (lengths == FORBIDDEN) & ~scaled.is_forbidden(origins, targets)
        arrays.missing[region] = least = int(lengths.max(where=lengths < FORBIDDEN, initial=0)) + 1
        shortest = np.sort(lengths, axis=1)[:, min(2 * NEAR, size - 1), None]
        roads = np.where(lengths <= np.minimum(shortest, least), lengths + 1.0, 0)
        estimates = np.where(is_missing, np.minimum(dijkstra(roads, directed=False), least), 0)
        lengths[is_missing] = least + estimates[is_missing]
        if scaled.tables.features.times:
            times = np.minimum(estimates / self.units.speed, scaled.time_scale.no_arc)
            travel[:] = np.where(estimates, times.astype(np.int64), travel)

    def _share_fleet(self, partition: Partition, arrays: Regions, most_routes: int) -> None:
        """Shares the spare vehicles among the regions, so that any of their results go together."""
        plan, data, count = partition.plan, self._scaled.node_data, partition.count
        regions, of_route = np.arange(count), partition.grouping.of_route
        # Vehicles that are each of their own type must not all go to the first region.
        turns = (regions[:, None] + np.arange(len(plan.spare))) % count
        arrays.vehicles[:] = (plan.spare + count - 1 - turns) // count
        np.add.at(arrays.vehicles, (of_route[of_route >= 0], plan.vehicle_types[of_route >= 0]), 1)
        most = partition.count_among(plan.routes.first_stops)
        most += (most_routes - len(of_route) + count - 1 - regions) // count
        most = np.min([most, arrays.vehicles.sum(axis=1), partition.sizes - data.depots], axis=0)
        arrays.info["max_routes"] = arrays.info["min_routes"] = most
        if data.min_routes:
            return
        # An ant's memory grows with the routes that it may have, so it gets what it could need.
        capacities = np.maximum(data.classes["capacity"][:, 0], 1)
        smallest = partition.total(plan, capacities[classes_of(plan.tour)]) / capacities.min()
        needed = ROUTE_GROWTH * smallest + EXTRA_ROUTES + partition.count_among(plan.to_repair)
        if Rule.PRIZES in self._scaled.rules:
            needed += partition.count_among(plan.unserved) // STOPS_PER_NEW_ROUTE
        arrays.info["max_routes"], arrays.info["min_routes"] = np.minimum(most, needed), 0


def _ruin_size(plan: EvaluatedPlan) -> int:
    """Long routes gain from a larger ruin, and short ones from the speed of a smaller one."""
    return int(np.clip(round(RUIN_FACTOR * plan.mean_stops**RUIN_POWER), LEAST_RUIN, MOST_RUIN))


def _tasks(count: int, pairs: int) -> list[slice]:
    """Divides items that have so many pairs of nodes each into ranges, one for each task."""
    size = max(PAIRS_PER_TASK // pairs, 1)
    return [slice(first, first + size) for first in range(0, count, size)]


@compiled
def _gather(whole: np.ndarray, lasts: Ints, firsts: Ints, first_row: int, own: np.ndarray) -> None:
    for region in range(len(own)):
        for origin in range(lasts.shape[1]):
            source, target = whole[lasts[region, origin]], own[region, first_row + origin]
            for node in range(len(target)):
                target[node] = source[firsts[region, node]]
