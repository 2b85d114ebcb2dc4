"""The tables of a stop that stands for a run of consecutive customers."""

import numpy as np

from vrppd_gpu.core.jit import compiled
from vrppd_gpu.core.problem_tables import TOP_PRIORITY, NodeTables
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.segments import SEGMENT, merge, read_segment, write_segment
from vrppd_gpu.core.tables import FORBIDDEN
from vrppd_gpu.model.numbers import Ints

_TIMES = {"warp": "time_warp", "earliest": "earliest", "latest": "latest"}  # as a segment has them


def tables_of_runs(scaled: ScaledProblem, members: Ints, starts: Ints) -> NodeTables:
    """The tables of runs of customers. Each run begins at its start and lasts until the next."""
    whole = scaled.tables.nodes
    own = NodeTables._make(array.take(members[starts], axis=-1) for array in whole)

    def total(values: np.ndarray) -> Ints:
        return np.add.reduceat(values, starts, dtype=np.int64)

    is_inner = np.ones(len(members), np.bool_)  # whether the leg to a member lies within its run
    is_inner[starts] = False
    legs = 0, np.roll(members, 1), members
    lengths = scaled.tables.lengths(*legs) * is_inner
    travel = scaled.tables.travel(*legs) * is_inner
    own.stops["length"], own.stops["faults"] = total(lengths), total(lengths == FORBIDDEN)
    for name in ("prize", "customers"):
        own.stops[name] = total(whole.stops[name][members])
    own.stops["priority"] = np.minimum(total(whole.stops["priority"][members]), 32 * TOP_PRIORITY)
    own.access[:] = np.minimum.reduceat(whole.access[:, members], starts, axis=1)
    own.stop_times["service"] = total(whole.stop_times["service"][0, members])
    own.stop_times["driving"] = total(travel)

    runs = np.empty((len(starts), len(whole.amounts)), SEGMENT)
    _merge_runs(scaled.node_data.nodes, members, np.append(starts, len(members)), travel, runs)
    for name in ("delivery", "pickup", "peak"):
        own.amounts[name] = runs[name].T
    times, runs = own.stop_times["times"][0], runs[:, 0]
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
