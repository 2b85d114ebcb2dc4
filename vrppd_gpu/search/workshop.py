"""What ruin and recreate work with, and the journal that undoes a step."""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.instance import NO_ARC, Instance
from vrppd_gpu.core.jit import cpu_function
from vrppd_gpu.search.edit import assign, refresh
from vrppd_gpu.search.state import ROUTE, UNASSIGNED, Routes

NEIGHBOURS = 64

COUNTS = np.dtype([("saved", np.int64), ("loose", np.int64), ("absent", np.int64)])


class Workshop(NamedTuple):
    optional: bool  # whether a stop is left out where it would break a rule
    counts: np.ndarray  # one COUNTS: the lengths of `saved`, `loose` and `absent`
    arriving: np.ndarray  # [to, from]: the distances, transposed
    neighbours: np.ndarray  # [node, rank]: the nearest stops, which begin with the stop itself
    worth: np.ndarray  # [node]: what is lost by leaving it out
    loose: np.ndarray  # the stops that this step is to place
    order: np.ndarray  # their sort keys
    absent: np.ndarray  # the stops that were unplaced before this step
    saved: np.ndarray  # the routes that this step has changed
    is_saved: np.ndarray  # [route]
    old_info: np.ndarray  # [route]: as it was before this step
    old_nodes: np.ndarray  # [route, position]: likewise


def new_workshop(instance: Instance, worth: np.ndarray, optional: bool) -> Workshop:
    nodes, slots = len(instance.nodes), max(instance.max_routes, 1)
    arriving = np.ascontiguousarray(instance.distance.T)
    return Workshop(
        optional=optional,
        counts=np.zeros(1, COUNTS),
        arriving=arriving,
        neighbours=_nearest_stops(np.minimum(instance.distance, arriving), instance.depots),
        worth=worth,
        loose=np.empty(nodes, np.int64),
        order=np.empty(nodes),
        absent=np.empty(nodes, np.int64),
        saved=np.empty(slots, np.int64),
        is_saved=np.zeros(slots, np.bool_),
        old_info=np.zeros(slots, ROUTE),
        old_nodes=np.empty((slots, nodes + 1), np.uint32),
    )


def _nearest_stops(distance: np.ndarray, depots: int) -> np.ndarray:
    # Sorting numbers is much quicker than sorting indices, so the index rides in the low bits.
    bits = len(distance).bit_length()
    np.fill_diagonal(distance, -1)
    keys = np.minimum(distance, NO_ARC >> 8, out=distance) << bits | np.arange(len(distance))
    return (np.sort(keys[:, depots:], axis=1)[:, :NEIGHBOURS] & (1 << bits) - 1).astype(np.uint32)


@cpu_function
def save(routes: Routes, shop: Workshop, route: int) -> None:
    """Call before changing a route."""
    if not shop.is_saved[route]:
        counts = shop.counts[0]
        shop.is_saved[route] = True
        shop.saved[counts.saved] = route
        counts.saved += 1
        shop.old_info[route] = routes.info[route]
        for position in range(1, routes.info[route].size + 1):
            shop.old_nodes[route, position] = routes.nodes[route, position]


@cpu_function
def loosen(routes: Routes, shop: Workshop, stop: int) -> None:
    counts = shop.counts[0]
    routes.route_of[stop] = UNASSIGNED
    shop.loose[counts.loose] = stop
    counts.loose += 1


@cpu_function
def change_in_cost(routes: Routes, shop: Workshop) -> float:
    change = 0.0
    for route in shop.saved[: shop.counts[0].saved]:
        change += routes.info[route].cost - shop.old_info[route].cost
    return change


@cpu_function
def undo(instance: Instance, routes: Routes, shop: Workshop) -> None:
    for stop in shop.loose[: shop.counts[0].loose]:
        routes.route_of[stop] = UNASSIGNED
    for route in shop.saved[: shop.counts[0].saved]:
        old = shop.old_info[route]
        for position in range(1, old.size + 1):
            routes.nodes[route, position] = shop.old_nodes[route, position]
        assign(instance, routes, route, old.vehicle_class, old.size)
        refresh(instance, routes, route)


@cpu_function
def end_step(shop: Workshop) -> None:
    counts = shop.counts[0]
    for route in shop.saved[: counts.saved]:
        shop.is_saved[route] = False
    counts.saved = counts.loose = 0


@cpu_function
def list_absent(instance: Instance, routes: Routes, shop: Workshop) -> None:
    counts = shop.counts[0]
    counts.absent = 0
    for stop in range(instance.depots, len(routes.route_of)):
        if routes.route_of[stop] == UNASSIGNED:
            shop.absent[counts.absent] = stop
            counts.absent += 1
