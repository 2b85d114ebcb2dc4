"""Goods kept apart: two kinds never share a trip. A shipment is in each trip that carries it."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from vrppd_gpu.model.causes import Cause
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules.definition import MARGIN, Definition, Misplaced, Workload


def kinds_so_far(problem: Problem, route: Route) -> dict[str, int]:
    """The kinds that a vehicle's present trip has carried, by its state, each with a row."""
    if not route.state or not route.has_set_out:
        return {}
    served = set(route.trips[route.state.trip]).intersection(route.stops_fixed)
    return _kinds_of(problem, sorted(served | route.rows_on_board))


def _kinds_of(problem: Problem, rows: Iterable[int]) -> dict[str, int]:
    def own(row: int) -> Iterable[str]:
        closed = problem.orders.originals.get(row)
        return (problem.goods and problem.goods[row]) or (closed and closed.values["goods"]) or ()

    return {kind: row for row in rows for kind in own(row)}


def _misplaced(problem: Problem, route: Route) -> Iterator[Misplaced]:
    if not (problem.goods and problem.apart):
        return
    name, present = problem.labels.node, route.state.trip if route.state else 0
    opposed = [*problem.apart, *(pair[::-1] for pair in problem.apart)]
    shipped: set[int] = set()  # the deliveries of the shipments on board
    for number, trip in enumerate(route.trips[present:], start=present):
        carried, settled = _kinds_of(problem, sorted(shipped)), set(route.stops_fixed)
        if number == present:
            carried, settled = kinds_so_far(problem, route), settled | route.rows_on_board
        for stop in (stop for stop in trip if stop not in settled and stop not in shipped):
            own = problem.goods[stop]
            clash = next(((a, b) for a, b in opposed if a in own and b in carried), None)
            if clash:
                other = f"{clash[1]} for {name(carried[clash[1]])}"
                yield Misplaced(stop, f"{clash[0]} for {name(stop)} share a trip with {other}")
                continue
            carried |= dict.fromkeys(own, stop)
            if stop in problem.shipment_pickups:
                shipped.add(int(problem.partner[stop]))
        shipped.difference_update(trip)


def _too_few_trips(problem: Problem, workload: Workload) -> Iterator[Cause]:
    if not problem.goods:
        return
    trips = workload.largest([vehicle.trips for vehicle in workload.vehicles]).sum()
    largest = np.max([vehicle.capacity for vehicle in workload.vehicles], axis=0) * MARGIN

    def least_trips(kind: str) -> int:
        assert problem.goods is not None
        rows = [row for row in workload.rows.tolist() if kind in problem.goods[row]]
        plain = [row for row in rows if problem.partner[row] < 0]
        load = np.maximum(problem.delivery[plain].sum(axis=0), problem.pickup[plain].sum(axis=0))
        shares = np.divide(load, largest, out=np.zeros_like(load), where=largest > 0)
        return max(math.ceil(shares.max()), min(len(rows), 1))

    for one, other in problem.apart if trips < math.inf and problem.orders.now is None else ():
        if (needed := least_trips(one) + least_trips(other)) > trips:
            text = (
                f"to be kept apart, {one} and {other} need {needed:,} trips, "
                f"but {workload.text} can make {counted(int(trips), 'trip')}"
            )
            yield Cause(text, "apart")


GOODS_APART = Definition(
    "goods that are kept apart",
    lambda problem: problem.goods and problem.apart,
    fleet_proof=_too_few_trips,
    misplaced_on_route=_misplaced,
)
