"""Finds the nearest unvisited stop that fits a route, without a look at every stop.

The standard ant numbers its bits such that the 32 stops of a word lie near each other. It takes the
words in the order of their nearest stops, and masks out those that are too large or close too soon.
"""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.ants.launch import NONE, Launch
from vrppd_gpu.ants.route import OpenRoute, can_append
from vrppd_gpu.ants.tables import WORD_BITS, TourTables, bit_sets
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.structs import Matrix, Vector, int16, int64, uint32
from vrppd_gpu.core.views import row
from vrppd_gpu.core.warp import lowest_bit, narrow

LEVELS = 256  # of room that the masks tell apart
WORD_MASK = 0xFFFF
RANK_SHIFT = 16


class Masks(NamedTuple):
    """For each level of some room, the stops that may fit into it."""

    shift: int  # which turns an amount of room into a level
    stops: Matrix[uint32]  # [level, word]


class StopIndex(NamedTuple):
    """The stops by their place, their loads and their deadlines."""

    bit_of: Vector[int]  # by node; a depot has bit 0, which is never set
    stop_of: Vector[int]  # by bit
    ranks: Matrix[int16]  # [node, bit]: the stop's rank by distance from there, and then by number
    nearest_words: Matrix[int]  # [node, turn]: a word's best rank above RANK_SHIFT, and the word
    by_delivery: Masks
    by_pickup: Masks
    by_deadline: Masks  # whose room is the time until the last deadline
    last_deadline: int64


@device_function
def fitting(masks: Masks, room: int64) -> Vector[uint32]:
    """A bit set with every stop that fits into this room, and a few that just do not."""
    return row(masks.stops, narrow(min(max(room, 0) >> masks.shift, LEVELS - 1)))


@device_function
def nearest_feasible(
    tables: TourTables, index: StopIndex, route: OpenRoute, launch: Launch, lane: int
) -> int:
    """The nearest unvisited stop that the route can visit next, or NONE."""
    delivers = fitting(index.by_delivery, route.delivery_room)
    collects = fitting(index.by_pickup, route.pickup_room)
    in_time = fitting(index.by_deadline, index.last_deadline - route.ready)
    nearest = NONE
    best_rank = tables.nodes
    for turn in range(tables.words):
        entry = index.nearest_words[route.node, turn]
        if entry >> RANK_SHIFT > best_rank:
            break
        word = entry & WORD_MASK
        bits = launch.unvisited[word, lane] & delivers[word] & collects[word] & in_time[word]
        while bits != 0:
            bit = word * WORD_BITS + lowest_bit(bits)
            bits &= bits - 1
            rank = index.ranks[route.node, bit]
            if rank < best_rank and can_append(tables, route, index.stop_of[bit], launch, lane):
                nearest = index.stop_of[bit]
                best_rank = rank
    return nearest


def stop_index(tables: TourTables) -> StopIndex:
    """Indexes the stops of a problem whose tables are on the host."""
    distance, way_home, stops = map(np.asarray, (tables.distance, tables.way_home, tables.stops))
    depots, bits = tables.depots, tables.words * WORD_BITS
    order = _in_words(np.minimum(distance, distance.T), np.arange(depots, tables.nodes), 1)
    used = slice(1, len(order) + 1)
    stop_of, bit_of = np.zeros(bits, np.int32), np.zeros(tables.nodes, np.int32)
    stop_of[used], bit_of[order] = order, np.arange(bits)[used]

    ranks = np.full((tables.nodes, bits), tables.nodes, np.int16)
    by_distance = bit_of[depots + np.argsort(distance[:, depots:], axis=1, kind="stable")]
    np.put_along_axis(ranks, by_distance, np.arange(len(order), dtype=np.int16), axis=1)
    best_ranks = ranks.reshape(tables.nodes, -1, WORD_BITS).min(axis=2).astype(np.int32)
    nearest_words = np.sort(best_ranks << RANK_SHIFT | np.arange(tables.words, dtype=np.int32))

    home_in_time = (stops["closes"][:depots, None] - way_home).max(axis=0)
    deadlines = np.maximum(np.minimum(stops["closes"], home_in_time), 0)
    last_deadline = int(deadlines[depots:].max())
    needs = stops["delivery"], stops["pickup"], np.maximum(last_deadline - deadlines, 0)
    by_delivery, by_pickup, by_deadline = (_masks(need[stop_of]) for need in needs)
    return StopIndex(
        bit_of, stop_of, ranks, nearest_words, by_delivery, by_pickup, by_deadline, last_deadline
    )


def _in_words(distance: np.ndarray, stops: np.ndarray, first_bit: int) -> np.ndarray:
    """Orders stops such that each word gets near ones, by halving them along their longest axis."""
    words = -(-(first_bit + len(stops)) // WORD_BITS)
    if words == 1:
        return stops
    one_end = stops[distance[stops[0], stops].argmax()]
    other_end = stops[distance[one_end, stops].argmax()]
    along = stops[np.argsort(distance[one_end, stops] - distance[other_end, stops], kind="stable")]
    half = words // 2 * WORD_BITS - first_bit
    parts = _in_words(distance, along[:half], first_bit), _in_words(distance, along[half:], 0)
    return np.concatenate(parts)


def _masks(needs: np.ndarray) -> Masks:
    shift = (int(needs.max()) // LEVELS).bit_length()
    return Masks(shift, bit_sets(needs >> shift <= np.arange(LEVELS)[:, None]))
