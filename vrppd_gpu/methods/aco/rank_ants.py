"""Çatay's earlier colony, with savings over distance for visibility, and no local search.

It has one ant for each customer, and ends after 5,000 generations.

Where the paper is unclear or silent:

- Equation 7 is garbled. We read it as the rank-based rule, with 15 ranks.
- The local update follows each batch of 50 ants.
- Min's instance is not public, so only Dethloff's instances are compared.
"""

from typing import Any

import numpy as np

from vrppd_gpu.colony.visibility import savings
from vrppd_gpu.methods.aco import published
from vrppd_gpu.methods.aco.colony import ColonyConfig, LocalUpdate
from vrppd_gpu.methods.aco.context import ColonyContext
from vrppd_gpu.methods.aco.dense_selection import CandidateListSelection
from vrppd_gpu.methods.aco.local_search import LocalSearch
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.pheromone_rules import by_rank
from vrppd_gpu.runtime.run import Method


def savings_per_distance(problem: Problem, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Returns the visibility of the paper's equation 2."""
    return np.maximum(savings(problem, origins, targets), 1) / problem.distance(origins, targets)


def configure(context: ColonyContext, params: Any) -> ColonyConfig:
    return ColonyConfig(
        ants=context.customers,
        selection=CandidateListSelection(
            context,
            savings_per_distance,
            params.alpha,
            params.beta,
            length=context.share(params.candidates),
            q0=params.greed,
            symmetric=params.both_ways,
        ),
        initial_pheromone=1 / (context.customers * context.first_cost),
        local_update=LocalUpdate(params.wear, params.batch, paper_batch=50),
        pheromone_rule=by_rank(params.evaporation, params.ranks),
        search=LocalSearch(context),
    )


METHOD = Method(
    name="rank-ants",
    summary="savings-over-distance visibility and deposit by rank, with no local search",
    source="Çatay, An ant colony optimization approach for the capacitated vehicle routing "
    "problem with simultaneous delivery and pick-up",
    begin=published.colony_of(configure),
    parameters={
        **published.basics(alpha=0.75, beta=4, evaporation=0.15),
        **published.greed_parameter(0.8),
        "candidates": published.share(0.5, "the candidate list, as a share of the customers"),
        "ranks": published.count(15, "the plans that deposit, the best so far included"),
        **published.local_update_parameters(0.15),
        **published.both_ways_parameter(False),
        **published.search_parameters("none"),
    },
    rules=published.FREE_FLEET,
    max_customers=1000,
    default_iterations=lambda _: 5000,
)
