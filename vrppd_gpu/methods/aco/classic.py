"""The colony of the five classic rules, which differ in nothing else."""

from collections.abc import Callable, Mapping
from typing import Any

from vrppd_gpu.colony.pheromone import PheromoneRule, closeness
from vrppd_gpu.methods.aco import published
from vrppd_gpu.methods.aco.colony import ColonyConfig, LocalUpdate
from vrppd_gpu.methods.aco.context import ColonyContext
from vrppd_gpu.methods.aco.local_search import LocalSearch
from vrppd_gpu.methods.aco.operators.searches import swap_and_move
from vrppd_gpu.methods.aco.selection import Nearby
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.runtime.run import Method, Parameter

ANTS = 25


def recipe(
    context: ColonyContext,
    rule: PheromoneRule,
    first_deposits: float | None = None,
    greed: float = 0.0,
    wear: LocalUpdate | None = None,
) -> ColonyConfig:
    """Trails start at `first_deposits`, or one for each ant, over the nearest-neighbour cost."""
    if first_deposits is None:
        first_deposits = context.run.ants or ANTS
    given = context.parameters
    return ColonyConfig(
        ants=ANTS,
        selection=Nearby(context, closeness, given.alpha, given.beta, greed),
        initial_pheromone=first_deposits / context.first_cost,
        wear=wear,
        pheromone_rule=rule,
        search=LocalSearch(context, swap_and_move),
    )


def method(
    name: str,
    summary: str,
    make_recipe: Callable[[ColonyContext, Any], ColonyConfig],
    evaporation: float,
    parameters: Mapping[str, Parameter] | None = None,
) -> Method:
    return Method(
        name=name,
        summary=summary,
        source=f"{published.CATAY_CHAPTER}, section 2",
        begin=published.colony_of(make_recipe),
        parameters={**published.basics(1, 3, evaporation), **(parameters or {})},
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
