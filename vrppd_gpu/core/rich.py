"""A rich problem as compiled code sees it: the rules that segments alone cannot express.

Its first nodes are the terminals: the depots, the vehicles' own places, and "anywhere". Vehicles
that drive and serve alike share a table. Arrays by direction hold FORWARD times as they are, and
BACKWARD times negated, so that one code extends a route from either end.
"""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.records import record_dtype
from vrppd_gpu.model.limits import MAX_LOAD_UNITS

FORWARD, BACKWARD = range(2)
# When a vehicle class may serve a stop. At a depot, ANY_TRIP means that it may reload there.
NEVER, ANY_TRIP, FIRST_TRIP, LATER_TRIP = range(4)
NO_LEG = 1 << 30  # the length of a leg that is missing, or that the backhaul rule forbids
NO_LEG_COST = 1 << 29  # its cost where places are compared
SHIFT_BITS = 6  # a cost for time is a factor, above these bits that say how far to shift

LEG = record_dtype("Leg", {"length": np.int32, "toll": np.int32, "travel": np.int64})
STOP = record_dtype(
    "Stop",
    {
        "service": np.int64,
        "setup": np.int64,
        "release": np.int64,
        "opens": np.int64,  # its first window
        "closes": np.int64,  # its last
        "prize": np.int64,  # 0 if it is required; a shipment's is at its pickup
        "partner": np.int32,  # a shipment's other stop, negated at the delivery; else 0
        "address": np.int32,
        "first_window": np.int32,
        "end_window": np.int32,
    },
)
AMOUNTS = record_dtype(
    "Amounts",
    {
        "with_depot": (np.int64, (2,)),  # by direction: the returns, and the goods from the depot
        "shipped": np.int64,  # what a shipment adds to the load
    },
)
BREAK = record_dtype(
    "Break",
    {
        "duration": np.int64,
        "first_window": np.int64,
        "end_window": np.int64,
        "max_load": (np.int64, (MAX_LOAD_UNITS,)),
    },
)
VEHICLE = record_dtype(
    "Vehicle",
    {
        "number": np.int64,  # of this vehicle class
        "table": np.int64,
        "leaving": np.int64,  # its table of costs, and the transposed one
        "arriving": np.int64,
        "start": np.int64,  # nodes
        "end": np.int64,
        "fixed_cost": np.int64,
        "unit_distance_cost": np.int64,
        # Costs for time. `overtime_cost` comes on top, and `balance_cost` is squared.
        "driving_cost": np.int64,
        "service_cost": np.int64,
        "time_cost": np.int64,
        "overtime_cost": np.int64,
        "balance_cost": np.int64,
        "dropped_bits": np.int64,  # of a time, before it is priced
        "overtime_after": np.int64,
        "max_duration": np.int64,
        "max_distance": np.int64,
        "max_driving": np.int64,
        "max_stops": np.int64,
        "max_reloads": np.int64,
        "reload_time": np.int64,
        "first_depot": np.int64,  # those where it may reload lie in this range
        "end_depot": np.int64,
        "first_break": np.int64,
        "breaks": np.int64,  # how many
        # By direction: when its shift begins, and between which times its route does.
        "shift": (np.int64, (2,)),
        "earliest": (np.int64, (2,)),
        "latest": (np.int64, (2,)),
        "has_on_board": np.int64,
        "has_limits": np.int64,  # on its distance or its driving time
        "has_releases": np.int64,
        "has_break_loads": np.int64,
        "has_timetables": np.int64,  # 1 if its duration counts, and depends on a choice of windows
        "time_shift": np.int64,  # log2 of a typical time, distance and load
        "distance_shift": np.int64,
        "load_shift": (np.int64, (MAX_LOAD_UNITS,)),
        "capacity": (np.int64, (MAX_LOAD_UNITS,)),
    },
)


class Rules(NamedTuple):
    """In `Regions`, the first five arrays begin with the region."""

    costs: np.ndarray  # int32 [table of costs, from, to]: small, so that places are cheap to try
    legs: np.ndarray  # [table, from, to] of LEG
    stops: np.ndarray  # [table, node] of STOP
    amounts: np.ndarray  # [node, load unit] of AMOUNTS
    access: np.ndarray  # uint8 [node, vehicle class]
    vehicles: np.ndarray  # [vehicle class] of VEHICLE
    breaks: np.ndarray  # of BREAK
    windows: np.ndarray  # [window, 2]: opens and closes, of stops and of breaks
