"""The five classic pheromone rules, on colonies that differ in nothing else."""

from collections.abc import Callable, Mapping
from typing import Any

from vrppd_gpu.colony.pheromone import Generation, Pheromone, PheromoneRule, closeness
from vrppd_gpu.methods.aco import published
from vrppd_gpu.methods.aco.colony import ColonyConfig, LocalUpdate
from vrppd_gpu.methods.aco.context import ColonyContext
from vrppd_gpu.methods.aco.local_search import LocalSearch
from vrppd_gpu.methods.aco.pheromone import by_rank, every_ant
from vrppd_gpu.methods.aco.selection import NeighbourSelection
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.runtime.run import Method, Parameter

ANTS = 25
RAMP = 25  # max-min: generations until the best plan so far deposits in one more of every five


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
        begin=published.colony_of(configure),
        parameters={
            **published.basics(1, 3, evaporation),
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
    def reinforce_best(pheromone: Pheromone, generation: Generation) -> None:
        pheromone.blend(generation.best, 1 / generation.best.cost, params.evaporation)

    update = LocalUpdate(params.wear, params.batch)
    return _config(context, reinforce_best, 1 / context.customers, params.greed, update)


COLONY_SYSTEM = _method(
    "colony-system",
    "Ant Colony System: greedy choices, a local update, and deposits by the best plan only",
    _colony_system,
    evaporation=0.1,
    parameters={
        **published.greed_parameter(0.9),
        **published.local_update_parameters(0.1, batch=5),
    },
)


def _max_min(context: ColonyContext, params: Any) -> ColonyConfig:
    ceiling = 1 / max(params.evaporation, 1e-9)  # the limit of a trail that gets every deposit

    def deposit_within_bounds(pheromone: Pheromone, generation: Generation) -> None:
        most = ceiling / generation.best.cost
        if generation.stalled and generation.stalled % params.patience == 0:
            pheromone.clamp(most, most)
            return
        best_so_far = generation.number % 5 < generation.number // RAMP
        pheromone.evaporate(params.evaporation)
        for tour in [generation.best] if best_so_far else generation.ranked(1):
            pheromone.deposit(tour, 1 / tour.cost)
        pheromone.clamp(most / (2 * context.customers), most)

    return _config(context, deposit_within_bounds, first_deposits=ceiling)


MAX_MIN = _method(
    "max-min",
    "MAX-MIN Ant System: one plan deposits, and trails stay between two bounds",
    _max_min,
    evaporation=0.2,
    parameters={
        "patience": published.count(50, "the generations with no better plan before a reset")
    },
)
