"""The effective ant colony optimization, in which a group of ants builds a plan, one route each.

The ants of a group start at random customers and move in step, each to a customer that fits. If
none can move, a further vehicle starts. `--ants` counts groups, and by default there is one for
each customer. Only the best group of a generation gets local search. A run ends after 5 generations
with no better plan.

Where the paper is unclear or silent:

- The net-load term is (net - min + 1) / (max - min + 1) over the unvisited customers. Net is pickup
  less delivery, as the paper's prose says. `net=delivery` gives the other sign.
- A group has as many vehicles as the best plan so far.
- We chose 3 candidates, 5 ranks with the best plan so far first, Q = 1, and an initial pheromone of
  1/L₀, where L₀ is the cost of the nearest-neighbour plan.
- The local update follows each batch of 50 groups. Even with `batch=1` it is an approximation,
  since it follows a whole group and not each step.
"""

from typing import Any

from vrppd_gpu.colony.visibility import closeness
from vrppd_gpu.methods.aco import published
from vrppd_gpu.methods.aco.colony import ColonyConfig, LocalUpdate
from vrppd_gpu.methods.aco.context import ColonyContext
from vrppd_gpu.methods.aco.dense_selection import ParallelSelection
from vrppd_gpu.methods.aco.local_search import LocalSearch
from vrppd_gpu.pheromone_rules import by_rank
from vrppd_gpu.runtime.run import Method, Parameter


def configure(context: ColonyContext, params: Any) -> ColonyConfig:
    problem, rows = context.run.problem, context.scaled.rows
    net_pickup = (problem.pickup - problem.delivery)[rows, 0]
    return ColonyConfig(
        ants=context.customers,
        selection=ParallelSelection(
            context,
            closeness,
            params.alpha,
            params.beta,
            length=params.candidates,
            net_load=net_pickup if params.net == "pickup" else -net_pickup,
            net_power=params.net_power,
            symmetric=params.both_ways,
        ),
        initial_pheromone=1 / context.first_cost,
        local_update=LocalUpdate(params.wear, params.batch, paper_batch=50),
        pheromone_rule=by_rank(params.evaporation, params.ranks, params.deposit),
        search=LocalSearch(context, paper_searched=1),
        patience=params.patience,
    )


METHOD = Method(
    name="eaco",
    summary="visibility with a net-load term, groups of ants, search on the iteration's best",
    source="Solving the vehicle routing problem with simultaneous pickup and delivery by an "
    "effective ant colony optimization",
    begin=published.colony_of(configure),
    parameters={
        **published.basics(alpha=1, beta=1, evaporation=0.5),
        "net_power": published.exponent(3, "the net-load term"),
        "net": Parameter("pickup", "which surplus attracts", choices=("pickup", "delivery")),
        "candidates": published.count(3, "the most attractive customers that an ant draws from"),
        "ranks": published.count(5, "the plans that deposit, the best so far included"),
        "deposit": Parameter(1.0, "Q, the factor on a deposit"),
        **published.local_update_parameters(0.5),
        **published.both_ways_parameter(True),
        **published.search_parameters("insert,exchange,2-opt,2-opt*"),
        "patience": published.count(5, "the generations with no better plan that end a run"),
    },
    rules=published.FREE_FLEET,
    max_customers=1000,
)
