"""The local search that a chosen ant gets: a descent, then a short annealed chain."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.search.annealing import CHAIN, Schedule, anneal
from vrppd_gpu.search.descent import ALL_MOVES, descend
from vrppd_gpu.search.edit import load_tour
from vrppd_gpu.search.state import HARD_CONSTRAINTS, Penalties, empty_routes
from vrppd_gpu.search.workshop import new_workshop


class Brief(NamedTuple):
    schedule: Schedule
    penalties: Penalties | None  # None leaves stops out rather than break a rule
    worth: np.ndarray  # [node]: what is lost by leaving it out
    use_segments: bool  # False where a route's total loads decide whether it keeps the rules


class Polished(NamedTuple):
    tour: GiantTour
    penalties: Penalties  # as the chain has steered them


def polish(
    instance: Instance,
    tour: GiantTour,
    brief: Brief,
    rng: np.uint64,
    interrupted: Callable[[], bool],
) -> Polished:
    """Stops that the tour lacks are placed too."""
    routes = empty_routes(instance, brief.penalties or HARD_CONSTRAINTS, rng)
    load_tour(instance, routes, tour)
    active = np.ones(len(brief.worth), np.bool_)
    descend(instance, routes, instance.candidates, ALL_MOVES, active)

    routes = routes._replace(use_segments=brief.use_segments)
    shop = new_workshop(instance, brief.worth, optional=brief.penalties is None)
    best = np.empty(2 * len(brief.worth), np.int32)
    chain = np.zeros(1, CHAIN)
    while not (anneal(instance, routes, shop, brief.schedule, chain, best) or interrupted()):
        pass
    state = routes.state[0]
    return Polished(
        best[: chain["length"][0]], Penalties(state["load_penalty"], state["time_penalty"])
    )
