"""A giant tour holds routes in one int32 array: each is ~vehicle_class, followed by its stops.

A stop's entry is its node. Above RELOAD_BIT it has the depot where the vehicle reloads just before,
plus 1, or 0 if it does not.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

GiantTour = NDArray[np.int32]

EMPTY: GiantTour = np.empty(0, np.int32)
RELOAD_BIT = 18
NODE_MASK = (1 << RELOAD_BIT) - 1


def join_routes(routes: Iterable[tuple[int, ArrayLike]]) -> GiantTour:
    """Makes a tour from pairs of a vehicle class and its stops."""
    parts = [
        np.asarray(part, np.int32)
        for vehicle_class, stops in routes
        for part in ([~vehicle_class], stops)
    ]
    return np.concatenate([EMPTY, *parts])


def split_routes(tour: GiantTour) -> list[tuple[int, GiantTour]]:
    """The (vehicle class, stops) pairs of a tour."""
    return [(~int(part[0]), part[1:]) for part in np.split(tour, np.flatnonzero(tour < 0))[1:]]


def classes_of(tour: GiantTour) -> GiantTour:
    """Each route's vehicle class."""
    return ~tour[tour < 0]


def stops_of(tour: GiantTour) -> GiantTour:
    return tour[tour >= 0] & NODE_MASK


def route_numbers(tour: GiantTour) -> NDArray[np.int64]:
    """The route that each entry belongs to."""
    return np.cumsum(tour < 0) - 1
