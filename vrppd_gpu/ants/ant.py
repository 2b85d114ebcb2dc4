"""The interface of a construction ant, and its working memory."""

from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.jit import as_int64, device_function

# Added to an ant's cost for each stop that it left out, and each route that it is short of.
UNSERVED_PENALTY = 1 << 48


@dataclass(frozen=True)
class Ant:
    """One way to build a tour, for every back end.

    `build_tour(instance, choice_info, key, buffers, lane)` is a device function. It writes a tour
    into its lane of the buffers, and returns the cost. `choice_info` is a named tuple of arrays
    and integers. `build_tours(instance, choice_info, key, ants, buffers, costs)` is the compiled
    CPU loop that runs it for each numbered ant, with the key `fold_in(key, ant)`.
    """

    build_tour: Callable[..., int]
    build_tours: Callable[..., None]
    cuda_c: str = ""  # the name of its twin in kernels/, if it has one
    scratch_rows: Callable[[Instance], int] = lambda _: 1


class AntBuffers(NamedTuple):
    """Working memory. The lane is the last index, so that a GPU's accesses coalesce."""

    tour: np.ndarray  # int32 [step, lane]: a tour, ended by a 0
    unvisited: np.ndarray  # uint64 [word, lane]: a bit for each node
    vehicles: np.ndarray  # int64 [vehicle type, lane]: how many are left
    pickup: np.ndarray  # int64 [load unit, lane]: of the open route, for units after the first
    peak: np.ndarray  # int64 [load unit, lane]: likewise
    scratch: np.ndarray  # int64 [row, lane]: for an ant that needs more


def make_buffers(xp: ModuleType, ant: Ant, instance: Instance, lanes: int) -> AntBuffers:
    nodes, units = instance.nodes.shape
    return AntBuffers(
        tour=xp.empty((2 * nodes, lanes), np.int32),
        unvisited=xp.empty(((nodes + 63) // 64, lanes), np.uint64),
        vehicles=xp.empty((len(instance.vehicles), lanes), np.int64),
        pickup=xp.empty((units, lanes), np.int64),
        peak=xp.empty((units, lanes), np.int64),
        scratch=xp.empty((ant.scratch_rows(instance), lanes), np.int64),
    )


ONE = np.uint64(1)
# Times a single bit, this has different top six bits for each of the 64 (a de Bruijn sequence).
_DE_BRUIJN = np.uint64(0x03F79D71B4CB0A89)
_BIT_INDEX = np.argsort([(int(_DE_BRUIJN) << place) % 2**64 >> 58 for place in range(64)])


@device_function
def lowest_bit(bits: np.uint64) -> int:
    """The index of the lowest set bit. No intrinsic serves both the CPU and numba.cuda."""
    return _BIT_INDEX[(bits & (~bits + ONE)) * _DE_BRUIJN >> np.uint64(58)]


@device_function
def reset_visits(instance: Instance, buffers: AntBuffers, lane: int) -> None:
    for word in range(buffers.unvisited.shape[0]):
        bits = np.uint64(0)
        for stop in range(
            max(64 * word, instance.depots), min(64 * word + 64, len(instance.nodes))
        ):
            bits |= ONE << np.uint64(stop & 63)
        buffers.unvisited[word, lane] = bits


@device_function
def unvisited(buffers: AntBuffers, lane: int, node: int) -> int:
    """1 or 0, to multiply by: a branch on it would be mispredicted half of the time."""
    word = buffers.unvisited[np.uint64(node) >> np.uint64(6), lane]
    return as_int64(word >> np.uint64(node & 63) & ONE)


@device_function
def mark_visited(buffers: AntBuffers, lane: int, node: int) -> None:
    buffers.unvisited[node >> 6, lane] &= ~(ONE << np.uint64(node & 63))
