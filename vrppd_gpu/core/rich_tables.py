"""Scales a rich problem's rules into the tables that `core/rich.py` describes."""

import math
from typing import TYPE_CHECKING

import numpy as np

from vrppd_gpu.core import rich, scales
from vrppd_gpu.core.instance import NO_ARC, RATE_BITS
from vrppd_gpu.core.paths import BALANCE_BITS, leg_cost
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.numbers import Ints, Window
from vrppd_gpu.model.rules import Rule

if TYPE_CHECKING:
    from vrppd_gpu.core.scaled import ScaledProblem

PRICED_TIME_BITS = 32  # a time is cut to these before it is priced
FACTOR_BITS = 27
SAMPLED_LEGS, SAMPLED_CLASSES = 200, 8


class RichTables:
    """`rules` is the whole problem, without its legs."""

    def __init__(self, scaled: "ScaledProblem") -> None:
        self._scaled, problem = scaled, scaled.problem
        self._drivers = scales.distinct_drivers(problem)  # a vehicle type for each table
        self._windows = [tuple(window) for window in problem.time_windows[scaled.rows].tolist()]
        self._dropped_bits = max(
            math.ceil(math.log2(scaled.time_scale.horizon * scaled.time_scale.factor))
            - PRICED_TIME_BITS,
            0,
        )
        stops, breaks = self._stops(), self._breaks()
        opens, closes = np.array(self._windows).T
        windows = scaled.time_scale.span(opens), scaled.time_scale.deadline(closes)
        access = self._access(stops["partner"][0])
        self.rules = rich.Rules(
            costs=np.zeros((1, 1, 1), np.int32),
            legs=np.zeros((1, 1, 1), rich.LEG),
            stops=stops,
            amounts=self._amounts(stops["partner"][0]),
            access=access,
            vehicles=self._vehicles(access),
            breaks=breaks,
            windows=np.column_stack([windows[0], np.maximum(*windows)]),
        )

    def legs(self, table: int, origins: Ints, targets: Ints) -> np.ndarray:
        """Of LEG, between nodes, which broadcast."""
        scaled, vehicle = self._scaled, self._drivers[table]
        problem, ends = scaled.problem, (scaled.rows[origins], scaled.rows[targets])
        is_driven = (origins != scaled.anywhere) & (targets != scaled.anywhere)
        is_driven = is_driven & (origins != targets)
        length = scaled.costs.distance(problem.distance(*ends, vehicle), np.ceil) * is_driven
        is_missing = length == NO_ARC
        legs = np.zeros(length.shape, rich.LEG)
        legs["length"] = np.where(
            is_missing | scaled.is_forbidden(origins, targets), rich.NO_LEG, 0
        )
        legs["length"] += np.where(is_missing, 0, length)
        legs["travel"] = scaled.time_scale.span(problem.travel_time(*ends, vehicle)) * is_driven
        if (tolls := problem._own("tolls", vehicle)) is not None:
            legs["toll"] = scaled.costs.toll(tolls[ends]) * is_driven
        return legs

    @property
    def cost_per_distance(self) -> float:
        """Typical, of the legs between near customers, with their tolls and their time."""
        scaled = self._scaled
        customers = np.arange(scaled.depots, scaled.size)[:: scaled.size // SAMPLED_LEGS + 1, None]
        near, rates = scaled.candidates[customers[:, 0]], []
        distance = scaled.distance(customers, near)
        usable = (distance > 0) & (distance < scales.LONGEST_ARC)
        types = scaled.node_data.classes["vehicle_type"]
        for number in range(0, len(types), len(types) // SAMPLED_CLASSES + 1):
            own, vehicle = self.rules.vehicles[number], scaled.problem.fleet[types[number]]
            legs = self.legs(own["table"], customers, near)[usable]
            time_cost = (vehicle.driving_cost + vehicle.time_cost) * scaled.cost_scale
            cost = legs["length"] % rich.NO_LEG * (own["unit_distance_cost"] / 2**RATE_BITS)
            cost += legs["toll"] + legs["travel"] * (time_cost / scaled.time_scale.factor)
            rates.append(np.median(cost / distance[usable]) if usable.any() else 1.0)
        return float(np.median(rates))

    @property
    def bytes_per_pair(self) -> int:
        """Of a region's nodes, in all its tables."""
        return len(self._drivers) * rich.LEG.itemsize + 4 * self._cost_tables

    @property
    def _cost_tables(self) -> int:
        return int(self.rules.vehicles["arriving"].max()) + 1

    def of_regions(self, members: list[Ints], width: int) -> rich.Rules:
        """For regions with these nodes, which include both stops of a shipment or neither."""
        whole, count, tables = self.rules, len(members), len(self._drivers)
        rules = whole._replace(
            costs=np.zeros((count, self._cost_tables, width, width), np.int32),
            legs=np.zeros((count, tables, width, width), rich.LEG),
            stops=np.zeros((count, tables, width), rich.STOP),
            amounts=np.zeros((count, width, whole.amounts.shape[1]), rich.AMOUNTS),
            access=np.zeros((count, width, whole.access.shape[1]), np.uint8),
        )
        local = np.zeros(self._scaled.size, np.int32)
        _, firsts = np.unique(whole.vehicles["leaving"], return_index=True)
        for number, nodes in enumerate(members):
            size, stops = len(nodes), whole.stops[:, nodes]
            local[nodes] = np.arange(size)
            stops["partner"] = np.sign(stops["partner"]) * local[np.abs(stops["partner"])]
            rules.stops[number, :, :size] = stops
            rules.amounts[number, :size] = whole.amounts[nodes]
            rules.access[number, :size] = whole.access[nodes]
            for table in range(tables):
                rules.legs[number, table, :size, :size] = self.legs(table, nodes[:, None], nodes)
            for vehicle in whole.vehicles[firsts]:
                legs = rules.legs[number, vehicle.table].view(np.recarray)
                costs = np.minimum(leg_cost(legs, vehicle), rich.NO_LEG_COST)
                costs[legs.length >= rich.NO_LEG] = rich.NO_LEG_COST
                rules.costs[number, vehicle.arriving] = costs.T
                rules.costs[number, vehicle.leaving] = costs
        return rules

    def _add_windows(self, windows: tuple[Window, ...]) -> tuple[int, int]:
        self._windows += windows
        return len(self._windows) - len(windows), len(self._windows)

    def _stops(self) -> np.ndarray:
        scaled = self._scaled
        problem, rows, time = scaled.problem, scaled.rows, scaled.time_scale
        is_customer = np.arange(scaled.size) >= scaled.depots
        stops = np.zeros((len(self._drivers), scaled.size), rich.STOP)
        for own, vehicle in zip(stops, self._drivers, strict=True):
            for name in ("service", "setup"):
                own[name] = time.span(problem._own(name, vehicle)[rows]) * is_customer
        stops["release"] = time.span(problem.release[rows]) * is_customer
        stops["opens"] = scaled.node_data.nodes["earliest"][:, 0]
        stops["closes"] = scaled.node_data.nodes["latest"][:, 0]
        stops["address"] = np.where(
            np.arange(scaled.size) == scaled.anywhere, -1, problem._address[rows]
        )
        stops["first_window"] = np.arange(scaled.size)
        stops["end_window"] = stops["first_window"] + 1
        for row, windows in problem.several_windows.items():
            own = stops[:, scaled.nodes[row]]
            own["first_window"], own["end_window"] = self._add_windows(windows)
        pickups, deliveries = scaled.nodes[np.array(problem.shipments, np.int64).reshape(-1, 2).T]
        stops["partner"][:, pickups], stops["partner"][:, deliveries] = deliveries, -pickups
        stops["prize"] = scaled.prizes
        stops["prize"][:, pickups] += scaled.prizes[deliveries]
        stops["prize"][:, deliveries] = 0
        return stops

    def _amounts(self, partner: np.ndarray) -> np.ndarray:
        nodes, is_paired = self._scaled.node_data.nodes, partner[:, None] != 0
        amounts = np.zeros(nodes.shape, rich.AMOUNTS)
        amounts["with_depot"][..., rich.FORWARD] = nodes["pickup"] * ~is_paired
        amounts["with_depot"][..., rich.BACKWARD] = nodes["delivery"] * ~is_paired
        amounts["shipped"] = (nodes["pickup"] - nodes["delivery"]) * is_paired
        return amounts

    def _access(self, partner: np.ndarray) -> np.ndarray:
        scaled, problem = self._scaled, self._scaled.problem
        may_serve = problem._may_serve[:, scaled.rows].T
        may_serve[partner != 0] &= may_serve[np.abs(partner[partner != 0])]
        has_goods = problem.delivery[scaled.rows].any(axis=1) & (partner == 0)
        by_type = np.full(may_serve.shape, rich.ANY_TRIP, np.uint8)
        for own, vehicle in zip(by_type.T, problem.fleet, strict=True):
            if vehicle.on_board is not None:
                own[has_goods] = rich.LATER_TRIP
                own[scaled.nodes[list(vehicle.on_board)]] = rich.FIRST_TRIP
        by_type[~may_serve] = by_type[: scaled.depots] = rich.NEVER
        classes = scaled.node_data.classes
        access = np.ascontiguousarray(by_type[:, classes["vehicle_type"]])
        for number, own in enumerate(classes):
            depots = scaled.nodes[list(problem.fleet[own["vehicle_type"]].reload_depots)]
            access[depots if len(depots) else own["depot"], number] = rich.ANY_TRIP
        return access

    def _breaks(self) -> np.ndarray:
        """Of all vehicle types in turn, and one more, so that the array is not empty."""
        scaled = self._scaled
        pauses = [pause for vehicle in scaled.problem.fleet for pause in vehicle.breaks]
        breaks = np.zeros(len(pauses) + 1, rich.BREAK)
        breaks["max_load"] = scales.LARGEST_TOTAL_LOAD
        for own, pause in zip(breaks, pauses, strict=False):
            own["duration"] = scaled.time_scale.span(np.array(pause.duration))
            own["first_window"], own["end_window"] = self._add_windows(pause.windows)
            for unit, load in enumerate(pause.max_load or ()):
                own["max_load"][unit] = scaled.load_scales[unit].limit(load)
        return breaks

    def _vehicles(self, access: np.ndarray) -> np.ndarray:
        scaled, fleet = self._scaled, self._scaled.problem.fleet
        classes = scaled.node_data.classes
        types = np.array([self._vehicle_type(vehicle) for vehicle in fleet], rich.VEHICLE)
        types["first_break"] = types["breaks"].cumsum() - types["breaks"]
        vehicles = types[classes["vehicle_type"]]
        vehicles["number"] = np.arange(len(classes))
        for name in ("fixed_cost", "unit_distance_cost", "max_duration", "capacity"):
            vehicles[name] = classes[name]
        rates = np.column_stack(
            [vehicles[n] for n in ("table", "unit_distance_cost", "driving_cost")]
        )
        has_tolls = any(one.tolls is not None for one in scaled.problem.profiles.values())
        is_one_way = bool(has_tolls or scaled.rules & {Rule.ONE_WAY, Rule.BACKHAULS})
        vehicles["leaving"] = np.unique(rates, axis=0, return_inverse=True)[1].ravel() << is_one_way
        vehicles["arriving"] = vehicles["leaving"] + is_one_way
        nodes = scaled.node_data.nodes[:, 0]
        for own, base in zip(vehicles, classes, strict=True):
            ends = fleet[base["vehicle_type"]].ends(int(scaled.rows[base["depot"]]))
            start, end = (scaled.anywhere if row is None else scaled.nodes[row] for row in ends)
            since, until = own["shift"][rich.FORWARD], -own["shift"][rich.BACKWARD]
            opens = 0 if start == scaled.anywhere else nodes["earliest"][start]
            leaves, arrives = (
                until if node == scaled.anywhere else min(nodes["latest"][node], until)
                for node in (start, end)
            )
            own["start"], own["end"] = start, end
            own["earliest"], own["latest"] = (max(since, opens), -arrives), (leaves, 0)
            depots = np.flatnonzero(access[: scaled.depots, own["number"]])
            own["first_depot"], own["end_depot"] = depots[0], depots[-1] + 1
        return vehicles

    def _vehicle_type(self, vehicle: VehicleType) -> np.ndarray:
        """The fields that do not depend on the depot."""
        scaled = self._scaled
        problem, time, costs = scaled.problem, scaled.time_scale, scaled.costs
        own = np.zeros((), rich.VEHICLE)
        own["table"] = [scales.driving_of(one) for one in self._drivers].index(
            scales.driving_of(vehicle)
        )
        overtime = max(vehicle.overtime_cost - vehicle.time_cost, 0)
        for name, cost in [
            ("driving_cost", vehicle.driving_cost * costs.cost_factor),
            ("service_cost", vehicle.service_cost * costs.cost_factor),
            ("time_cost", vehicle.time_cost * costs.cost_factor),
            ("overtime_cost", overtime * costs.cost_factor),
            ("balance_cost", math.sqrt(problem.balance * costs.cost_factor * 2**BALANCE_BITS)),
        ]:
            own[name] = _factor_and_shift(cost / time.factor * 2**self._dropped_bits)
        own["dropped_bits"] = self._dropped_bits
        limits = np.array([vehicle.overtime_after, vehicle.max_driving, vehicle.shift[1]])
        own["overtime_after"], own["max_driving"], until = time.deadline(limits)
        own["reload_time"], since = time.span(np.array([vehicle.reload_time, vehicle.shift[0]]))
        own["shift"] = since, -until
        own["max_distance"] = costs.distance_limit(vehicle.max_distance)
        own["max_stops"] = min(vehicle.max_stops, scaled.size)
        own["max_reloads"] = min(vehicle.trips - 1, scaled.size)
        own["breaks"] = len(vehicle.breaks)
        own["has_on_board"] = vehicle.on_board is not None
        own["has_limits"] = min(vehicle.max_distance, vehicle.max_driving) < math.inf
        own["has_releases"] = problem.release.any()
        own["has_break_loads"] = any(pause.max_load is not None for pause in vehicle.breaks)
        counts = vehicle.time_cost or overtime or problem.balance or vehicle.max_duration < math.inf
        own["has_timetables"] = bool(counts and (vehicle.breaks or problem.several_windows))
        own["time_shift"], own["distance_shift"] = scaled.time_shift, scaled.distance_shift
        own["load_shift"][: len(scaled.load_shift)] = scaled.load_shift
        return own


def _factor_and_shift(rate: float) -> int:
    """A cost for time, as `cost_of_time` takes it."""
    shift = min(max(FACTOR_BITS - math.frexp(rate)[1], 0), 62)
    return min(round(rate * 2**shift), 2**FACTOR_BITS) << rich.SHIFT_BITS | shift
