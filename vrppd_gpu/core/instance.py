"""A problem, or a region of one, as the ants and the search see it: dense, and in integers."""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.segments import Load, Time

# The distance over a road that is missing, or that the backhaul rule forbids. It outweighs any
# real plan, and a route that reaches it counts as broken, so it never shows in a cost.
NO_ARC = 1 << 48
RATE_BITS = 20  # costs per distance are fixed-point numbers of at most 1


class Instance(NamedTuple):
    """The depots are the first nodes, and the stops follow. Arrays are int64, unless they say.

    A stop is one customer, or a run of customers that stay together. A kind is a vehicle type
    at one depot.
    """

    depots: int  # how many
    min_routes: int
    max_routes: int
    timed: bool  # whether any rule concerns time; if not, `travel` is not to be read
    distance: np.ndarray  # [from, to]
    travel: np.ndarray  # [from, to]
    candidates: np.ndarray  # int32 [node, rank]: near stops, and 0 in the place of an absent one
    delivery: np.ndarray  # [node, load unit]
    pickup: np.ndarray  # [node, load unit]
    peak: np.ndarray  # [node, load unit]
    service: np.ndarray  # [node]
    tw_early: np.ndarray  # [node]
    tw_late: np.ndarray  # [node]
    depot: np.ndarray  # [kind]
    vehicle_type: np.ndarray  # [kind]
    capacity: np.ndarray  # [kind, load unit]
    max_duration: np.ndarray  # [kind]
    fixed_cost: np.ndarray  # [kind]
    unit_distance_cost: np.ndarray  # [kind]: the cost per distance
    vehicles: np.ndarray  # [vehicle type]: how many there are


@device_function
def load_at(instance: Instance, node: int, unit: int) -> Load:
    return Load(
        instance.delivery[node, unit], instance.pickup[node, unit], instance.peak[node, unit]
    )


@device_function
def time_at(instance: Instance, node: int) -> Time:
    return Time(instance.service[node], 0, instance.tw_early[node], instance.tw_late[node])
