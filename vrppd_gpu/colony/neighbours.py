"""Ranks the stops near each stop of a region, and weighs the most visible as its candidates."""

import numpy as np

from vrppd_gpu.colony.cut import Cut
from vrppd_gpu.colony.pheromone import evaluate_visibility
from vrppd_gpu.colony.units import Units
from vrppd_gpu.core.jit import compiled
from vrppd_gpu.core.scaled import NEAR
from vrppd_gpu.core.tables import FORBIDDEN
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.rebuild.state import NODE_BITS, NODE_MASK, Regions
from vrppd_gpu.runtime.run import Run

WAIT_WEIGHT, LATE_WEIGHT = 0.2, 1.0  # in the proximity of two time windows (Vidal et al. 2013)
HEAVIEST = 2**16  # the weight of a stop's most visible candidate
_LAST = np.iinfo(np.int64).max


def fill_neighbours(run: Run, units: Units, cut: Cut, arrays: Regions, part: slice) -> None:
    """Fills the neighbours, candidates, visibility and reach of some regions, from their tables."""
    scaled, tables, sizes = cut.plan.scaled, arrays.tables, cut.sizes[part]
    depots, lengths, neighbours = scaled.depots, tables.lengths[part], arrays.neighbours[part]
    keys = np.empty((len(sizes), cut.width - depots, cut.width - depots), np.int64)
    _length_keys(lengths, sizes, keys)
    nearness = _rank(keys, sizes, neighbours)
    if Rule.TIME_WINDOWS in scaled.rules and scaled.tables.features.windows:
        times = tables.stop_times["times"][part, 0]
        windows = np.stack([times["earliest"], times["latest"], times["span"]])
        _proximity_keys(lengths, tables.travel[part], windows, units.speed, sizes, keys)
        nearness = _rank(keys, sizes, neighbours := np.zeros_like(neighbours))

    others = slice(int(neighbours.shape[2] > 1), None)
    near, count = neighbours[:, depots:, others], arrays.candidates.shape[2]
    if run.visibility:
        targets = cut.firsts[part][np.arange(len(sizes))[:, None, None], near]
        origins = cut.lasts[part, depots:, None]
        visibility = evaluate_visibility(run.visibility, scaled, origins, targets)
        order = np.argsort(-visibility, axis=2, kind="stable")[:, :, :count]
        near, visibility = (np.take_along_axis(one, order, 2) for one in (near, visibility))
    else:  # closeness, with an offset for customers at one address
        nearness = nearness[:, :, others][:, :, :count]
        visibility = 1 / (nearness + (1.0 + nearness[:, :, min(NEAR, count) - 1, None]))
    arrays.candidates[part, depots:] = near[:, :, :count]
    weights = (visibility / visibility[:, :, :1]) ** run.parameters["beta"]
    _accumulate(weights, arrays.visibility[part])
    regions, stops = np.arange(len(sizes))[:, None], np.arange(depots, cut.width)
    farthest = near[:, :, arrays.settings.tried - 1]
    shortest = np.minimum(lengths[regions, stops, farthest], lengths[regions, farthest, stops])
    arrays.reach[part, depots:] = shortest * units.cost_per_length


def _rank(keys: Ints, sizes: Ints, neighbours: np.ndarray) -> Ints:
    """Fills in each stop itself and then the nearest, and returns how near those are."""
    count = neighbours.shape[2]
    if keys.shape[2] > 4 * count:
        keys.partition(count - 1, axis=2)
        keys = keys[:, :, :count].copy()
    keys.sort(axis=2)
    nearness = np.zeros((*keys.shape[:2], count), np.int64)
    _unpack(keys, sizes, neighbours, nearness)
    return nearness


@compiled
def _length_keys(lengths: np.ndarray, sizes: Ints, keys: Ints) -> None:
    """Ranks by length. Ties go to the next numbers, or stops at one address would choose alike."""
    depots = lengths.shape[2] - keys.shape[2]
    for region in range(len(sizes)):
        stops = sizes[region] - depots
        for one in range(stops):
            for other in range(one + 1, stops):
                a, b = depots + one, depots + other
                key = np.int64(min(lengths[region, a, b], lengths[region, b, a])) << NODE_BITS
                keys[region, one, other] = key + other - one
                keys[region, other, one] = key + stops + one - other
            keys[region, one, one] = 0
            keys[region, one, stops:] = _LAST


@compiled
def _proximity_keys(
    lengths: np.ndarray, travel: Ints, windows: Ints, speed: float, sizes: Ints, keys: Ints
) -> None:
    """Ranks by length plus the waiting or lateness that one stop after the other must bring."""
    depots = lengths.shape[2] - keys.shape[2]
    for region in range(len(sizes)):
        stops = sizes[region] - depots
        earliest, latest, span = windows[0, region], windows[1, region], windows[2, region]
        for one in range(stops):
            for other in range(one + 1, stops):
                least = float(FORBIDDEN)
                for a, b in ((depots + one, depots + other), (depots + other, depots + one)):
                    arrival = travel[region, a, b] + span[a]
                    wait = max(earliest[b] - latest[a] - arrival, 0)
                    late = max(earliest[a] - latest[b] + arrival, 0)
                    lost = speed * (WAIT_WEIGHT * wait + LATE_WEIGHT * late)
                    least = min(least, lengths[region, a, b] + lost)
                keys[region, one, other] = (int(least) << NODE_BITS) + other - one
                keys[region, other, one] = (int(least) << NODE_BITS) + stops + one - other
            keys[region, one, one] = 0
            keys[region, one, stops:] = _LAST


@compiled
def _unpack(keys: Ints, sizes: Ints, neighbours: np.ndarray, nearness: Ints) -> None:
    """The last neighbour repeats if a region has too few."""
    depots = neighbours.shape[1] - keys.shape[1]
    for region in range(len(sizes)):
        stops = sizes[region] - depots
        for stop in range(stops):
            for rank in range(neighbours.shape[2]):
                key = keys[region, stop, min(rank, stops - 1)]
                other = stop + (key & NODE_MASK)
                neighbours[region, depots + stop, rank] = depots + other - stops * (other >= stops)
                nearness[region, stop, rank] = key >> NODE_BITS


@compiled
def _accumulate(weights: Floats, cumulative: Ints) -> None:
    depots = cumulative.shape[1] - weights.shape[1]
    for region in range(len(weights)):
        for stop in range(weights.shape[1]):
            total = 0
            for rank in range(weights.shape[2]):
                total += int(np.ceil(weights[region, stop, rank] * HEAVIEST))
                cumulative[region, depots + stop, rank] = total
