"""The cluster-first, route-second ant: it assigns stops to vehicles, and then orders each route.

It serves one depot, with a fixed number of vehicles of one type, and one load unit.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vrppd_gpu.ants.ant import UNSERVED_PENALTY, Ant, AntBuffers
from vrppd_gpu.ants.construct import NONE, append, can_append, closed_cost, open_route
from vrppd_gpu.core.instance import NO_ARC, Instance
from vrppd_gpu.core.jit import compiled, device_function
from vrppd_gpu.core.rng import draw, fold_in
from vrppd_gpu.core.tours import GiantTour, classes_of
from vrppd_gpu.devices.device import ConstructionTask
from vrppd_gpu.methods.aco.pheromone import ArcPheromone
from vrppd_gpu.methods.aco.roulette import roulette
from vrppd_gpu.methods.aco.selection import DenseSelection, pack, power

ATTEMPTS = 100  # at an assignment that leaves no stop out
UNASSIGNED = -1
# The fields of the scratch memory, each with a row for each node.
ROULETTE, QUEUE, VEHICLE = range(3)  # packed weights; the stops in order; by stop, its vehicle
DELIVERY, PICKUP, LEADERS, SCRATCH_FIELDS = range(3, 7)  # by vehicle; a leader may begin a route


class Assignments(NamedTuple):
    """Arrays are int64, and weights are packed."""

    vehicle_weights: np.ndarray  # [node, vehicle]
    room: np.ndarray  # [free capacity, in steps]: a packed factor on a vehicle's weight
    capacity_step: int
    stop_weights: np.ndarray  # [node, next stop]
    by_size: np.ndarray  # the stops, the largest first
    late: np.ndarray  # [node]: 1 if it waits until a vehicle has served all its other stops


@device_function
def can_lead(instance: Instance, stop: int) -> bool:
    return instance.distance[0, stop] < NO_ARC


@device_function
def fill_queue(
    choice_info: Assignments, shuffled: bool, rng: np.uint64, buffers: AntBuffers, lane: int
) -> None:
    queue = QUEUE * len(choice_info.late)
    for turn in range(len(choice_info.by_size)):
        other = draw(rng, turn, turn + 1) if shuffled else turn
        buffers.scratch[queue + turn, lane] = buffers.scratch[queue + other, lane]
        buffers.scratch[queue + other, lane] = choice_info.by_size[turn]


@device_function
def assign(
    instance: Instance, choice_info: Assignments, rng: np.uint64, buffers: AntBuffers, lane: int
) -> bool:
    """Whether every stop found a vehicle. The last leaders go to the vehicles that have none."""
    scratch, rows, vehicles = (
        buffers.scratch,
        len(choice_info.late),
        choice_info.vehicle_weights.shape[1],
    )
    for row in range(DELIVERY * rows, SCRATCH_FIELDS * rows):
        scratch[row, lane] = 0
    spare_leaders, complete = -vehicles, True
    for stop in range(1, rows):
        spare_leaders += can_lead(instance, stop)
    for turn in range(rows - 1):
        stop = scratch[QUEUE * rows + turn, lane]
        needed = can_lead(instance, stop) and spare_leaders <= 0
        count = 0
        for vehicle in range(vehicles):
            for_delivery = (
                instance.classes[0].capacity[0] - scratch[DELIVERY * rows + vehicle, lane]
            )
            for_pickup = instance.classes[0].capacity[0] - scratch[PICKUP * rows + vehicle, lane]
            if (
                instance.nodes[stop, 0].delivery > for_delivery
                or instance.nodes[stop, 0].pickup > for_pickup
            ):
                continue
            if not (needed and scratch[LEADERS * rows + vehicle, lane]):
                room = choice_info.room[
                    (for_pickup if choice_info.late[stop] else for_delivery)
                    // choice_info.capacity_step
                ]
                scratch[count, lane] = choice_info.vehicle_weights[stop, vehicle] + room
                count += 1
        vehicle = roulette(buffers, lane, count, fold_in(rng, turn)) if count else UNASSIGNED
        scratch[VEHICLE * rows + stop, lane] = vehicle
        if vehicle == UNASSIGNED:
            complete = False
            continue
        scratch[DELIVERY * rows + vehicle, lane] += instance.nodes[stop, 0].delivery
        scratch[PICKUP * rows + vehicle, lane] += instance.nodes[stop, 0].pickup
        if can_lead(instance, stop):
            spare_leaders -= scratch[LEADERS * rows + vehicle, lane]
            scratch[LEADERS * rows + vehicle, lane] = 1
    return complete


@device_function
def order_routes(
    instance: Instance, choice_info: Assignments, rng: np.uint64, buffers: AntBuffers, lane: int
) -> int:
    scratch, rows = buffers.scratch, len(choice_info.late)
    cost, step, left, routes = 0, 0, rows - 1, 0
    for vehicle in range(choice_info.vehicle_weights.shape[1]):
        route, late = open_route(instance, 0, buffers, lane), 0
        while late < 2:
            count = 0
            for stop in range(1, rows):
                due = (
                    scratch[VEHICLE * rows + stop, lane] == vehicle
                    and choice_info.late[stop] == late
                )
                if due and can_append(instance, route, stop, buffers, lane):
                    scratch[count, lane] = choice_info.stop_weights[route.node, stop]
                    count += 1
            if count == 0:
                late += 1
                continue
            stop = roulette(buffers, lane, count, fold_in(rng, step))
            if route.node == NONE:
                buffers.tour[step, lane] = ~0
                step, routes = step + 1, routes + 1
            route = append(instance, route, stop, buffers, lane)
            scratch[VEHICLE * rows + stop, lane] = UNASSIGNED
            buffers.tour[step, lane] = stop
            step, left = step + 1, left - 1
        if route.node != NONE:
            cost += closed_cost(instance, route)
    buffers.tour[step, lane] = NONE
    return cost + UNSERVED_PENALTY * (left + max(instance.min_routes - routes, 0))


@device_function
def build_tour(
    instance: Instance, choice_info: Assignments, key: np.uint64, buffers: AntBuffers, lane: int
) -> int:
    """The first assignment takes the stops in random order, and any later one by size."""
    for attempt in range(ATTEMPTS):
        if attempt < 2:
            fill_queue(choice_info, attempt == 0, fold_in(key, ATTEMPTS), buffers, lane)
        if assign(instance, choice_info, fold_in(key, attempt), buffers, lane):
            break
    return order_routes(instance, choice_info, fold_in(key, ATTEMPTS + 1), buffers, lane)


@compiled
def build_tours(
    instance: Instance,
    choice_info: Assignments,
    key: np.uint64,
    ants: np.ndarray,
    buffers: AntBuffers,
    costs: np.ndarray,
) -> None:
    for index in range(len(ants)):
        lane = index % buffers.tour.shape[1]
        costs[index] = build_tour(instance, choice_info, fold_in(key, ants[index]), buffers, lane)


CLUSTER_FIRST_ANT = Ant(
    build_tour, build_tours, scratch_rows=lambda instance: SCRATCH_FIELDS * len(instance.nodes)
)


CAPACITY_LEVELS = 4096  # the most levels of free capacity that an ant tells apart


@dataclass(kw_only=True)
class ClusterFirstSelection(DenseSelection):
    """A vehicle's weight is its pheromone^`vehicle_alpha` * its free capacity^`vehicle_beta`."""

    vehicle_alpha: float
    vehicle_beta: float

    def __post_init__(self) -> None:
        super().__post_init__()
        scaled, instance = self.context.scaled, self.context.instance
        upload = self.context.device.upload
        self._vehicles = self._fleet()
        self._capacity_step = int(instance.classes["capacity"][0, 0]) // CAPACITY_LEVELS + 1
        self._room = upload(power(np.arange(CAPACITY_LEVELS) + 0.5, self.vehicle_beta))
        self._by_size = upload(1 + np.argsort(-instance.nodes["peak"][1:, 0], kind="stable"))
        # Without backhauls, serving net pickups last keeps the load within the larger total.
        collects = instance.nodes["pickup"][:, 0] > instance.nodes["delivery"][:, 0]
        late = scaled.is_backhaul if scaled.problem.backhauls else collects
        self._late = upload(late.astype(np.int64))
        # The trails that leave the depot are ignored.
        self._off_depot = upload(np.sign(np.arange(scaled.size, dtype=float))[:, None])

    def pheromone(self, level: float) -> ArcPheromone:
        context = self.context
        return ArcPheromone(context.scaled, context.device, level, self.symmetric, self._vehicles)

    def task(
        self, trails: Any, key: np.uint64, first_ant: int, best: GiantTour
    ) -> ConstructionTask:
        xp, nodes = self.context.device.xp, self.context.scaled.size
        by_vehicle = pack(xp, xp.log(trails[:, nodes:]) * float(self.vehicle_alpha))
        choice_info = Assignments(
            vehicle_weights=by_vehicle + self._numbers[: self._vehicles],
            room=self._room,
            capacity_step=self._capacity_step,
            stop_weights=self.packed_weights(
                trails[:, :nodes] * self._off_depot + (1.0 - self._off_depot)
            ),
            by_size=self._by_size,
            late=self._late,
        )
        return ConstructionTask(CLUSTER_FIRST_ANT, self.context.instance, choice_info, key)

    def _fleet(self) -> int:
        """The exact fleet or, where it is free, one vehicle more than the first tour uses."""
        scaled, instance = self.context.scaled, self.context.instance
        linehauls = self.context.customers - int(scaled.is_backhaul.sum())
        total = max(instance.nodes["delivery"].sum(), instance.nodes["pickup"].sum())
        fewest = math.ceil(total / max(instance.classes["capacity"][0, 0], 1))
        ample = max(len(classes_of(self.context.first_tour)), fewest) + 1
        most = min(instance.max_routes, int(instance.vehicles[0]), linehauls)
        return max(min(instance.min_routes or ample, most), 1)
