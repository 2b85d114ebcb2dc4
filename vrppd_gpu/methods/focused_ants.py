"""The default method: ants rebuild a few routes at a time, and the best ant is annealed."""

from vrppd_gpu.ants.construct import MAX_CANDIDATES
from vrppd_gpu.colony.focused.colony import FocusedColony
from vrppd_gpu.colony.pheromone import Generation, Pheromone
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.runtime.run import Method, Parameter, Run

ANTS = {"cpu": 512, "cuda": 8192}
LEADER_SHARE = 0.3  # of each deposit; the kept plan makes the rest

PARAMETERS = {
    "alpha": Parameter(2.0, "the weight of pheromone; 0 turns it off", most=100),
    "beta": Parameter(2.0, "the weight of visibility", most=100),
    "evaporation": Parameter(0.3, "the share of a region's pheromone that a visit renews", most=1),
    "floor": Parameter(0.02, "the faintest trail, where the strongest is 1", least=1e-9, most=1),
    "candidates": Parameter(
        16, "the near customers that an ant draws from", least=1, most=MAX_CANDIDATES
    ),
    "core": Parameter(24, "about how many stops the ants rebuild", least=1, most=1000),
    "region": Parameter(140, "about how many stops local search then works on", least=1, most=1000),
    "effort": Parameter(110, "the length of that search", least=1, most=100_000),
    "hot": Parameter(1.6, "its temperature as the run begins, in near legs", least=1e-6, most=100),
    "cold": Parameter(0.25, "its temperature as the run ends", least=1e-6, most=100),
}


def begin(run: Run) -> FocusedColony:
    evaporation, floor = run.parameters["evaporation"], run.parameters["floor"]

    def renew(pheromone: Pheromone, generation: Generation) -> None:
        """The best ant and the kept plan make up for what evaporates."""
        pheromone.evaporate(evaporation)
        for leader in generation.ranked(1):
            pheromone.deposit(leader, evaporation * LEADER_SHARE)
        pheromone.deposit(generation.elite[0], evaporation * (1 - LEADER_SHARE))
        pheromone.clamp(floor, 1.0)

    return FocusedColony(run, run.ants or ANTS[run.device.name], floor, renew)


def default_iterations(problem: Problem) -> int:
    """The larger the problem, the fewer visits each customer gets."""
    customers = len(problem.customers)
    return 10 + min(customers, 105 + customers // 30)


METHOD = Method(
    name="focused-ants",
    summary="ants rebuild one region of the plan after another; annealed ruin and recreate",
    begin=begin,
    parameters=PARAMETERS,
    rules=frozenset(
        {
            Rule.BACKHAULS,
            Rule.FLEET_LIMIT,
            Rule.EXACT_FLEET,
            Rule.SEVERAL_DEPOTS,
            Rule.DURATION_LIMIT,
            Rule.TIME_WINDOWS,
            Rule.ONE_WAY,
            Rule.MISSING_ROADS,
            Rule.MIXED_FLEET,
            Rule.VEHICLE_COSTS,
            Rule.LOAD_UNITS,
            Rule.UNSERVED,
        }
    ),
    takes_start=True,
    default_iterations=default_iterations,
)
