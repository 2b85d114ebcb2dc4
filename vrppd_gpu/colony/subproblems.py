"""Turns regions into the arrays that ants read, in units that make one tuning suit any scale."""

from collections.abc import Sequence
from concurrent.futures import Future
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vrppd_gpu.colony.pheromone import evaluate_visibility
from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.colony.regions import Region
from vrppd_gpu.core.cost import TYPICAL_BITS
from vrppd_gpu.core.evaluate import EvaluatedRoutes, merge_runs
from vrppd_gpu.core.instance import NO_ARC, RATE_BITS
from vrppd_gpu.core.scaled import NEAR, ScaledProblem
from vrppd_gpu.core.scales import typical_value
from vrppd_gpu.core.segments import SEGMENT
from vrppd_gpu.core.tours import classes_of, stops_of
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.rebuild.routes import MOST_PRICE, PRICE_BITS
from vrppd_gpu.rebuild.state import FORBIDDEN_BIT, LINK_BITS, REGION, Regions
from vrppd_gpu.runtime.run import Run

NEIGHBOURS = 64
REMOTENESS = 0.15  # routes far from their depot need more heat to change shape
ORDERED_HEAT = 1.8  # and so do routes whose order is bound by time windows or by loads
LEAST_PRICE = 0.01  # as a share of the first, were all legs to near customers
WAIT_WEIGHT, LATE_WEIGHT = 0.2, 1.0  # in the proximity of two time windows (Vidal et al. 2013)
STOP_BONUS = 0.15  # in mean prizes; it is easier to drop a route than to find one that pays
RICH_TIME_PRICE = 8  # times as high at first, since lateness is slow to mend under these rules
SPARED_PRICE = 2  # in mean legs, for giving up one stop in the hope of fitting in two
TOP_PRIORITY = 2.0**30
HEAVIEST = 2**16  # the weight of a stop's most visible candidate
FORBIDDEN = 1 << FORBIDDEN_BIT


class Filling(NamedTuple):
    """Regions whose arrays the threads are filling."""

    regions: Sequence[Region]
    arrays: Regions
    tasks: list[Future[None]]


class Subproblems:
    def __init__(self, run: Run, scaled: ScaledProblem, first: EvaluatedPlan) -> None:
        self._run, self._scaled = run, scaled
        data, customers = scaled.node_data, np.arange(scaled.depots, scaled.size)
        self.use_segments = needs_segments(scaled)
        self._is_symmetric = not scaled.rules & {Rule.ONE_WAY, Rule.BACKHAULS}
        self._priorities = _priorities(scaled)
        self._speed = scaled.problem.speed * scaled.distance_scale / scaled.time_scale.factor
        if data.timed:
            distance, travel = scaled.near_legs
            if (usable := (travel > 0) & (distance > 0) & (distance < NO_ARC)).any():
                self._speed = float(np.median(distance[usable] / travel[usable]))
        self._rate = float(np.median(data.classes["unit_distance_cost"])) * 2.0**-RATE_BITS
        if scaled.is_rich:
            self._rate = scaled.rich.cost_per_distance
        self._spacing = np.maximum(_spacing(scaled) * self._rate, 1.0)

        # A typical excess load costs three legs, and time costs what driving for as long does.
        near = float(self._spacing[customers].mean())
        leg = max(near, _mean_leg(scaled, first.routes), float(scaled.prizes.mean()))
        time = max(2.0**scaled.time_shift * self._speed * self._rate, leg)
        time *= RICH_TIME_PRICE if scaled.is_rich else 1
        prices = np.array([3 * leg, time, 30 * leg]) * 2.0 ** (PRICE_BITS - TYPICAL_BITS)
        self.first_prices: Floats = np.clip(prices, 1, MOST_PRICE)
        self._least_prices = np.ceil(self.first_prices * LEAST_PRICE * near / leg)

    def begin(self, regions: Sequence[Region], optional: bool) -> Filling:
        """Starts on all that does not depend on the rest of the plan."""
        scaled, count, width = self._scaled, len(regions), max(r.size for r in regions)
        data = scaled.node_data
        neighbours = min(NEIGHBOURS, width - data.depots)
        candidates = max(min(self._run.parameters["candidates"], neighbours - 1), 1)
        distance = np.zeros((count, width, width), np.int32)
        is_symmetric = self._is_symmetric and all(r.size == len(r.members) for r in regions)
        arrays = Regions(
            info=np.zeros(count, REGION),
            distance=distance,
            arriving=distance if is_symmetric else np.zeros_like(distance),
            travel=np.zeros(
                distance.shape if data.timed and not scaled.is_rich else (count, 1, 1), np.int64
            ),
            nodes=np.zeros((count, width, data.nodes.shape[1]), SEGMENT),
            priorities=np.zeros((count, width), np.int64),
            neighbours=np.zeros((count, width, neighbours), np.uint16),
            candidates=np.zeros((count, width, candidates), np.uint16),
            visibility=np.zeros((count, width, candidates), np.int32),
            vehicles=np.zeros((count, len(data.vehicles)), np.int64),
            classes=data.classes,
            rich=scaled.rich.of_regions([r.members for r in regions], width)
            if scaled.is_rich
            else (),
        )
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

    def _fill(self, arrays: Regions, number: int, region: Region, optional: bool) -> None:
        scaled, size, depots = self._scaled, region.size, region.depots
        self._describe(arrays.info[number], region)
        arrays.nodes[number, :size] = nodes = merge_runs(scaled, region.members, region.starts)
        priorities = np.add.reduceat(self._priorities[region.members], region.starts)
        arrays.priorities[number, :size] = np.minimum(priorities, 32 * TOP_PRIORITY)
        distance = arrays.distance[number, :size, :size]
        distance[:] = np.minimum(scaled.distance(region.lasts[:, None], region.firsts), FORBIDDEN)
        np.fill_diagonal(distance, 0)
        arrays.info["missing"][number], estimates = FORBIDDEN, None
        if Rule.MISSING_ROADS in scaled.rules and not optional:
            arrays.info["missing"][number], estimates = self._estimate_missing(region, distance)
        nearness = distance
        if arrays.arriving is not arrays.distance:
            arrays.arriving[number, :size, :size] = distance.T
            nearness = np.minimum(distance, distance.T)
        neighbours = _nearest(nearness, depots, arrays.neighbours.shape[2])
        arrays.neighbours[number, depots:size] = neighbours

        if scaled.node_data.timed:
            travel = scaled.travel(region.lasts[:, None], region.firsts)
            np.fill_diagonal(travel, 0)
            if estimates is not None:
                travel = np.where(estimates, (estimates / self._speed).astype(np.int64), travel)
            if not scaled.is_rich:
                arrays.travel[number, :size, :size] = travel
            if Rule.TIME_WINDOWS in scaled.rules:
                nearness = _proximity(distance, travel, nodes[:, 0], self._speed)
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

    def _estimate_missing(self, region: Region, distance: np.ndarray) -> tuple[int, Floats]:
        """Give each missing road the length of a way round, on top of that of the longest road.

        Ants that cross one then still know near from far. Returns the least distance that means
        a missing road, and the ways round, which are 0 for other arcs.
        """
        from scipy.sparse.csgraph import dijkstra

        rows = self._scaled.rows
        is_missing = np.isinf(
            self._scaled.problem.distance(rows[region.lasts, None], rows[region.firsts])
        )
        np.fill_diagonal(is_missing, False)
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
        spare = share(plan.spare, np.arange(len(plan.spare)) * self._scaled.is_rich)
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
        info["depots"], info["node_count"] = region.depots, region.size
        info["timed"], info["use_segments"] = scaled.node_data.timed, self.use_segments
        info["reversible"] = not scaled.rules & {Rule.TIME_WINDOWS, Rule.BACKHAULS, Rule.SHIPMENTS}
        info["has_trips"], info["has_prizes"] = (
            r in scaled.rules for r in (Rule.TRIPS, Rule.PRIZES)
        )
        others = max(region.size - region.depots - 1, 1)
        info["tried"] = min((self._run.parameters["candidates"] + 1) // 2, others)
        is_ordered = self.use_segments or Rule.TIME_WINDOWS in scaled.rules
        info["temperature"] = near * (leg / near) ** REMOTENESS * ORDERED_HEAT**is_ordered
        info["route_cost"] = leg * _surcharge_sign(scaled)
        info["stop_bonus"] = STOP_BONUS * scaled.prizes[region.customers].mean()
        priorities = self._priorities[region.customers]
        info["spared_priority"] = priorities.min(where=priorities > 0, initial=int(TOP_PRIORITY))
        info["spared_price"] = SPARED_PRICE * leg
        info["time_shift"] = scaled.time_shift
        info["load_shift"][: len(scaled.load_shift)] = scaled.load_shift
        info["least_price"] = self._least_prices


def _surcharge_sign(scaled: ScaledProblem) -> int:
    """1 where the ants should close routes early in a run, and -1 where they should open more.

    Under time windows more routes are often shorter, but a new one pays only once it has several
    stops. A rich problem or a mixed fleet gets 0, since a route that has closed seldom reopens.
    """
    if Rule.TIME_WINDOWS in scaled.rules:
        has_fixed_costs = scaled.node_data.classes["fixed_cost"].any()
        return 0 if has_fixed_costs or scaled.problem.fewest_vehicles else -1
    return 0 if scaled.is_rich or Rule.MIXED_FLEET in scaled.rules else 1


def needs_segments(scaled: ScaledProblem) -> bool:
    """Whether the order of a route's stops bears on its loads, or there are several load units."""
    data = scaled.node_data
    if data.nodes.shape[1] > 1:
        return True
    if (
        data.nodes["delivery"].sum() + data.nodes["pickup"].sum()
        <= data.classes["capacity"][:, 0].min()
    ):
        return False
    delivers, collects = data.nodes["delivery"][:, 0] > 0, data.nodes["pickup"][:, 0] > 0
    if Rule.BACKHAULS in scaled.rules:
        return bool((delivers & scaled.is_backhaul).any() or (collects & ~scaled.is_backhaul).any())
    return bool(delivers.any() and collects.any())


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


def _priorities(scaled: ScaledProblem) -> Ints:
    """By node. As far as whole numbers allow, a customer outweighs all of lower priority."""
    priorities = scaled.problem.priority[scaled.rows]
    if scaled.problem.sum_priorities:
        weights = np.maximum(priorities, 0) * scaled.size
        weights *= min(
            TOP_PRIORITY / max(weights.max(), 1), max(1, 1 / (typical_value(priorities) or 1))
        )
        return (np.rint(weights).astype(np.int64) + 1) * scaled.is_required
    _, level, counts = np.unique(priorities, return_inverse=True, return_counts=True)
    steps = np.append(0.0, np.log2(counts[:-1] + 1.0).cumsum())
    steps *= min(np.log2(TOP_PRIORITY) / max(steps[-1], 1.0), 1.0)
    return (np.rint(2.0**steps).astype(np.int64) + np.arange(len(steps)))[
        level
    ] * scaled.is_required


def _proximity(distance: np.ndarray, travel: Ints, nodes: np.ndarray, speed: float) -> np.ndarray:
    """Distance, plus the waiting or the lateness that one stop after the other must bring."""
    arrival = travel + nodes["duration"][:, None]
    wait = np.maximum(nodes["earliest"] - nodes["latest"][:, None] - arrival, 0)
    late = np.maximum(nodes["earliest"][:, None] - nodes["latest"] + arrival, 0)
    proximity = np.minimum(distance + speed * (WAIT_WEIGHT * wait + LATE_WEIGHT * late), FORBIDDEN)
    return np.minimum(proximity, proximity.T).astype(np.int32)


def _nearest(nearness: np.ndarray, depots: int, count: int) -> Ints:
    """[stop, rank]: the stop itself, then the nearest. The last one repeats if they are too few."""
    stops = len(nearness) - depots
    numbers = np.arange(stops)
    # Ties go to the next numbers, or all stops at one address would choose the same few.
    keys = nearness[depots:, depots:].astype(np.int64) << LINK_BITS
    # This view is (column - row) % stops, without the time and memory of computing it.
    keys += sliding_window_view(np.tile(numbers, 2), stops)[stops:0:-1]
    np.fill_diagonal(keys, 0)
    ranks = np.minimum(np.arange(count), stops - 1)
    keys.partition(ranks[-1], axis=1)
    ranked = np.sort(keys[:, :count], axis=1)[:, ranks]
    return depots + ((ranked & ((1 << LINK_BITS) - 1)) + numbers[:, None]) % stops
