"""The tables of a region's stops, each of which is a customer or a contracted run of them."""

import numpy as np

from vrppd_gpu.core.jit import compiled
from vrppd_gpu.core.problem_tables import TOP_PRIORITY, NodeTables
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.segments import SEGMENT, merge, read_segment, write_segment
from vrppd_gpu.core.tables import FORBIDDEN
from vrppd_gpu.model.numbers import Ints

_TIMES = {"warp": "time_warp", "earliest": "earliest", "latest": "latest"}  # as a segment has them


def tables_of_runs(scaled: ScaledProblem, members: Ints, starts: Ints) -> NodeTables:
    """A run of members lasts until the next starts. A shipment has both its stops, or neither."""
    whole = scaled.tables.nodes
    own = NodeTables._make(array.take(members[starts], axis=-1) for array in whole)
    if scaled.tables.features.shipments:
        local, partner = np.zeros(scaled.size, np.int32), own.stops["partner"]
        local[members] = np.arange(len(members))
        own.stops["partner"] = np.sign(partner) * local[np.abs(partner)]
    if not scaled.tables.can_contract:
        return own

    def total(values: np.ndarray) -> Ints:
        return np.add.reduceat(values, starts, dtype=np.int64)

    is_inner = np.ones(len(members), np.bool_)  # whether the leg to a member lies within its run
    is_inner[starts] = False
    legs = 0, np.roll(members, 1), members
    lengths, travel = (
        scaled.tables.lengths(*legs) * is_inner,
        scaled.tables.travel(*legs) * is_inner,
    )
    own.stops["length"], own.stops["faults"] = total(lengths), total(lengths == FORBIDDEN)
    for name in ("prize", "customers"):
        own.stops[name] = total(whole.stops[name][members])
    own.stops["priority"] = np.minimum(total(whole.stops["priority"][members]), 32 * TOP_PRIORITY)
    own.access[:] = np.minimum.reduceat(whole.access[:, members], starts, axis=1)
    own.stop_times["service"] = total(whole.stop_times["service"][0, members])
    own.stop_times["driving"] = total(travel)

    runs = np.empty((len(starts), len(whole.amounts)), SEGMENT)
    _merge_runs(scaled.node_data.nodes, members, np.append(starts, len(members)), travel, runs)
    stops = slice(scaled.depots, None)
    for name in ("delivery", "pickup", "peak"):
        own.amounts[name][:, stops] = runs[name][stops].T
    times, runs = own.stop_times["times"][0, stops], runs[stops, 0]
    times["span"] = runs["duration"] - runs["time_warp"]
    for name, field in _TIMES.items():
        times[name] = runs[field]
    return own


@compiled
def _merge_runs(
    nodes: np.ndarray, members: Ints, bounds: Ints, travel: Ints, runs: np.ndarray
) -> None:
    for run in range(len(runs)):
        for unit in range(runs.shape[1]):
            segment = read_segment(nodes[members[bounds[run]], unit])
            for member in range(bounds[run] + 1, bounds[run + 1]):
                visit = read_segment(nodes[members[member], unit])
                segment = merge(segment, visit, 0, travel[member])
            write_segment(runs[run, unit], segment)
