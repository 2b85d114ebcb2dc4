"""Gajpal and Abad's two colonies for backhauls: one assigns customers, and one orders them.

One ant assigns each customer to a vehicle, by pheromone and free capacity. A second ant orders each
vehicle's deliveries, and then its pickups. A generation has 25 such pairs. In the local search,
deliveries trade places only with deliveries. A round ends when the elite plans have not changed for
10 generations, and the trails then start afresh. A run has 5 rounds.

Where the paper is unclear or silent, or we differ from it:

- The last deliveries go to vehicles that have none.
- An ant gives up after 100 assignments that do not fit.
- The first trails come from the cost of the nearest-neighbour plan. The paper takes a random plan.
- Unless the number of vehicles is exact, there is one vehicle more than the nearest-neighbour plan
  has. The local search may leave some of them empty.
- An exchanged sub-path ends at the chosen customer. In the other methods it begins there.
"""

from typing import Any

import numpy as np

from vrppd_gpu.colony.visibility import savings
from vrppd_gpu.methods.aco import published
from vrppd_gpu.methods.aco.colony import ColonyConfig
from vrppd_gpu.methods.aco.context import ColonyContext
from vrppd_gpu.methods.aco.dense_selection import ClusterFirstSelection
from vrppd_gpu.methods.aco.local_search import LocalSearch
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.pheromone_rules import by_elite
from vrppd_gpu.runtime.run import Method


def far_then_savings(problem: Problem, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Returns the distance from the depot, and the saving from a customer (equation 3)."""
    at_depot = origins == problem.depots[0]
    return np.where(
        at_depot, problem.distance(origins, targets), savings(problem, origins, targets)
    )


def configure(context: ColonyContext, params: Any) -> ColonyConfig:
    return ColonyConfig(
        ants=25,
        selection=ClusterFirstSelection(
            context,
            far_then_savings,
            params.alpha,
            params.beta,
            vehicle_alpha=params.vehicle_alpha,
            vehicle_beta=params.vehicle_beta,
        ),
        initial_pheromone=1 / context.first_cost,
        pheromone_rule=by_elite(params.evaporation, best_weight=1),
        elite=params.elite,
        search=LocalSearch(context, subpath_step=-1),
        patience=params.patience,
        rounds=params.rounds,
    )


METHOD = Method(
    name="macs",
    summary="two colonies for backhauls: one assigns customers to vehicles, one orders them",
    source="Gajpal and Abad, Multi-ant colony system (MACS) for a vehicle routing problem with "
    "backhauls",
    begin=published.colony_of(configure),
    parameters={
        **published.basics(alpha=1, beta=1, evaporation=0.05),
        "vehicle_alpha": published.exponent(3, "a vehicle's pheromone"),
        "vehicle_beta": published.exponent(3, "a vehicle's free capacity"),
        "elite": published.count(6, "the best distinct plans of a round, which deposit"),
        **published.search_parameters("2-opt-once,interchange,subpath", subpath_neighbours=15),
        "patience": published.count(10, "the generations with no new elite plan that end a round"),
        "rounds": published.count(5, "the rounds of a run that is given no other limit"),
    },
    rules=frozenset({Rule.BACKHAULS, Rule.EXACT_FLEET, Rule.FLEET_LIMIT, Rule.ONE_WAY}),
    max_customers=500,
)
