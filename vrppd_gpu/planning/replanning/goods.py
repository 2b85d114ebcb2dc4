"""Follows each order's goods through the trips that a vehicle has begun."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from vrppd_gpu.model.orders import OrderStates
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.record import RouteRecord
from vrppd_gpu.model.state import CallKind, Goods, VehicleState
from vrppd_gpu.planning.replanning.timetable import PlannedStep

_SERVED = (CallKind.DONE, CallKind.NEXT)


def goods_by_trip(
    problem: Problem,
    statuses: OrderStates,
    record: RouteRecord,
    steps: Sequence[PlannedStep],
    kinds: Mapping[int, CallKind],
    state: VehicleState,
) -> tuple[Goods, ...]:
    """Returns the goods that came on board in each trip so far, and were not delivered in it.

    `problem` has every order open, and `kinds` has the steps that are fixed, by their position.
    """
    earlier = record.state if record.state and record.state.departure is not None else None
    served = {steps[at].row: steps[at].trip for at, kind in kinds.items() if kind in _SERVED}
    planned = {step.row: step.trip for step in steps}
    loaded = {(one.trip, one.row) for one in (earlier.goods if earlier else ())}
    if earlier is None:
        loaded |= {(0, row) for row in problem.fleet[record.vehicle_type].on_board or ()}
    for step in steps:
        was_loaded = earlier is not None and step.trip <= earlier.trip
        is_listed = step.kind in _SERVED if was_loaded else step.trip <= state.trip
        if is_listed and not (step.trip == 0 and _starts_loaded(problem, record)):
            loaded.add((step.trip, step.row))
        if step.row in problem.shipment_pickups and step.row in served:
            first, delivery = served[step.row], int(problem.partner[step.row])
            # It stays on board across reloads, unless it was collected before the plan was made.
            last = first if step.kind in _SERVED else min(planned.get(delivery, first), state.trip)
            loaded |= {(trip, delivery) for trip in range(first, max(first, last) + 1)}

    deleted = {(step.trip, step.entry.name) for step in steps if step.row is None}
    goods = [
        one
        for one in (earlier.goods if earlier else ())
        if one.row is None and (one.trip, one.name) not in deleted
    ]
    done = set(statuses.done)
    for trip, row in sorted((trip, row) for trip, row in loaded if row is not None):
        pickup = int(problem.partner[row])
        if pickup < 0:
            has_goods = bool(problem.delivery[row].any())
        else:
            is_collected = pickup not in planned or served.get(pickup, trip + 1) <= trip
            has_goods = pickup in problem.shipment_pickups and is_collected
        if not has_goods or served.get(row) == trip:
            continue
        name = problem.labels.node(row)
        if row in done and trip == state.trip and not state.has_unloaded:  # served unplanned
            if problem.pickup[row].any():
                goods.append(Goods(trip, None, name, tuple(problem.pickup[row].tolist())))
            continue
        amounts = tuple(problem.delivery[row].tolist())
        goods.append(Goods(trip, row, name, amounts, served.get(pickup) == trip))
    return (*goods, *_of_deleted_orders(steps, max(kinds, default=-1), state.trip))


def _starts_loaded(problem: Problem, record: RouteRecord) -> bool:
    return problem.fleet[record.vehicle_type].on_board is not None


def _of_deleted_orders(
    steps: Sequence[PlannedStep], position: int, last_trip: int
) -> Iterator[Goods]:
    """Yields the goods of deleted orders. Those that the vehicle has passed count as done."""
    shipped: np.ndarray | float = 0.0
    for at, step in enumerate(steps):
        entry = step.entry
        if step.row is not None or step.trip > last_trip or not entry.delivery:
            continue
        if entry.is_shipment and at <= position:
            shipped = shipped + np.subtract(entry.pickup, entry.delivery)
        elif not entry.is_shipment:
            amounts = entry.pickup if at <= position else entry.delivery
            if any(amounts):
                yield Goods(step.trip, None, entry.name, amounts)
    if np.any(np.greater(shipped, 0)):
        yield Goods(last_trip, None, "deleted shipments", tuple(np.maximum(shipped, 0).tolist()))
