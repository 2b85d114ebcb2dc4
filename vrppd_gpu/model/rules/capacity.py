"""Capacity: in each load unit, the load fits the vehicle on every leg."""

import math
from collections.abc import Iterator

import numpy as np

from vrppd_gpu.model.causes import Cause
from vrppd_gpu.model.loads import is_over
from vrppd_gpu.model.numbers import Floats, as_decimal
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules.definition import MARGIN, Definition, Order, OrderProof, Orders, Workload
from vrppd_gpu.model.schedule import DrivenRoute


def _violations(driven: DrivenRoute) -> Iterator[str]:
    problem, route, profiles = driven.problem, driven.route, driven.profiles
    labels, vehicle = problem.labels, problem.fleet[route.vehicle_type]
    present = len(route.state.rows) if route.state else 0  # the legs before it are not judged
    for unit, (profile, capacity) in enumerate(zip(profiles, vehicle.capacity, strict=True)):
        if is_over(peak := max(profile[present:]), capacity):
            row = (vehicle.ends(route.depot)[0], *route.rows)[profile.index(peak, present)]
            place = "its start" if row is None else labels.node(row)
            load, room, excess = (
                labels.load(float(amount), unit)
                for amount in (peak, capacity, peak - as_decimal(capacity))
            )
            yield f"the load on leaving {place} is {load}, {excess} over the capacity of {room}"


def _is_too_large(problem: Problem, vehicle_type: int, orders: Orders) -> np.ndarray:
    load = np.maximum(problem.delivery[orders.first], problem.pickup[orders.first])
    return np.any(load > np.multiply(problem.fleet[vehicle_type].capacity, MARGIN), axis=1)


def _too_large(order: Order) -> Cause:
    problem, load = order.problem, order.problem.labels.load
    largest = order.capacities[order.permitted].max(axis=0)
    holder = "the capacity of" if len(order.types) == 1 else "the largest capacity,"
    nobody = "no one vehicle"
    if order.is_restricted:
        holder = "the largest capacity among the vehicles that may serve it,"
        nobody += " that may serve it"
    pickup = "pickup" if order.first == order.last else "shipment"
    for what, loads in (("delivery", problem.delivery), (pickup, problem.pickup)):
        for unit in np.flatnonzero(loads[order.first] > largest * MARGIN).tolist():
            amount, most = load(loads[order.first, unit], unit), load(largest[unit], unit)
            return Cause(f"its {what} of {amount} is more than {holder} {most}", "too_large")
    together = " and ".join(load(amount, unit) for unit, amount in enumerate(order.load))
    return Cause(f"{nobody} holds its load of {together}", "too_large")


def load_shortages(
    problem: Problem, workload: Workload, totals_only: bool = False
) -> Iterator[Cause]:
    """Yields proofs that the fleet cannot carry all the goods from or to a depot."""
    rows = workload.rows[problem.partner[workload.rows] < 0]  # a shipment may ride just one leg
    trips = [min(vehicle.trips, len(rows)) or 1 for vehicle in workload.vehicles]
    in_all = int(workload.largest(trips).sum())
    if in_all >= len(rows):
        return
    fleet = workload.text if in_all == workload.routes else f"{workload.text} in {in_all:,} trips"
    for unit, capacities in enumerate(np.array([one.capacity for one in workload.vehicles]).T):
        room = math.fsum(workload.largest(capacities * trips))
        largest = workload.largest(capacities)[0]
        for what, loads in (("deliveries", problem.delivery), ("pickups", problem.pickup)):
            amounts = loads[rows, unit]

            def load(amount: float, unit: int = unit) -> str:
                return problem.labels.load(amount, unit)

            if (total := math.fsum(amounts)) > room * MARGIN:
                text = (
                    f"the {what} total {load(total)}, but {fleet} can carry {load(room)}: "
                    f"the fleet is {load(float(f'{total - room:.9g}'))} short"
                )
                yield Cause(text, "fleet_capacity")
            elif not totals_only and (crowded := _crowded_trip(amounts, in_all, largest)):
                shared, among, least = crowded
                text = (
                    f"with {fleet}, one must take {shared} of the {among} largest {what}, which "
                    f"come to at least {load(least)}: more than the capacity of {load(largest)}"
                )
                yield Cause(text, "fleet_capacity")


def _crowded_trip(amounts: Floats, trips: int, capacity: float) -> tuple[int, int, float] | None:
    """Finds k + 1 of the largest k * trips + 1 loads that must share a trip, and do not fit."""
    falling = np.sort(amounts)[::-1]
    sums = np.concatenate([[0.0], np.cumsum(falling)])
    shared = np.arange(1, (len(falling) - 1) // trips + 1)
    ends = shared * trips + 1
    for k in shared[sums[ends] - sums[ends - shared - 1] > capacity * MARGIN][:1].tolist():
        end = k * trips + 1
        if (least := math.fsum(falling[end - k - 1 : end])) > capacity * MARGIN:
            return k + 1, end, least
    return None


CAPACITY = Definition(
    "capacities",
    lambda _: True,
    _violations,
    order_proof=OrderProof(2, _is_too_large, _too_large),
    fleet_proof=load_shortages,
)
LOAD_UNITS = Definition("several load units", lambda problem: len(problem.fleet[0].capacity) > 1)
