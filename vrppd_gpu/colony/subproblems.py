"""Turns regions into the arrays that ants read, in units that make one tuning suit any scale."""

from collections.abc import Sequence
from concurrent.futures import Future
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vrppd_gpu.colony.orders import insertion_orders
from vrppd_gpu.colony.pheromone import evaluate_visibility
from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.colony.regions import Region
from vrppd_gpu.core.contraction import tables_of_runs
from vrppd_gpu.core.dimensions.violation import TYPICAL_BITS
from vrppd_gpu.core.evaluate import EvaluatedRoutes
from vrppd_gpu.core.features import Features
from vrppd_gpu.core.instance import NO_ARC
from vrppd_gpu.core.problem_tables import TOP_PRIORITY, NodeTables
from vrppd_gpu.core.scaled import NEAR, ScaledProblem
from vrppd_gpu.core.structs import dtype_of
from vrppd_gpu.core.tables import FORBIDDEN, NEVER, TableArrays
from vrppd_gpu.core.tours import classes_of, stops_of
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.rebuild.state import MOST_WEIGHT, NODE_BITS, WEIGHT_BITS, Regions, Settings
from vrppd_gpu.rebuild.state import Region as RegionInfo
from vrppd_gpu.runtime.run import Run

NEIGHBOURS = 64
REMOTENESS = 0.15  # routes far from their depot need more heat to change shape
ORDERED_HEAT = 1.8  # and so do routes whose order is bound by time windows or by loads
LEAST_PRICE = 0.01  # as a share of the first, were all legs to near customers
WAIT_WEIGHT, LATE_WEIGHT = 0.2, 1.0  # in the proximity of two time windows (Vidal et al. 2013)
STOP_BONUS = 0.15  # in mean prizes; it is easier to drop a route than to find one that pays
HARD_TIME_PRICE = 8  # times as high at first, under the rules where lateness is slow to mend
NO_RUIN_RATE = 250  # of the perturbations, under those rules, out of CERTAIN
SPARED_PRICE = 2  # in mean legs, for giving up one stop in the hope of fitting in two
HEAVIEST = 2**16  # the weight of a stop's most visible candidate


class Filling(NamedTuple):
    """Regions whose arrays the threads are filling."""

    regions: Sequence[Region]
    arrays: Regions
    tasks: list[Future[None]]


class Subproblems:
    def __init__(self, run: Run, scaled: ScaledProblem, first: EvaluatedPlan) -> None:
        self._run, self._scaled = run, scaled
        data, customers = scaled.node_data, np.arange(scaled.depots, scaled.size)
        self._speed = scaled.problem.speed * scaled.distance_scale / scaled.time_scale.factor
        if data.timed:
            distance, travel = scaled.near_legs
            if (usable := (travel > 0) & (distance > 0) & (distance < NO_ARC)).any():
                self._speed = float(np.median(distance[usable] / travel[usable]))
        self._rate, self._surcharge_sign = scaled.tables.cost_per_length, _surcharge_sign(first)
        self._spacing = np.maximum(_spacing(scaled) * self._rate, 1.0)

        # A typical excess load costs three legs, and time costs what driving for as long does.
        near = float(self._spacing[customers].mean())
        leg = max(
            near,
            _mean_leg(scaled, first.routes),
            float(scaled.prizes[first.unserved].sum() / scaled.size),
        )
        time = max(2.0**scaled.time_shift * self._speed * self._rate, leg)
        time *= 1 if scaled.tables.can_contract else HARD_TIME_PRICE
        prices = np.array([3 * leg, time, 30 * leg]) * 2.0 ** (WEIGHT_BITS - TYPICAL_BITS)
        self.first_prices: Floats = np.clip(prices, 2**WEIGHT_BITS, MOST_WEIGHT)
        least = np.ceil(self.first_prices * LEAST_PRICE * near / leg)
        self._least_prices = np.maximum(least, 2**WEIGHT_BITS)

    def begin(self, regions: Sequence[Region], optional: bool) -> Filling:
        """Starts on all that does not depend on the rest of the plan."""
        scaled, count, width = self._scaled, len(regions), max(r.size for r in regions)
        data = scaled.node_data
        neighbours = min(NEIGHBOURS, width - data.depots)
        candidates = max(min(self._run.parameters["candidates"], neighbours - 1), 1)
        orders = [insertion_orders(scaled, region, optional) for region in regions]
        arrays = Regions(
            tables=self._empty_tables(regions, width, optional),
            settings=self._settings(regions, neighbours, candidates, len(orders[0])),
            info=np.zeros(count, dtype_of(RegionInfo)),
            neighbours=np.zeros((count, width, neighbours), np.int16),
            candidates=np.zeros((count, width, candidates), np.int16),
            visibility=np.zeros((count, width, candidates), np.int64),
            reach=np.zeros((count, width), np.int64),
            orders=np.zeros((count, len(orders[0]), width), np.int16),
            vehicles=np.zeros((count, len(data.vehicles)), np.int32),
        )
        for own, ranks in zip(arrays.orders, orders, strict=True):
            own[:, : ranks.shape[1]] = ranks
        pool = self._run.thread_pool
        tasks = [pool.submit(self._fill, arrays, *one, optional) for one in enumerate(regions)]
        return Filling(regions, arrays, tasks)

    def finish(self, filling: Filling, plan: EvaluatedPlan, most_routes: int) -> Regions:
        """The regions share the plan's spare vehicles, so that any of their results go together."""
        regions, arrays, tasks = filling
        for number, (region, task) in enumerate(zip(regions, tasks, strict=True)):
            task.result()
            self._share_fleet(arrays, number, region, plan, most_routes)
        return arrays

    def _settings(
        self, regions: Sequence[Region], neighbours: int, candidates: int, orders: int
    ) -> Settings:
        scaled = self._scaled
        tables, features = scaled.tables, scaled.tables.features
        # More candidates are tried where many are on no route, or on one that bars the stop.
        usable = sum(len(stops_of(r.routes.tour)) for r in regions) / sum(
            len(r.customers) for r in regions
        )
        usable *= (tables.nodes.access[:, regions[0].customers] != NEVER).mean()
        tried = round((self._run.parameters["candidates"] + 1) // 2 / max(usable, 0.5))
        is_directed = features.windows or features.shipments or Rule.BACKHAULS in scaled.rules
        return Settings(
            neighbours=neighbours,
            candidates=candidates,
            tried=min(tried, candidates),
            orders=orders,
            no_ruin_rate=0 if tables.can_contract else NO_RUIN_RATE,
            reversible=int(not is_directed),
        )

    def _empty_tables(self, regions: Sequence[Region], width: int, optional: bool) -> TableArrays:
        tables, count = self._scaled.tables, len(regions)
        features, rows = features_for(self._run, self._scaled, optional), tables.count * width
        is_symmetric = tables.is_symmetric and all(r.size == len(r.members) for r in regions)
        sizes = tables.sizes._replace(width=width, arriving=0 if is_symmetric else rows)
        pairs: list[np.ndarray] = [
            np.zeros((count, rows + sizes.arriving, width), np.int32),
            np.zeros((count, rows, width) if features.times else (count, 1, 1), np.int64),
            np.zeros((count, rows, width) if features.tolls else (count, 1, 1), np.int32),
        ]
        nodes = (np.zeros((count, *one.shape[:-1], width), one.dtype) for one in tables.nodes)
        arrays = tables.arrays(sizes, [r.size for r in regions], NodeTables._make(nodes), pairs)
        return arrays._replace(features=features.bits)

    def _fill_tables(
        self, arrays: TableArrays, number: int, region: Region, optional: bool
    ) -> None:
        scaled, tables, size = self._scaled, self._scaled.tables, region.size
        for name, own in tables_of_runs(scaled, region.members, region.starts)._asdict().items():
            getattr(arrays, name)[number, ..., :size] = own
        sizes, ends = arrays.sizes, (region.lasts[:, None], region.firsts)
        for table in range(tables.count):
            rows = slice(table * sizes.width, table * sizes.width + size)
            lengths, travel = (
                arrays.lengths[number, rows, :size],
                arrays.travel[number, rows, :size],
            )
            lengths[:] = tables.lengths(table, *ends)
            np.fill_diagonal(lengths, 0)
            if tables.features.times:
                travel[:] = tables.travel(table, *ends)
                np.fill_diagonal(travel, 0)
            if tables.features.tolls:
                arrays.tolls[number, rows, :size] = tables.tolls(table, *ends)
            if Rule.MISSING_ROADS in scaled.rules and tables.count == 1 and not optional:
                arrays.missing[number], estimates = self._estimate_missing(region, lengths)
                if tables.features.times:
                    times = np.minimum(estimates / self._speed, scaled.time_scale.no_arc)
                    travel[:] = np.where(estimates, times.astype(np.int64), travel)
            if sizes.arriving:
                arrays.lengths[number, sizes.arriving :][rows, :size] = lengths.T

    def _fill(self, arrays: Regions, number: int, region: Region, optional: bool) -> None:
        scaled, size, depots, tables = self._scaled, region.size, region.depots, arrays.tables
        self._describe(arrays.info[number], region)
        self._fill_tables(tables, number, region, optional)
        distance = nearness = tables.lengths[number, :size, :size]
        if tables.sizes.arriving:
            nearness = np.minimum(distance, distance.T)
        shortest = nearness
        neighbours = _nearest(nearness, depots, arrays.neighbours.shape[2])
        arrays.neighbours[number, depots:size] = neighbours
        if Rule.TIME_WINDOWS in scaled.rules and scaled.tables.features.windows:
            times = tables.stop_times["times"][number, 0, :size]
            nearness = _proximity(distance, tables.travel[number, :size, :size], times, self._speed)
            neighbours = _nearest(nearness, depots, neighbours.shape[1])
        others, stops = neighbours[:, neighbours.shape[1] > 1 :], np.arange(depots, size)[:, None]
        width = arrays.candidates.shape[2]
        if self._run.visibility:
            ends = region.lasts[stops], region.firsts[others]
            visibility = evaluate_visibility(self._run.visibility, scaled, *ends)
            order = np.argsort(-visibility, axis=1, kind="stable")[:, :width]
            others, visibility = (np.take_along_axis(a, order, 1) for a in (others, visibility))
        else:  # closeness, with an offset for customers at one address
            near = nearness[stops, others[:, :width]]
            visibility = 1 / (near + 1.0 + near[:, min(NEAR, width) - 1, None])
        weights = (visibility / visibility.max(axis=1, keepdims=True)) ** self._run.parameters[
            "beta"
        ]
        arrays.candidates[number, depots:size] = others[:, :width]
        arrays.visibility[number, depots:size] = np.ceil(weights * HEAVIEST).cumsum(axis=1)
        farthest = others[:, arrays.settings.tried - 1]
        arrays.reach[number, depots:size] = shortest[stops[:, 0], farthest] * self._rate

    def _estimate_missing(self, region: Region, distance: np.ndarray) -> tuple[int, Floats]:
        """Give each missing road the length of a way round, on top of that of the longest road.

        Ants that cross one then still know near from far. Returns the least distance that means
        a missing road, and the ways round, which are 0 for other arcs.
        """
        from scipy.sparse.csgraph import dijkstra

        is_forbidden = self._scaled.is_forbidden(region.lasts[:, None], region.firsts)
        is_missing = (distance == FORBIDDEN) & ~is_forbidden
        least = int(distance.max(where=distance < FORBIDDEN, initial=0)) + 1
        shortest = np.sort(distance, axis=1)[:, min(2 * NEAR, region.size - 1), None]
        roads = np.where(distance <= np.minimum(shortest, least), distance + 1.0, 0)
        estimates = np.where(is_missing, np.minimum(dijkstra(roads, directed=False), least), 0)
        distance[is_missing] = least + estimates[is_missing]
        return least, estimates

    def _share_fleet(
        self, arrays: Regions, number: int, region: Region, plan: EvaluatedPlan, most_routes: int
    ) -> None:
        data, count, info = self._scaled.node_data, len(arrays.info), arrays.info[number]
        classes, stops = classes_of(region.routes.tour), region.size - region.depots
        own = data.classes["vehicle_type"][classes]

        def share(spare: Ints | int, turn: Ints | int = 0) -> Ints | int:
            return (spare + count - 1 - (number + turn) % count) // count

        # Vehicles that are each of their own type must not all go to the first region.
        spare = share(plan.spare, np.arange(len(plan.spare)))
        arrays.vehicles[number] = np.bincount(own, minlength=len(data.vehicles)) + spare
        most = len(own) + share(most_routes - len(plan.vehicle_types))
        most = min(most, arrays.vehicles[number].sum(), stops)
        # An ant's memory grows with the routes that it may have, so it gets what it could need.
        capacities = np.maximum(data.classes["capacity"][:, 0], 1)
        smallest = capacities[classes].sum() / capacities.min()
        to_repair = np.isin(region.firsts, plan.to_repair).sum()
        to_repair += len(region.selection.unassigned) // 8 * (Rule.PRIZES in self._scaled.rules)
        info["max_routes"] = most if data.min_routes else min(most, 1.2 * smallest + 3 + to_repair)
        info["min_routes"] = most if data.min_routes else 0

    def _describe(self, info: np.record, region: Region) -> None:
        scaled, routes = self._scaled, region.routes
        near = float(self._spacing[region.customers].mean())
        leg = max(_mean_leg(scaled, routes), near)
        features = scaled.tables.features
        is_ordered = features.load_segments or features.windows
        info["temperature"] = near * (leg / near) ** REMOTENESS * ORDERED_HEAT**is_ordered
        info["route_cost"] = leg * self._surcharge_sign
        info["stop_bonus"] = STOP_BONUS * scaled.prizes[region.customers].mean()
        priorities = scaled.tables.nodes.stops["priority"][region.customers]
        info["spared_priority"] = priorities.min(where=priorities > 0, initial=int(TOP_PRIORITY))
        info["spared_cost"] = SPARED_PRICE * leg
        info["least_weights"] = tuple(self._least_prices)


def features_for(run: Run, scaled: ScaledProblem, optional: bool = False) -> Features:
    """The features of a run's ants. With `optional`, they leave stops out in any case."""
    return scaled.tables.features._replace(unserved=run.allow_unserved or optional)


def _surcharge_sign(first: EvaluatedPlan) -> int:
    """1 where the ants should close routes early in a run, and -1 where they should open more.

    Under time windows more routes are often shorter, but a new one pays only once it has several
    stops. The harder rules and a mixed fleet get 0, since a closed route then seldom reopens.
    So does a plan that forgoes prizes, since a bonus would spend its fleet on routes of one stop.
    """
    scaled = first.scaled
    if len(first.unserved) > len(first.unassigned):
        return 0
    if Rule.TIME_WINDOWS in scaled.rules and scaled.tables.features.windows:
        has_fixed_costs = scaled.node_data.classes["fixed_cost"].any()
        return 0 if has_fixed_costs or scaled.problem.fewest_vehicles else -1
    return 0 if not scaled.tables.can_contract or Rule.MIXED_FLEET in scaled.rules else 1


def _mean_leg(scaled: ScaledProblem, routes: EvaluatedRoutes) -> float:
    cost = int(routes.costs.sum() + scaled.prizes[stops_of(routes.tour)].sum())
    return (cost - scaled.costs.surcharge * len(routes.costs)) / max(len(routes.tour), 1)


def _spacing(scaled: ScaledProblem) -> Floats:
    """By node: the distance to a near customer."""
    legs = scaled.distance(np.arange(scaled.size)[:, None], scaled.candidates[:, :NEAR])
    usable = (legs > 0) & (legs < NO_ARC)
    if not usable.any():
        return np.ones(scaled.size)
    typical = np.median(legs[usable])
    usable &= legs < 1000 * typical  # a huge number that stands for "no road"
    return np.where(usable, legs, typical).mean(axis=1)


def _proximity(distance: np.ndarray, travel: Ints, nodes: np.ndarray, speed: float) -> np.ndarray:
    """Distance, plus the waiting or the lateness that one stop after the other must bring."""
    arrival = travel + nodes["span"][:, None]
    wait = np.maximum(nodes["earliest"] - nodes["latest"][:, None] - arrival, 0)
    late = np.maximum(nodes["earliest"][:, None] - nodes["latest"] + arrival, 0)
    proximity = np.minimum(distance + speed * (WAIT_WEIGHT * wait + LATE_WEIGHT * late), FORBIDDEN)
    return np.minimum(proximity, proximity.T).astype(np.int32)


def _nearest(nearness: np.ndarray, depots: int, count: int) -> Ints:
    """[stop, rank]: the stop itself, then the nearest. The last one repeats if they are too few."""
    stops = len(nearness) - depots
    numbers = np.arange(stops)
    # Ties go to the next numbers, or all stops at one address would choose the same few.
    keys = nearness[depots:, depots:].astype(np.int64) << NODE_BITS
    # This view is (column - row) % stops, without the time and memory of computing it.
    keys += sliding_window_view(np.tile(numbers, 2), stops)[stops:0:-1]
    np.fill_diagonal(keys, 0)
    ranks = np.minimum(np.arange(count), stops - 1)
    keys.partition(ranks[-1], axis=1)
    ranked = np.sort(keys[:, :count], axis=1)[:, ranks]
    return depots + ((ranked & ((1 << NODE_BITS) - 1)) + numbers[:, None]) % stops
