"""The colony of the five classic rules, which differ in nothing else."""

from collections.abc import Callable, Mapping
from typing import Any

from vrppd_gpu.colony.pheromone import PheromoneRule
from vrppd_gpu.colony.visibility import closeness
from vrppd_gpu.colony.whole.ground import Ground
from vrppd_gpu.colony.whole.local_search import LocalSearch
from vrppd_gpu.colony.whole.recipe import Recipe, Wear
from vrppd_gpu.colony.whole.selection.nearby import Nearby
from vrppd_gpu.methods import published
from vrppd_gpu.methods.method import Method, Parameter
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.search.schemes.searches import swap_and_move

ANTS = 25


def recipe(
    ground: Ground,
    rule: PheromoneRule,
    first_deposits: float | None = None,
    greed: float = 0.0,
    wear: Wear | None = None,
) -> Recipe:
    """Trails start at `first_deposits`, or one for each ant, over the nearest-neighbour cost."""
    if first_deposits is None:
        first_deposits = ground.run.ants or ANTS
    given = ground.parameters
    return Recipe(
        ants=ANTS,
        selection=Nearby(ground, closeness, given.alpha, given.beta, greed),
        initial_pheromone=first_deposits / ground.first_cost,
        wear=wear,
        pheromone_rule=rule,
        search=LocalSearch(ground, swap_and_move),
    )


def method(
    name: str,
    summary: str,
    make_recipe: Callable[[Ground, Any], Recipe],
    evaporation: float,
    parameters: Mapping[str, Parameter] | None = None,
) -> Method:
    return Method(
        name=name,
        summary=summary,
        source=f"{published.CATAY_CHAPTER}, section 2",
        begin=published.colony_of(make_recipe),
        parameters={**published.basics(1, 3, evaporation), **(parameters or {})},
        rules=frozenset(Rule) - {Rule.BACKHAULS, Rule.MISSING_ROADS, Rule.UNSERVED},
        max_customers=1000,
        default_iterations=lambda _: 200,
    )
