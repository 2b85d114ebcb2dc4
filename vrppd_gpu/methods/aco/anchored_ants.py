"""Gajpal's colony, whose ants start from the first and last customers of the best plan's routes.

So it has two ants for each route. An ant draws the next customer before it checks the load, and a
customer that does not fit begins a new route. Every ant gets local search, and the 10 best distinct
plans so far deposit with equal weight. A run ends after 100 generations.

Where the thesis is silent, we chose 3 candidates, and trails that run both ways.
"""

from typing import Any

import numpy as np

from vrppd_gpu.colony.visibility import savings
from vrppd_gpu.core.tours import GiantTour, split_routes
from vrppd_gpu.methods.aco import published
from vrppd_gpu.methods.aco.colony import ColonyConfig
from vrppd_gpu.methods.aco.context import ColonyContext
from vrppd_gpu.methods.aco.dense_selection import CandidateListSelection
from vrppd_gpu.methods.aco.local_search import LocalSearch
from vrppd_gpu.pheromone_rules import by_elite
from vrppd_gpu.runtime.run import Method


def anchors(best: GiantTour) -> np.ndarray:
    """Lists the first and the last customer of each route or, with none, the first customer."""
    ends = [stops[end] for _, stops in split_routes(best) for end in (0, -1)]
    return np.array(ends or [1], np.int64)


def configure(context: ColonyContext, params: Any) -> ColonyConfig:
    return ColonyConfig(
        ants=lambda best: len(anchors(best)),
        selection=CandidateListSelection(
            context,
            savings,
            params.alpha,
            params.beta,
            length=params.candidates,
            unchecked=True,
            starts=anchors,
            symmetric=params.both_ways,
        ),
        initial_pheromone=1 / context.first_cost,
        pheromone_rule=by_elite(params.evaporation),
        elite=params.elite,
        search=LocalSearch(context),
    )


METHOD = Method(
    name="anchored-ants",
    summary="ants that start from the ends of the best routes, and three local searches",
    source="Gajpal (2008), Algorithms for vehicle routing problem with pickup and delivery, "
    "chapters 4 and 5",
    begin=published.colony_of(configure),
    parameters={
        **published.basics(alpha=5, beta=5, evaporation=0.05),
        "candidates": published.count(3, "the most attractive customers that an ant draws from"),
        "elite": published.count(10, "the best distinct plans so far, which deposit"),
        **published.search_parameters("2-opt,interchange,subpath"),
        **published.both_ways_parameter(True),
    },
    rules=published.FREE_FLEET,
    max_customers=500,
    default_iterations=lambda _: 100,
)
