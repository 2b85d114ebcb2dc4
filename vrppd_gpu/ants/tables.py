"""A problem as the ants that build whole tours see it."""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.instance import NO_ARC, Instance
from vrppd_gpu.core.structs import Matrix, Vector, dtype_of, int64, uint32

WORD_SHIFT = 5
WORD_BITS = 1 << WORD_SHIFT  # the stops in one word of a bit set
NEVER = 2**60  # the travel time of a missing arc, which outlasts every limit


class Stop(NamedTuple):
    """A node's loads in the first load unit, and the window in which its service may start."""

    delivery: int64
    pickup: int64
    opens: int64
    closes: int64


class ClassTerms(NamedTuple):
    """What a vehicle class costs, and how long it may be out."""

    depot: int
    vehicle_type: int
    fixed_cost: int64
    unit_distance_cost: int64
    longest: int64  # from the start at the depot until the vehicle is back there


STOP, CLASS_TERMS = dtype_of(Stop), dtype_of(ClassTerms)


class TourTables(NamedTuple):
    """A problem in integers. The depots are the first nodes, and the stops follow.

    A missing arc is a rule of time here, since it takes longer than any route may.
    """

    depots: int  # how many
    nodes: int
    classes: int
    vehicle_types: int
    units: int  # of load
    words: int  # in a bit set of the stops
    min_routes: int
    max_routes: int
    timed: int  # 1 if any rule concerns time; otherwise `travel` must not be read
    stops: Vector[Stop]  # by node
    service: Vector[int64]
    distance: Matrix[int64]  # [from, to]
    travel: Matrix[int64]
    way_home: Matrix[int64]  # [depot, node]: the service there, and the travel to that depot
    delivery: Matrix[int64]  # [node, load unit]
    pickup: Matrix[int64]
    terms: Vector[ClassTerms]  # by vehicle class
    capacity: Matrix[int64]  # [vehicle class, load unit]
    vehicles: Vector[int]  # by vehicle type: how many there are
    all_stops: Vector[uint32]  # a bit for each stop, from bit 1 on


def tour_tables(instance: Instance) -> TourTables:
    """Lays a problem out for the ants."""
    (nodes, units), depots, classes = instance.nodes.shape, instance.depots, instance.classes
    # Where no rule concerns time, all times are 0, and so only a missing arc breaks a limit.
    first, is_timed = instance.nodes[:, 0], int(instance.timed)
    service = first["duration"] * is_timed
    is_missing = instance.distance >= NO_ARC
    np.fill_diagonal(is_missing, False)
    travel = np.where(is_missing, NEVER, instance.travel if is_timed else 0)

    stops = np.zeros(nodes, STOP)
    stops["delivery"], stops["pickup"] = first["delivery"], first["pickup"]
    stops["opens"], stops["closes"] = first["earliest"] * is_timed, first["latest"] * is_timed
    terms = np.zeros(len(classes), CLASS_TERMS)
    for name in ("depot", "vehicle_type", "fixed_cost", "unit_distance_cost"):
        terms[name] = classes[name]
    terms["longest"] = classes["max_duration"] * is_timed - service[classes["depot"]]
    all_stops = bit_sets(np.arange(nodes - depots + 1) > 0)
    timed = int(is_timed or is_missing.any())
    return TourTables(
        depots=depots,
        nodes=nodes,
        classes=len(classes),
        vehicle_types=len(instance.vehicles),
        units=units,
        words=len(all_stops),
        min_routes=instance.min_routes,
        max_routes=instance.max_routes,
        timed=timed,
        stops=stops,
        service=service,
        distance=np.ascontiguousarray(instance.distance),
        travel=travel if timed else np.zeros((1, 1), np.int64),
        way_home=np.ascontiguousarray(service + travel[:, :depots].T),
        delivery=np.ascontiguousarray(instance.nodes["delivery"]),
        pickup=np.ascontiguousarray(instance.nodes["pickup"]),
        terms=terms,
        capacity=np.ascontiguousarray(classes["capacity"][:, :units]),
        vehicles=instance.vehicles.astype(np.int32),
        all_stops=all_stops,
    )


def bit_sets(members: np.ndarray) -> np.ndarray:
    """Packs truth values along the last axis into words, the first into the lowest bit."""
    padding = [(0, 0)] * (members.ndim - 1) + [(0, -members.shape[-1] % WORD_BITS)]
    packed = np.packbits(np.pad(members, padding), axis=-1, bitorder="little")
    return np.ascontiguousarray(packed).view(np.uint32)
