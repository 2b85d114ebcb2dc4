"""Ranks the stops near each stop of a region, and weighs the most visible as its candidates."""

import numpy as np

from vrppd_gpu.colony.partition import Partition
from vrppd_gpu.colony.units import Units
from vrppd_gpu.colony.visibility import evaluate_visibility
from vrppd_gpu.core.jit import as_int64, compiled, cpu_function
from vrppd_gpu.core.scaled import NEAR
from vrppd_gpu.core.tables import FORBIDDEN
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.rebuild.state import NODE_BITS, NODE_MASK, Regions
from vrppd_gpu.runtime.run import Run

WAIT_WEIGHT, LATE_WEIGHT = 0.2, 1.0  # in the proximity of two time windows (Vidal et al. 2013)
HEAVIEST = 2**16  # the weight of a stop's most visible candidate
EARLIEST, LATEST, SPAN = range(3)  # along the first axis of `windows`
_LAST = np.iinfo(np.int64).max

Timing = tuple[Ints, Ints, float]  # the regions' travel times and windows, and a typical speed


def fill_neighbours(
    run: Run, units: Units, partition: Partition, arrays: Regions, part: slice
) -> None:
    """Fills the neighbours, candidates, visibility and reach of some regions, from their tables."""
    scaled, tables, sizes = partition.plan.scaled, arrays.tables, partition.sizes[part]
    depots, lengths, neighbours = scaled.depots, tables.lengths[part], arrays.neighbours[part]
    keys = np.empty((len(sizes), partition.width - depots, partition.width - depots), np.int64)
    _fill_keys(lengths, None, sizes, keys)
    nearness = _rank(keys, sizes, neighbours)
    if Rule.TIME_WINDOWS in scaled.rules and scaled.tables.features.windows:
        times = tables.stop_times["times"][part, 0]
        latest = np.minimum(times["latest"], tables.rules["due"][part])
        closes = latest if scaled.tables.features.lateness else times["latest"]
        windows = np.stack([times["earliest"], closes, times["span"]])
        _fill_keys(lengths, (tables.travel[part], windows, units.speed), sizes, keys)
        nearness = _rank(keys, sizes, neighbours := np.zeros_like(neighbours))

    others = slice(1 if neighbours.shape[2] > 1 else 0, None)  # the first is the stop itself
    near, count = neighbours[:, depots:, others], arrays.candidates.shape[2]
    if run.visibility:
        targets = partition.firsts[part][np.arange(len(sizes))[:, None, None], near]
        origins = partition.lasts[part, depots:, None]
        visibility = evaluate_visibility(run.visibility, scaled, origins, targets)
        order = np.argsort(-visibility, axis=2, kind="stable")[:, :, :count]
        near, visibility = (np.take_along_axis(one, order, 2) for one in (near, visibility))
    else:  # closeness, with an offset for customers at one address
        nearness = nearness[:, :, others][:, :, :count]
        visibility = 1 / (nearness + (1.0 + nearness[:, :, min(NEAR, count) - 1, None]))
    arrays.candidates[part, depots:] = near[:, :, :count]
    weights = (visibility / visibility[:, :, :1]) ** run.parameters["beta"]
    _accumulate(weights, arrays.visibility[part])
    regions, stops = np.arange(len(sizes))[:, None], np.arange(depots, partition.width)
    farthest = near[:, :, arrays.settings.tried - 1]
    shortest = np.minimum(lengths[regions, stops, farthest], lengths[regions, farthest, stops])
    arrays.reach[part, depots:] = shortest * units.cost_per_length


def _rank(keys: Ints, sizes: Ints, neighbours: np.ndarray) -> Ints:
    """Lists each stop itself and then its nearest neighbours, and returns how near they are."""
    count = neighbours.shape[2]
    if keys.shape[2] > 4 * count:
        keys.partition(count - 1, axis=2)
        keys = keys[:, :, :count].copy()
    keys.sort(axis=2)
    nearness = np.zeros((*keys.shape[:2], count), np.int64)
    _unpack(keys, sizes, neighbours, nearness)
    return nearness


@compiled
def _fill_keys(lengths: np.ndarray, timing: Timing | None, sizes: Ints, keys: Ints) -> None:
    """Gives each pair of stops a key by its length or, with `timing`, by its proximity."""
    depots = lengths.shape[2] - keys.shape[2]
    for region in range(len(sizes)):
        stops = sizes[region] - depots
        for one in range(stops):
            for other in range(one + 1, stops):
                a, b = depots + one, depots + other
                if timing is None:
                    gap = as_int64(min(lengths[region, a, b], lengths[region, b, a]))
                else:
                    gap = _proximity(lengths, timing, region, a, b)
                # Ties go to the next numbers, or stops at one address would all choose alike.
                keys[region, one, other] = (gap << NODE_BITS) + other - one
                keys[region, other, one] = (gap << NODE_BITS) + stops + one - other
            keys[region, one, one] = 0
            keys[region, one, stops:] = _LAST


@cpu_function
def _proximity(lengths: np.ndarray, timing: Timing, region: int, one: int, other: int) -> int:
    """The length between two stops plus the waiting or lateness, in their better order."""
    travel, windows, speed = timing
    least = float(FORBIDDEN)
    for a, b in ((one, other), (other, one)):
        arrival = travel[region, a, b] + windows[SPAN, region, a]
        wait = max(windows[EARLIEST, region, b] - windows[LATEST, region, a] - arrival, 0)
        late = max(windows[EARLIEST, region, a] - windows[LATEST, region, b] + arrival, 0)
        lost = speed * (WAIT_WEIGHT * wait + LATE_WEIGHT * late)
        least = min(least, lengths[region, a, b] + lost)
    return int(least)


@compiled
def _unpack(keys: Ints, sizes: Ints, neighbours: np.ndarray, nearness: Ints) -> None:
    """Turns sorted keys into neighbours. The last one repeats if a region has too few."""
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
