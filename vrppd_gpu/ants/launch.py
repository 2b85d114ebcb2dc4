"""The ants that are built at one time: their random keys, their working memory and their tours."""

from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from vrppd_gpu.ants.tables import WORD_BITS, WORD_SHIFT, TourTables
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.structs import Matrix, Vector, int64, uint32
from vrppd_gpu.core.warp import as_unsigned, narrow

NONE = 0  # node 0 is a depot, so it is never a stop
# Added to an ant's cost for each stop that it left out, and each route that it is short of.
UNSERVED_PENALTY = 1 << 48


class Launch(NamedTuple):
    """Some ants, with a lane of working memory for each on a GPU, and one for all on the CPU.

    The lane is the last index, so that a GPU's accesses coalesce.
    """

    ants: int  # how many
    lanes: int
    key: np.uint64  # an ant's own is `fold_in(key, number)`
    numbers: Vector[int]  # each ant's
    costs: Vector[int64]
    tours: Matrix[int]  # [ant, step]: a giant tour, which NONE ends
    unvisited: Matrix[uint32]  # [word, lane]: a bit for each stop
    vehicles: Matrix[int]  # [vehicle type, lane]: how many are left
    delivery_room: Matrix[int64]  # [load unit, lane]: the open route's, in units after the first
    pickup_room: Matrix[int64]
    scratch: Matrix[int64]  # [row, lane]: each kind of ant has its own use for it


def new_launch(
    xp: ModuleType, tables: TourTables, key: np.uint64, numbers: Any, lanes: int, scratch_rows: int
) -> Launch:
    """Allocates the memory for the ants with these numbers, which are int32 on the device."""
    count = len(numbers)
    return Launch(
        ants=count,
        lanes=lanes,
        key=key,
        numbers=numbers,
        costs=xp.empty(count, np.int64),
        tours=xp.empty((count, 2 * (tables.nodes - tables.depots) + 1), np.int32),
        unvisited=xp.empty((tables.words, lanes), np.uint32),
        vehicles=xp.empty((tables.vehicle_types, lanes), np.int32),
        delivery_room=xp.empty((tables.units, lanes), np.int64),
        pickup_room=xp.empty((tables.units, lanes), np.int64),
        scratch=xp.empty((scratch_rows, lanes), np.int64),
    )


@device_function
def lane_of(launch: Launch, index: int) -> int:
    """The lane of working memory that belongs to the ant at this place in the launch."""
    return min(index, launch.lanes - 1)


@device_function
def reset_visits(tables: TourTables, launch: Launch, lane: int) -> None:
    """Marks every stop as unvisited."""
    for word in range(tables.words):
        launch.unvisited[word, lane] = tables.all_stops[word]


@device_function
def unvisited(launch: Launch, lane: int, bit: int) -> int:
    """1 if the stop with this bit is unvisited, or else 0. A branch on it would predict badly."""
    return narrow(launch.unvisited[bit >> WORD_SHIFT, lane] >> (bit & (WORD_BITS - 1)) & 1)


@device_function
def mark_visited(launch: Launch, lane: int, bit: int) -> None:
    """Clears the bit of a stop that has been unvisited."""
    launch.unvisited[bit >> WORD_SHIFT, lane] ^= as_unsigned(1) << (bit & (WORD_BITS - 1))
