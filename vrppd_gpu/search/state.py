"""The routes that a search works on, with the segments that evaluate a change quickly."""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.jit import cpu_function
from vrppd_gpu.core.rng import GOLDEN, mix

UNASSIGNED = -1

ROUTE = np.dtype(
    [
        ("size", np.int64),  # stops, without the depot; an empty route uses no vehicle
        ("vehicle_class", np.int64),
        ("distance", np.int64),
        ("delivery", np.int64),  # in all, of the first load unit
        ("pickup", np.int64),
        ("excess_load", np.float64),  # in loads of a typical stop, summed over load units
        ("time_violation", np.float64),
        ("cost", np.float64),  # with penalties
    ]
)
SEARCH_STATE = np.dtype(
    [
        ("slots", np.int64),  # no route from this one on has been used
        ("used", np.int64),  # routes that are not empty
        ("load_penalty", np.float64),  # for each unit of excess load
        ("time_penalty", np.float64),
        ("rng", np.uint64),  # the state of the search's random numbers
        ("work", np.int64),  # a count of effort that, unlike a clock, repeats
    ]
)


class Penalties(NamedTuple):
    load: float  # for each typical stop's load over capacity
    time: float  # for each unit of time too late or too long


HARD_CONSTRAINTS = Penalties(1e40, 1e20)  # no saving outweighs a violation


class Routes(NamedTuple):
    """The routes are numbered slots, some of them empty."""

    use_segments: (
        bool  # whether prefixes and suffixes are kept; if not, total loads decide what fits
    )
    state: np.ndarray  # one SEARCH_STATE
    info: np.ndarray  # [route] of ROUTE
    nodes: np.ndarray  # [route, position]: the depot, the stops from position 1, the depot
    legs: np.ndarray  # [route, position]: the distance from there to the next position
    route_of: np.ndarray  # [node], or UNASSIGNED
    position_of: np.ndarray  # [node]
    prefix: np.ndarray  # [node, load unit] of SEGMENT: from its route's depot through the node
    suffix: np.ndarray  # [node, load unit] of SEGMENT: from the node to the end of its route
    spare: np.ndarray  # [vehicle type]: how many are unused
    load_weight: np.ndarray  # [load unit]: one over a typical stop's load
    drafts: np.ndarray  # [2, position]: room to write new routes while the old ones are read


def empty_routes(
    instance: Instance,
    penalties: Penalties,
    rng: int | np.uint64 = 0,
    *,
    use_segments: bool = True,
    slots: int = 0,
) -> Routes:
    nodes = len(instance.nodes)
    slots = slots or max(instance.max_routes, 1)
    return Routes(
        use_segments=use_segments,
        state=np.array([(0, 0, *penalties, rng, 0)], SEARCH_STATE),
        info=np.zeros(slots, ROUTE),
        nodes=np.empty((slots, nodes + 1), np.uint32),  # unsigned, so indexing needs no sign test
        legs=np.empty((slots, nodes + 1), np.int64),
        route_of=np.full(nodes, UNASSIGNED),
        position_of=np.zeros(nodes, np.int64),
        prefix=instance.nodes.copy(),
        suffix=instance.nodes.copy(),
        spare=instance.vehicles.copy(),
        load_weight=1 / np.maximum(instance.nodes["peak"][instance.depots :].mean(axis=0), 1),
        drafts=np.empty((2, nodes + 1), np.uint32),
    )


@cpu_function
def uniform(routes: Routes) -> float:
    """Above 0 and below 1."""
    state = routes.state[0]
    state.rng += GOLDEN
    return (np.int64(mix(state.rng) >> np.uint64(12)) + 0.5) * 2.0**-52  # type: ignore[return-value]


@cpu_function
def randint(routes: Routes, bound: float) -> int:
    """A whole number from 0 to below `bound`."""
    return int(uniform(routes) * bound)
