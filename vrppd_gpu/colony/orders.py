"""The orders in which a step may insert its stops. It draws one, each with the same probability."""

import numpy as np

from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.rebuild.state import NODE_BITS

# How many of the orders are of each kind.
WEIGHTS = {"random": 4, "largest": 4, "farthest": 2, "nearest": 1}
WINDOW_WEIGHTS = {"first to close": 1, "shortest window": 2}
# Where stops may be left out, small loads first serve the most.
OPTIONAL_WEIGHTS = {"smallest": 2, "priority": 12, "priority, then smallest": 24}


def insertion_orders(scaled: ScaledProblem, optional: bool) -> np.ndarray:
    """The rank of each node in each order, as [order, node]. An ant breaks ties at random."""
    nodes, whole = np.arange(scaled.size), scaled.tables.nodes
    load = scaled.node_data.nodes["peak"][:, 0]
    remoteness = scaled.distance(nodes, scaled.nearest_depot[nodes])
    times, priority = whole.stop_times["times"][0, nodes], _ranks(-whole.stops["priority"][nodes])
    keys = {
        "random": np.zeros_like(load),
        "largest": -load,
        "smallest": load,
        "farthest": -remoteness,
        "nearest": remoteness,
        "first to close": times["latest"],
        "shortest window": times["latest"] - times["earliest"],
        "priority": priority,
        "priority, then smallest": priority * len(nodes) + _ranks(load),
    }
    weights = WEIGHTS | (WINDOW_WEIGHTS if scaled.tables.features.windows else {})
    weights |= OPTIONAL_WEIGHTS if optional else {}
    ranks = np.array([_ranks(keys[name]) for name in weights])
    ranks >>= max(scaled.size.bit_length() - NODE_BITS, 0)  # an ant's key has no room for more
    return ranks.astype(np.int16).repeat([*weights.values()], axis=0)


def _ranks(values: np.ndarray) -> np.ndarray:
    """How many values are less than each."""
    return np.searchsorted(np.sort(values), values)
