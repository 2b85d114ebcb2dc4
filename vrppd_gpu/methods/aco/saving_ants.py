"""Çatay's colony, with savings and a load ratio for visibility, and bounded deposits by rank.

It has one ant for each customer, and ends after 100 generations. Visibility is the enhanced saving
(equation 23) times the load ratio (equation 24).

Where the paper is unclear or silent:

- The load ratio applies once both the total pickup and the total delivery of a route are over half
  the capacity. That follows the paper's formula, although its prose says "or".
- The angle at the depot comes from the distances, since Dethloff's files have no coordinates.
- Ant k starts at customer k, and a later route starts by pheromone alone.
- The candidate list holds only customers that fit.
- Every ant gets the swap and the move search "sequentially". We read that as once each: swaps until
  none gains, then moves until none gains. `cycles=0` repeats the pair.
"""

from functools import partial
from typing import Any

import numpy as np

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.methods.aco import published
from vrppd_gpu.methods.aco.colony import ColonyConfig
from vrppd_gpu.methods.aco.context import ColonyContext
from vrppd_gpu.methods.aco.dense_selection import CandidateListSelection
from vrppd_gpu.methods.aco.local_search import LocalSearch
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.pheromone_rules import bounded_by_rank
from vrppd_gpu.runtime.run import Method, Parameter


def enhanced_savings(
    problem: Problem, origins: np.ndarray, targets: np.ndarray, shape: float, asymmetry: float
) -> np.ndarray:
    """Returns the visibility of equation 23.

    The angle at the depot comes from the distances, by the law of cosines. At the depot itself
    there is no angle, and every saving is 0.
    """
    depot = problem.depots[0]
    back, out = problem.distance(origins, depot), problem.distance(depot, targets)
    across = problem.distance(origins, targets)
    cosine = np.clip(np.nan_to_num((back**2 + out**2 - across**2) / (2 * back * out)), -1, 1)
    return back + out - shape * across + asymmetry * cosine * np.abs(back - out)


def load_ratio(instance: Instance) -> np.ndarray:
    """Returns the larger of each node's delivery and pickup, each over its mean (equation 24)."""
    loads = np.stack([instance.nodes["delivery"][:, 0], instance.nodes["pickup"][:, 0]])
    means = loads[:, 1:].mean(axis=1, keepdims=True)
    return (loads / np.where(means > 0, means, 1)).max(axis=0)


def configure(context: ColonyContext, params: Any) -> ColonyConfig:
    return ColonyConfig(
        ants=context.customers,
        selection=CandidateListSelection(
            context,
            partial(enhanced_savings, shape=params.shape, asymmetry=params.asymmetry),
            params.alpha,
            params.beta,
            length=context.share(params.candidates),
            q0=params.greed,
            when_half_full=load_ratio(context.instance) if params.load_ratio else None,
            symmetric=params.both_ways,
        ),
        initial_pheromone=context.customers / context.first_cost,
        pheromone_rule=bounded_by_rank(params.evaporation, context.share(params.ranked)),
        search=LocalSearch(context),
    )


METHOD = Method(
    name="saving-ants",
    summary="savings and load-ratio visibility, bounded deposit by rank, swap and move search",
    source=f"{published.CATAY_CHAPTER}, section 4",
    begin=published.colony_of(configure),
    parameters={
        **published.basics(alpha=1, beta=4, evaporation=0.1),
        **published.greed_parameter(0.7),
        "candidates": published.share(0.2, "the candidate list, as a share of the customers"),
        "ranked": published.share(0.1, "the ants that deposit, as a share of the customers"),
        "shape": Parameter(1.0, "lambda, the savings' weight on the distance between", most=100),
        "asymmetry": Parameter(1.0, "mu, their weight on unequal depot distances", most=100),
        "load_ratio": Parameter(True, "whether a half-full vehicle prefers large customers"),
        **published.search_parameters("swap,move", cycles=1),
        **published.both_ways_parameter(False),
    },
    rules=published.FREE_FLEET,
    max_customers=1000,
    default_iterations=lambda _: 100,
)
