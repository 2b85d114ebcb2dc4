"""The five classic pheromone rules.

These colonies differ only in their rule, so a comparison shows the rule alone. Each has 25 ants and
a visibility of 1/distance, and ends after 200 generations. Çatay's chapter gives the rules no
parameters, so all the values are ours.

They share the standard ant. A customer has a trail to each of its `candidates` nearest customers,
and one more trail that its arcs to all other customers share. An ant draws among the candidates,
and goes to the nearest other customer only when no candidate fits. Each customer also has a trail
for each vehicle type at each depot. With more than 500 such pairs, a depot's types share one trail.

Below, L is a plan's cost, L₀ the cost of the nearest-neighbour plan, and n the number of customers.

| Method | Deposits | Initial pheromone |
|---|---|---|
| `ant-system` | 1/L by every ant | ants/L₀ |
| `elitist` | the same, and 25/L by the best plan so far | ants/L₀ |
| `ranked` | 6/L by the best plan so far, and 5/L to 1/L by the best ants | ants/L₀ |
| `colony-system` | the trails of the best plan so far move towards 1/L | 1/(nL₀) |
| `max-min` | 1/L by the best ant, or ever more often by the best plan so far | the upper bound |

The local update of `colony-system` follows each batch of 5 ants. The upper bound of `max-min` is
1/(`evaporation` * L) for the best plan so far, and its lower bound is that over 2n.
"""

from collections.abc import Callable, Mapping
from typing import Any

from vrppd_gpu.colony.pheromone import PheromoneRule
from vrppd_gpu.colony.visibility import closeness
from vrppd_gpu.methods.aco import published
from vrppd_gpu.methods.aco.colony import ColonyConfig, LocalUpdate
from vrppd_gpu.methods.aco.context import CANDIDATES, ColonyContext
from vrppd_gpu.methods.aco.local_search import LocalSearch
from vrppd_gpu.methods.aco.selection import NeighbourSelection
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.pheromone_rules import best_only, by_rank, every_ant, highest_level, max_min
from vrppd_gpu.runtime.run import Method, Parameter

ANTS = 25


def _config(
    context: ColonyContext,
    rule: PheromoneRule,
    first_deposits: float | None = None,
    q0: float = 0.0,
    local_update: LocalUpdate | None = None,
) -> ColonyConfig:
    """Trails start at `first_deposits`, or one for each ant, over the nearest-neighbour cost."""
    if first_deposits is None:
        first_deposits = context.run.ants or ANTS
    params = context.parameters
    return ColonyConfig(
        ants=ANTS,
        selection=NeighbourSelection(context, closeness, params.alpha, params.beta, q0),
        initial_pheromone=first_deposits / context.first_cost,
        local_update=local_update,
        pheromone_rule=rule,
        search=LocalSearch(context),
    )


def _method(
    name: str,
    summary: str,
    configure: Callable[[ColonyContext, Any], ColonyConfig],
    evaporation: float,
    parameters: Mapping[str, Parameter] | None = None,
) -> Method:
    return Method(
        name=name,
        summary=summary,
        source=f"{published.CATAY_CHAPTER}, section 2",
        begin=published.colony_of(configure, is_standard=True),
        parameters={
            **published.basics(1, 3, evaporation),
            "candidates": published.count(
                CANDIDATES, "the nearest customers, to each of which a customer has a trail"
            ),
            **(parameters or {}),
            **published.search_parameters("swap,move"),
        },
        rules=frozenset(
            {
                Rule.FLEET_LIMIT,
                Rule.EXACT_FLEET,
                Rule.SEVERAL_DEPOTS,
                Rule.DURATION_LIMIT,
                Rule.TIME_WINDOWS,
                Rule.ONE_WAY,
                Rule.MIXED_FLEET,
                Rule.VEHICLE_COSTS,
                Rule.LOAD_UNITS,
            }
        ),
        max_customers=1000,
        default_iterations=lambda _: 200,
    )


def _ant_system(context: ColonyContext, params: Any) -> ColonyConfig:
    return _config(context, every_ant(params.evaporation))


ANT_SYSTEM = _method("ant-system", "Ant System: every ant deposits", _ant_system, evaporation=0.5)


def _elitist(context: ColonyContext, params: Any) -> ColonyConfig:
    return _config(context, every_ant(params.evaporation, params.best_weight))


ELITIST = _method(
    "elitist",
    "elitist Ant System: every ant deposits, and the best plan so far deposits more",
    _elitist,
    evaporation=0.5,
    parameters={"best_weight": Parameter(25.0, "the ants that the best plan so far counts for")},
)


def _ranked(context: ColonyContext, params: Any) -> ColonyConfig:
    return _config(context, by_rank(params.evaporation, params.ranks))


RANKED = _method(
    "ranked",
    "rank-based Ant System: the best plan so far and the best few ants deposit, by rank",
    _ranked,
    evaporation=0.1,
    parameters={"ranks": published.count(6, "the plans that deposit, the best so far included")},
)


def _colony_system(context: ColonyContext, params: Any) -> ColonyConfig:
    update = LocalUpdate(params.wear, params.batch, paper_batch=5)
    rule = best_only(params.evaporation)
    return _config(context, rule, 1 / context.customers, params.greed, update)


COLONY_SYSTEM = _method(
    "colony-system",
    "Ant Colony System: greedy choices, a local update, and deposits by the best plan only",
    _colony_system,
    evaporation=0.1,
    parameters={
        **published.greed_parameter(0.9),
        **published.local_update_parameters(0.1),
    },
)


def _max_min(context: ColonyContext, params: Any) -> ColonyConfig:
    rule = max_min(params.evaporation, params.patience)
    return _config(context, rule, first_deposits=highest_level(params.evaporation))


MAX_MIN = _method(
    "max-min",
    "MAX-MIN Ant System: one plan deposits, and trails stay between two bounds",
    _max_min,
    evaporation=0.2,
    parameters={
        "patience": published.count(50, "the generations with no better plan before a reset")
    },
)
