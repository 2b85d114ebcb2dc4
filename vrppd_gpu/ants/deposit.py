"""Finds the trails along a tour, and adds up what the ants of a launch deposit on each trail.

The sums are integers, so they do not depend on the order of a GPU's threads.
"""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.ants.kernel import AntKernel
from vrppd_gpu.ants.launch import NONE
from vrppd_gpu.core.jit import allocating, as_int64, device_function
from vrppd_gpu.core.structs import Matrix, Vector, int64
from vrppd_gpu.core.views import row, with_views
from vrppd_gpu.core.warp import add_shared

NO_TRAIL = -1


class TrailLayout(NamedTuple):
    """Where each choice has its trail, in a flattened table with a row for each node."""

    trails: int  # how many
    width: int  # of a row
    symmetric: int  # 1 if a tour also deposits on the reverse of each arc
    by_route: int  # 1 if a vehicle is known by its route's number, and 0 if by its class
    arcs: Matrix[int]  # [from, to]: the arc's trail, where node 0 stands for every depot
    vehicles: Vector[int]  # by vehicle: the column of its trail to a stop, or NO_TRAIL


class StopTrails(NamedTuple):
    """The trails that a tour takes at one stop. None of them repeats, and any may be NO_TRAIL."""

    onward: int
    backward: int
    from_depot: int
    vehicle: int


TRAILS_PER_STOP = len(StopTrails._fields)


class Totals(NamedTuple):
    """What has been deposited so far."""

    by_trail: Vector[int64]


class Depositors(NamedTuple):
    """Some ants, with the amount that each deposits on every trail along its tour."""

    ants: int  # how many
    tours: Matrix[int]  # [ant, step]
    amounts: Vector[int64]


@device_function
def trails_at(layout: TrailLayout, tour: Vector[int], step: int, vehicle: int) -> StopTrails:
    """The trails at the stop that has this place in a tour."""
    stop = tour[step]
    before = max(tour[step - 1], NONE)
    after = max(tour[step + 1], NONE)
    onward = layout.arcs[stop, after]
    backward = layout.arcs[stop, before] if layout.symmetric > 0 else NO_TRAIL
    is_first = before == NONE or (layout.symmetric > 0 and after == NONE)
    column = layout.vehicles[vehicle]
    return StopTrails(
        onward,
        NO_TRAIL if backward == onward else backward,
        layout.arcs[NONE, stop] if is_first else NO_TRAIL,
        NO_TRAIL if column == NO_TRAIL else stop * layout.width + column,
    )


@device_function
def next_vehicle(layout: TrailLayout, vehicle: int, marker: int) -> int:
    """The vehicle of the route that begins with this entry of a tour, after that of the last."""
    return vehicle + 1 if layout.by_route > 0 else ~marker


@device_function
def add_to_trail(totals: Totals, trail: int, amount: int64) -> None:
    """Adds to a trail's total, unless it is NO_TRAIL."""
    if trail != NO_TRAIL:
        add_shared(totals.by_trail, trail, amount)


@device_function
def deposit_along(index: int, layout: TrailLayout, totals: Totals, launch: Depositors) -> None:
    """Adds an ant's amount to the total of each trail along its tour."""
    if index >= launch.ants or launch.amounts[index] == 0:
        return
    tour = row(launch.tours, index)
    amount = launch.amounts[index]
    vehicle = -1
    step = 0
    while tour[step] != NONE:
        if tour[step] < 0:
            vehicle = next_vehicle(layout, vehicle, tour[step])
            step += 1
        trails = trails_at(layout, tour, step, vehicle)
        add_to_trail(totals, trails.onward, amount)
        add_to_trail(totals, trails.backward, amount)
        add_to_trail(totals, trails.from_depot, amount)
        add_to_trail(totals, trails.vehicle, amount)
        step += 1


DEPOSIT = AntKernel(deposit_along, "deposit")


@allocating
def trails_along(layout: TrailLayout, tour: np.ndarray) -> np.ndarray:
    """Lists the trails along one tour, each once. The layout is on the host."""
    ended = np.full(len(tour) + 1, NONE, np.int32)
    for step in range(len(tour)):
        ended[step] = tour[step]
    trails = np.empty(TRAILS_PER_STOP * len(tour), np.int64)
    count, vehicle = 0, -1
    for step in range(len(tour)):
        if ended[step] < 0:
            vehicle = next_vehicle(with_views(layout), vehicle, as_int64(ended[step]))
            continue
        for trail in trails_at(with_views(layout), with_views(ended), step, vehicle):
            trails[count] = trail
            count += trail != NO_TRAIL
    return trails[:count]
