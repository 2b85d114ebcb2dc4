"""Scales a whole problem's rules into the records of `tables.py`, from which regions are filled."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrppd_gpu.core import scales
from vrppd_gpu.core.dimensions.cost import BALANCE_BITS
from vrppd_gpu.core.dimensions.time import PACE_BITS
from vrppd_gpu.core.dimensions.violation import scale_of
from vrppd_gpu.core.features import (
    DISPATCH_VARIANT,
    FULL_VARIANT,
    LOADS_VARIANT,
    SEGMENTS_VARIANT,
    Features,
)
from vrppd_gpu.core.instance import NO_ARC, RATE_BITS
from vrppd_gpu.core.scaled_nodes import ScaledNodes
from vrppd_gpu.core.stop_rules import stop_rules, traffic_periods
from vrppd_gpu.core.structs import dtype_of
from vrppd_gpu.core.tables import (
    ANY_TRIP,
    FIRST_TRIP,
    FORBIDDEN,
    LATER_TRIP,
    NEVER,
    UNUSUAL,
    Amounts,
    AntBreak,
    AntStop,
    AntVehicle,
    Capacity,
    Sizes,
    StopTimes,
    TableArrays,
    Window,
)
from vrppd_gpu.model.fleet import VehicleType, one_for_each_roads, roads_of
from vrppd_gpu.model.numbers import Ints
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rides import pickup_times, ride_releases
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.model.steering import preferences_of
from vrppd_gpu.model.timetable_policy import latest_starts
from vrppd_gpu.model.traffic import factor_range

COSTED_TIME_BITS = 32  # a time is truncated to these before it is multiplied by a rate
SAMPLED_LEGS, SAMPLED_CLASSES = 200, 8
MOST_EXACT_TABLES = 4  # with more ways of driving, those that differ only in speed share a table
TOP_PRIORITY = 2.0**30
NARROW = 2**31  # a 32-bit number is less than this
# The rules that need each of the CPU's variants. Under all but the last, a run of customers
# cannot stand as one stop.
PLACEMENT_RULES = {Rule.SEQUENCE, Rule.GROUPS, Rule.VISITS, Rule.GOODS_APART}
DISPATCH_RULES = {*PLACEMENT_RULES, Rule.ALTERNATIVES, Rule.USUAL_DRIVERS, Rule.KEPT}
FULL_RULES = {
    Rule.TRIPS,
    Rule.RELEASE_TIMES,
    Rule.ON_BOARD,
    Rule.SHIPMENTS,
    Rule.BREAKS,
    Rule.SEVERAL_WINDOWS,
    Rule.SETUP,
}
TOTALS_RULES = {
    Rule.TIME_WINDOWS,
    Rule.DURATION_LIMIT,
    Rule.LOAD_UNITS,
    Rule.SKILLS,
    Rule.PRIZES,
    Rule.SHIFTS,
    Rule.TIME_COSTS,
    Rule.ROUTE_LIMITS,
    Rule.BALANCE,
}


def variant_for(problem: Problem, rules: frozenset[Rule]) -> int:
    """The CPU's variant of the ant for a problem with these rules."""
    if rules & DISPATCH_RULES or problem.follows_policy:
        return DISPATCH_VARIANT
    if rules & FULL_RULES or problem.profiles or len(one_for_each_roads(problem.fleet)) > 1:
        return FULL_VARIANT
    return SEGMENTS_VARIANT if rules & TOTALS_RULES or _mixes_loads(problem) else LOADS_VARIANT


class NodeTables(NamedTuple):
    """The tables that are by node, which is their last axis."""

    stops: np.ndarray
    amounts: np.ndarray
    stop_times: np.ndarray
    access: np.ndarray
    rules: np.ndarray


class ProblemTables:
    """A problem's features, and all its tables but those of pairs of nodes, which it computes."""

    def __init__(self, scaled: ScaledNodes) -> None:
        self._scaled, self.problem = scaled, scaled.problem
        problem, time = scaled.problem, scaled.time_scale
        self._drivers, self._table_of, self._paces = _drivers(scaled)
        self.count = len(self._drivers)  # of the tables of lengths and times
        self._never = int(time.deadline(np.array(math.inf)))
        self._dropped_bits = max(self._never.bit_length() - COSTED_TIME_BITS, 0)
        self._has_max_distance = any(vehicle.max_distance < math.inf for vehicle in problem.fleet)
        self._windows = [(0.0, math.inf)]  # so that the array is not empty
        stops = self._stops()
        partner = stops["partner"]
        amounts = self._amounts(partner)
        rules = stop_rules(scaled, self._dropped_bits)
        self.nodes = NodeTables(stops, amounts, self._stop_times(), self._access(partner), rules)
        breaks, break_loads = self._breaks()
        vehicles = self._vehicles()
        self.features = self._features(vehicles)
        if not self.features.windows:
            hours = vehicles["arrives_by"] - vehicles["leaves_from"]
            hours[vehicles["leaves_from"] > vehicles["leaves_by"]] = -1
            vehicles["max_duration"] = np.minimum(vehicles["max_duration"], hours)
        self.vehicles = vehicles
        windows, traffic = self._window_array(), traffic_periods(scaled)
        self._shared = vehicles, self._capacities(), windows, breaks, break_loads, traffic
        self.is_symmetric = not scaled.rules & {Rule.ONE_WAY, Rule.BACKHAULS}
        self.variant = variant_for(problem, scaled.rules)
        self.can_contract = self.variant < FULL_VARIANT

    def arrays(
        self, sizes: Sizes, counts: list[int], nodes: NodeTables, pairs: list[np.ndarray]
    ) -> TableArrays:
        """Joins the arrays of regions with so many nodes to the shared ones.

        `pairs` are their lengths, travel times and tolls.
        """
        by_region = np.array(counts, np.int32), np.full(len(counts), FORBIDDEN, np.int32)
        own = *by_region, *nodes[:3], *pairs, *nodes[3:]
        shared = (array[None] for array in self._shared)
        return TableArrays(self.features.bits, sizes, *own, *shared)

    @cached_property
    def sizes(self) -> Sizes:
        """The sizes of the whole problem as one region, if its lengths were symmetric."""
        scaled = self._scaled
        return Sizes(
            depots=scaled.depots,
            width=scaled.size,
            arriving=0,
            classes=len(self.vehicles),
            units=len(scaled.load_scales),
            length=scale_of(scaled.distance_shift),
            time=scale_of(scaled.time_shift),
            load=scale_of(int(scaled.load_shift[0])),
            time_shift=scaled.time_shift,
            dropped_bits=self._dropped_bits,
        )

    def lengths(self, table: int, origins: Ints, targets: Ints) -> Ints:
        """The lengths between nodes, which broadcast. A missing or forbidden arc is FORBIDDEN."""
        scaled = self._scaled
        if scaled.problem.profiles or self._has_max_distance or scaled.anywhere >= 0:
            rows = scaled.rows[origins], scaled.rows[targets]
            distance = scaled.problem.distance(*rows, self._drivers[table])
            length = scaled.costs.distance(distance, np.ceil if self._has_max_distance else np.rint)
            length = length * self._is_driven(origins, targets)
            length = np.where(scaled.is_forbidden(origins, targets), NO_ARC, length)
        else:
            length = scaled.distance(origins, targets)
        return np.minimum(length, FORBIDDEN) * (origins != targets)

    def travel(self, table: int, origins: Ints, targets: Ints) -> Ints:
        """The travel times between nodes, which broadcast, at the table's slowest speed.

        They are those of the hours with the least traffic.
        """
        scaled = self._scaled
        rows = scaled.rows[origins], scaled.rows[targets]
        times = scaled.problem.travel_time(*rows, self._drivers[table])
        if scaled.problem.traffic:
            times = times * factor_range(scaled.problem.traffic)[0]
        return scaled.time_scale.span(times) * self._is_driven(origins, targets)

    def tolls(self, table: int, origins: Ints, targets: Ints) -> Ints:
        """The tolls between nodes, which broadcast."""
        scaled = self._scaled
        tolls = scaled.problem.array_for("tolls", self._drivers[table])
        own = 0.0 if tolls is None else tolls[scaled.rows[origins], scaled.rows[targets]]
        return scaled.costs.toll(own * self._is_driven(origins, targets))

    def _is_driven(self, origins: Ints, targets: Ints) -> np.ndarray:
        anywhere = self._scaled.anywhere
        return (origins != anywhere) & (targets != anywhere) & (origins != targets)

    @property
    def cost_per_length(self) -> float:
        """The typical cost of the legs between near customers, with their tolls and their time."""
        scaled = self._scaled
        if not (self.features.time_costs or self.features.tolls or self.features.profiles):
            return float(np.median(self.vehicles["rate"])) * 2.0**-RATE_BITS
        customers = np.arange(scaled.depots, scaled.size)[:: scaled.size // SAMPLED_LEGS + 1, None]
        near, rates = scaled.candidates[customers[:, 0]], []
        distance = scaled.distance(customers, near)
        usable = (distance > 0) & (distance < scales.LONGEST_ARC)
        for own in self.vehicles[:: len(self.vehicles) // SAMPLED_CLASSES + 1]:
            vehicle = scaled.problem.fleet[own["vehicle_type"]]
            legs = own["table"], customers, near
            wage = (vehicle.driving_cost + vehicle.time_cost) * scaled.cost_scale
            wage *= own["pace"] / 2**PACE_BITS / scaled.time_scale.factor
            cost = self.lengths(*legs) % FORBIDDEN * (own["rate"] / 2**RATE_BITS)
            cost += self.tolls(*legs) + self.travel(*legs) * wage
            rates.append(np.median(cost[usable] / distance[usable]) if usable.any() else 1.0)
        return float(np.median(rates))

    @property
    def bytes_per_pair(self) -> int:
        """The memory that a region's tables take for each pair of its nodes, at most."""
        in_one_table = 8 + (8 if self.features.times else 0) + (4 if self.features.tolls else 0)
        return self.count * in_one_table

    @property
    def narrow_types(self) -> frozenset[str]:
        """The types of `structs.py` whose every value fits in 32 bits, in any route of the problem.

        A load is within four times all loads together. A time is within a few horizons, but for
        time warp: each visit can add to that as much as the visits before it have waited.
        """
        scaled, nodes = self._scaled, self._scaled.node_data.nodes[self._scaled.depots :]
        loads = (nodes[name].sum(axis=0, dtype=float) for name in ("delivery", "pickup", "peak"))
        waits = 2 * scaled.size + int(self.vehicles["breaks"].max())
        times = 16 * self._never + waits * int(scaled.time_scale.latest_opening)
        is_narrow = {"Load": 4 * np.sum([*loads], axis=0).max() < NARROW, "Time": times < NARROW}
        return frozenset(name for name, holds in is_narrow.items() if holds)

    def _features(self, vehicles: np.ndarray) -> Features:
        scaled = self._scaled
        rules, fleet = scaled.rules, scaled.problem.fleet
        has_trips = Rule.TRIPS in rules
        kept, has_policy = scaled.problem.kept, scaled.problem.follows_policy
        has_timetables = has_policy or bool(rules & {Rule.BREAKS, Rule.SEVERAL_WINDOWS})
        has_break_loads = any(pause.max_load is not None for one in fleet for pause in one.breaks)
        visited = self.nodes.stop_times["times"][0, 0 if has_trips else scaled.depots :]
        has_windows = bool(
            has_timetables
            or Rule.RELEASE_TIMES in rules
            or visited["earliest"].max() > vehicles["leaves_from"].min()
            or visited["latest"].min() < vehicles["arrives_by"].max()
        )
        has_time_costs = bool(rules & {Rule.TIME_COSTS, Rule.BALANCE})
        limits_driving = any(one.max_driving < math.inf for one in fleet)
        counts_work = limits_driving or has_time_costs
        return Features(
            several_classes=len(vehicles) > 1,
            exact_fleet=Rule.EXACT_FLEET in rules,
            missing_arcs=bool(rules & {Rule.MISSING_ROADS, Rule.BACKHAULS}),
            times=scaled.node_data.timed,
            time_totals=scaled.node_data.timed and (counts_work or not has_windows),
            time_costs=has_time_costs,
            limits=Rule.ROUTE_LIMITS in rules,
            access=self._has_access,
            prizes=Rule.PRIZES in rules,
            load_segments=has_trips
            or has_break_loads
            or bool(rules & {Rule.SHIPMENTS, Rule.ON_BOARD})
            or _needs_segments(scaled),
            several_units=len(scaled.load_scales) > 1,
            windows=has_windows,
            profiles=self.count > 1,
            paces=bool((self._paces < 1).any()),
            tolls=any(one.tolls is not None for one in scaled.problem.profiles.values()),
            setups=scaled.node_data.timed and bool(self.nodes.stop_times["setup"].any()),
            trips=has_trips,
            on_board=Rule.ON_BOARD in rules,
            releases=Rule.RELEASE_TIMES in rules or bool(self.nodes.stops["release"].any()),
            shipments=Rule.SHIPMENTS in rules,
            timetables=has_timetables,
            break_loads=has_break_loads,
            preferences=Rule.USUAL_DRIVERS in rules or bool(kept and kept.change_cost),
            kept_times=bool(kept and kept.times is not None),
            placement=bool(rules & PLACEMENT_RULES or (kept and kept.ranks.any())),
            alternatives=Rule.ALTERNATIVES in rules,
            policy=has_policy,
            traffic=Rule.TRAFFIC in rules,
            lateness=Rule.LATENESS in rules,
            rides=Rule.RIDES in rules,
        )

    @property
    def _has_access(self) -> bool:
        rules = self._scaled.rules
        may_reload_elsewhere = Rule.TRIPS in rules and self._scaled.depots > 1
        return may_reload_elsewhere or bool(
            rules & {Rule.SKILLS, Rule.ON_BOARD, Rule.USUAL_DRIVERS, Rule.KEPT}
        )

    def _add_windows(self, windows: tuple[tuple[float, float], ...]) -> tuple[int, int]:
        self._windows += windows
        return len(self._windows) - len(windows), len(self._windows)

    def _window_array(self) -> np.ndarray:
        time, (opens, closes) = self._scaled.time_scale, np.array(self._windows).T
        windows = np.zeros(len(opens), dtype_of(Window))
        windows["opens"] = time.span(opens)
        windows["closes"] = np.maximum(time.deadline(closes), windows["opens"])
        return windows

    def _stops(self) -> np.ndarray:
        scaled = self._scaled
        problem, rows = scaled.problem, scaled.rows
        is_customer = np.arange(scaled.size) >= scaled.depots
        stops = np.zeros(scaled.size, dtype_of(AntStop))
        stops["prize"], stops["customers"] = scaled.prizes, is_customer
        stops["priority"] = _priorities(scaled) * is_customer
        stops["release"] = scaled.time_scale.span(ride_releases(problem, rows)) * is_customer
        if any(problem.array_for("setup", vehicle).any() for vehicle in self._drivers):
            is_anywhere = np.arange(scaled.size) == scaled.anywhere
            stops["address"] = np.where(is_anywhere, -1, problem.address_of[rows])
        for row, windows in problem.hardened.several_windows.items():
            own = stops[scaled.nodes[row]]
            own["first_window"], own["end_window"] = self._add_windows(windows)
        pickups, deliveries = scaled.nodes[np.array(problem.shipments, np.int64).reshape(-1, 2).T]
        stops["partner"][pickups], stops["partner"][deliveries] = deliveries, -pickups
        return stops

    def _stop_times(self) -> np.ndarray:
        scaled = self._scaled
        is_customer = np.arange(scaled.size) >= scaled.depots
        stop_times = np.zeros((self.count, scaled.size), dtype_of(StopTimes))
        for own, vehicle in zip(stop_times, self._drivers, strict=True):
            for name in ("service", "setup"):
                times = scaled.problem.array_for(name, vehicle)[scaled.rows]
                own[name] = scaled.time_scale.span(times) * is_customer
        stop_times["times"]["span"] = stop_times["service"]
        for name in ("earliest", "latest"):
            stop_times["times"][name] = scaled.node_data.nodes[name][:, 0]
        for times, vehicle in zip(stop_times["times"], self._drivers, strict=True):
            ready = scaled.time_scale.span(pickup_times(scaled.problem, vehicle, scaled.rows))
            times["warp"] = np.maximum(ready - times["latest"], 0)
            times["earliest"] = np.clip(ready, times["earliest"], times["latest"])
        return stop_times

    def _amounts(self, partner: np.ndarray) -> np.ndarray:
        nodes = self._scaled.node_data.nodes.T
        is_customer, is_paired = np.arange(len(partner)) >= self._scaled.depots, partner != 0
        amounts = np.zeros(nodes.shape, dtype_of(Amounts))
        for name in ("delivery", "pickup", "peak"):
            amounts[name] = nodes[name] * (is_customer & ~is_paired)
        amounts["shipped"] = (nodes["pickup"] - nodes["delivery"]) * is_paired
        amounts["peak"] += np.maximum(amounts["shipped"], 0)
        for vehicle in self.problem.fleet:
            own = self._nodes_on_board(vehicle)
            amounts["pickup"][:, own] -= amounts["delivery"][:, own]
            amounts["peak"][:, own] = np.maximum(amounts["pickup"][:, own], 0)
            amounts["delivery"][:, own] = 0
        return amounts

    def _access(self, partner: np.ndarray) -> np.ndarray:
        scaled, problem = self._scaled, self._scaled.problem
        if not self._has_access:
            return np.full((1, scaled.size), ANY_TRIP, np.int8)
        may_serve = problem.may_serve[:, scaled.rows]
        may_serve[:, partner != 0] &= may_serve[:, np.abs(partner[partner != 0])]
        has_goods = problem.delivery[scaled.rows].any(axis=1) & (partner == 0)
        by_type = np.full(may_serve.shape, ANY_TRIP, np.int8)
        for own, vehicle in zip(by_type, problem.fleet, strict=True):
            if vehicle.on_board is not None:
                own[has_goods] = LATER_TRIP if vehicle.trips > 1 else NEVER
                own[scaled.nodes[list(vehicle.on_board)]] = FIRST_TRIP
        if Rule.USUAL_DRIVERS in scaled.rules:
            by_type[preferences_of(problem).is_unusual[:, scaled.rows] & (by_type != NEVER)] += (
                UNUSUAL
            )
        by_type[~may_serve] = by_type[:, : scaled.depots] = NEVER
        access = by_type[scaled.node_data.classes["vehicle_type"]]
        for own, base in zip(access, scaled.node_data.classes, strict=True):
            own[self._reload_depots(base)] = ANY_TRIP
        return access

    def _reload_depots(self, vehicle_class: np.record) -> Ints:
        scaled = self._scaled
        vehicle = scaled.problem.fleet[vehicle_class["vehicle_type"]]
        return scaled.nodes[list(vehicle.reloads_at(int(scaled.rows[vehicle_class["depot"]])))]

    def _nodes_on_board(self, vehicle: VehicleType) -> Ints:
        """The nodes whose goods from a depot a vehicle starts with."""
        rows = [row for row in vehicle.on_board or () if self.problem.partner[row] < 0]
        return self._scaled.nodes[rows]

    def _capacities(self) -> np.ndarray:
        classes, units = self._scaled.node_data.classes, len(self._scaled.load_scales)
        capacities = np.zeros((units, len(classes)), dtype_of(Capacity))
        capacities["most"] = classes["capacity"][:, :units].T
        deliveries = self._scaled.node_data.nodes["delivery"]
        on_board = [deliveries[self._nodes_on_board(one)].sum(axis=0) for one in self.problem.fleet]
        capacities["on_board"] = np.array(on_board)[classes["vehicle_type"]].T
        capacities["shift"] = self._scaled.load_shift[:, None]
        return capacities

    def _breaks(self) -> tuple[np.ndarray, np.ndarray]:
        """The breaks of all vehicle types in turn, and their limits on the load."""
        scaled = self._scaled
        pauses = [pause for vehicle in scaled.problem.fleet for pause in vehicle.breaks]
        breaks = np.zeros(max(len(pauses), 1), dtype_of(AntBreak))
        loads = np.zeros((len(scaled.load_scales), len(breaks)), np.int64)
        latest = [start for one in scaled.problem.fleet for start in latest_starts(one.breaks)]
        latest_of = scaled.time_scale.deadline(np.array(latest))
        for number, pause in enumerate(pauses):
            duration = scaled.time_scale.span(np.array(pause.duration))
            breaks[number] = duration, *self._add_windows(pause.windows), latest_of[number]
            for unit, scale in enumerate(scaled.load_scales):
                most = pause.max_load[unit] if pause.max_load else math.inf
                loads[unit, number] = scale.limit(most)
        return breaks, loads

    def _vehicles(self) -> np.ndarray:
        scaled, fleet = self._scaled, self._scaled.problem.hardened.fleet
        classes, nodes = scaled.node_data.classes, scaled.node_data.nodes[:, 0]
        types = np.array([self._vehicle_type(vehicle) for vehicle in fleet], dtype_of(AntVehicle))
        types["first_break"] = types["breaks"].cumsum() - types["breaks"]
        types["table"], types["pace"] = self._table_of, np.ceil(self._paces * 2**PACE_BITS)
        vehicles = np.zeros(len(classes), dtype_of(AntVehicle))
        vehicles[:] = types[classes["vehicle_type"]]
        vehicles["number"] = np.arange(len(classes))
        vehicles["rate"] = classes["unit_distance_cost"]
        for name in ("fixed_cost", "vehicle_type", "max_duration"):
            vehicles[name] = classes[name]
        for name in ("start", "end"):  # so far, -1 stands for the depot
            vehicles[name] = np.where(vehicles[name] < 0, classes["depot"], vehicles[name])
        opens, closes = nodes["earliest"].copy(), nodes["latest"].copy()
        if scaled.anywhere >= 0:
            opens[scaled.anywhere], closes[scaled.anywhere] = 0, self._never
        vehicles["leaves_from"] = np.maximum(vehicles["shift_start"], opens[vehicles["start"]])
        vehicles["leaves_by"] = np.minimum(vehicles["shift_end"], closes[vehicles["start"]])
        vehicles["arrives_by"] = np.minimum(vehicles["shift_end"], closes[vehicles["end"]])
        for number in np.flatnonzero(vehicles["max_reloads"]):
            depots = self._reload_depots(classes[number])
            vehicles["first_depot"][number] = depots.min()
            vehicles["end_depot"][number] = depots.max() + 1
        return vehicles

    def _vehicle_type(self, vehicle: VehicleType) -> np.ndarray:
        """The fields of a vehicle class that do not depend on its depot."""
        scaled = self._scaled
        problem, time, costs = scaled.problem, scaled.time_scale, scaled.costs
        own = np.zeros((), dtype_of(AntVehicle))
        overtime = max(vehicle.overtime_cost - vehicle.time_cost, 0)
        for name, cost in [
            ("driving_rate", vehicle.driving_cost * costs.cost_factor),
            ("service_rate", vehicle.service_cost * costs.cost_factor),
            ("wage", vehicle.time_cost * costs.cost_factor),
            ("overtime_wage", overtime * costs.cost_factor),
            ("balance_rate", math.sqrt(problem.balance * costs.cost_factor * 2**BALANCE_BITS)),
        ]:
            own[name] = scales.scaled_rate(cost / time.factor * 2**self._dropped_bits)
        ends = (
            -1 if row == -1 else scaled.anywhere if row is None else scaled.nodes[row]
            for row in vehicle.ends(-1)
        )
        own["start"], own["end"] = ends
        limits = np.array([vehicle.overtime_after, vehicle.max_driving, vehicle.shift[1]])
        own["overtime_after"], own["max_driving"], own["shift_end"] = time.deadline(limits)
        spans = np.array([vehicle.reload_time, vehicle.shift[0]])
        own["reload_time"], own["shift_start"] = time.span(spans)
        trips = min(vehicle.trips, scaled.size)
        own["total_capacity"] = min(
            scaled.load_scales[0].limit(vehicle.capacity[0]) * trips,
            scaled.load_scales[0].limit(math.inf),
        )
        own["max_length"] = costs.distance_limit(vehicle.max_distance)
        own["max_stops"] = min(vehicle.max_stops, scaled.size)
        own["max_reloads"], own["breaks"] = trips - 1, len(vehicle.breaks)
        own["end_depot"], own["has_on_board"] = 1, vehicle.on_board is not None
        counts = vehicle.time_cost or overtime or problem.balance or vehicle.max_duration < math.inf
        own["duration_counts"] = bool(counts)
        own["usual_cost"], own["change_cost"] = costs.usual_cost, costs.change_cost
        shift = problem.kept.most_shift if problem.kept else 0
        spans = np.minimum(
            [shift, vehicle.break_after, vehicle.break_length, vehicle.driven], time.horizon
        )
        own["most_shift"], own["break_after"], own["break_length"], own["driven"] = time.span(spans)
        own["most_shift"] += time.tolerance
        own["tolerance"] = time.tolerance
        return own


def _drivers(scaled: ScaledNodes) -> tuple[list[VehicleType], Ints, np.ndarray]:
    """The slowest vehicle type of each table, and then each vehicle type's table and pace."""
    problem = scaled.problem
    is_shared = len(one_for_each_roads(problem.fleet)) > MOST_EXACT_TABLES
    is_shared = is_shared and problem.rounding != "dimacs"  # which truncates each travel time
    keys, speeds = [], []
    for vehicle in problem.fleet:
        by_speed = bool(vehicle.speed or problem.array_for("durations", vehicle) is None)
        keys.append((vehicle.profile, by_speed) if is_shared else roads_of(vehicle))
        speeds.append(vehicle.speed_factor * ((vehicle.speed or problem.speed) if by_speed else 1))
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    tables, speed = np.array([numbers[key] for key in keys]), np.array(speeds)
    slowest = np.array([np.where(tables == n, speed, np.inf).argmin() for n in numbers.values()])
    return [problem.fleet[one] for one in slowest], tables, speed[slowest[tables]] / speed


def _mixes_loads(problem: Problem) -> bool:
    """Whether a route can deliver after it has collected."""
    delivers, collects = problem.delivery, problem.pickup
    if problem.backhauls:
        is_backhaul = np.isin(np.arange(problem.size), problem.backhauls)
        return bool(delivers[is_backhaul].any() or collects[~is_backhaul].any())
    return bool(delivers.any() and collects.any())


def _needs_segments(scaled: ScaledNodes) -> bool:
    """Whether the order of a route's stops bears on its loads, or there are several load units."""
    nodes, capacities = scaled.node_data.nodes, scaled.node_data.classes["capacity"][:, 0]
    may_overload = nodes["delivery"].sum() + nodes["pickup"].sum() > capacities.min()
    return nodes.shape[1] > 1 or (bool(may_overload) and _mixes_loads(scaled.problem))


def _priorities(scaled: ScaledNodes) -> Ints:
    """Each node's priority, which as far as whole numbers allow outweighs all lower ones."""
    priorities = scaled.problem.priority[scaled.rows]
    if scaled.problem.sum_priorities:
        weights = np.maximum(priorities, 0) * scaled.size
        finest = max(1, 1 / (scales.typical_value(priorities) or 1))
        weights *= min(TOP_PRIORITY / max(weights.max(), 1), finest)
        return (np.rint(weights).astype(np.int64) + 1) * scaled.is_required
    _, level, counts = np.unique(priorities, return_inverse=True, return_counts=True)
    steps = np.append(0.0, np.log2(counts[:-1] + 1.0).cumsum())
    steps *= min(np.log2(TOP_PRIORITY) / max(steps[-1], 1.0), 1.0)
    by_level = np.rint(2.0**steps).astype(np.int64) + np.arange(len(steps))
    return by_level[level] * scaled.is_required
