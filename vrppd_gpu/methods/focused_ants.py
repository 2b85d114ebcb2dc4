"""The default method's parameters and rules. The algorithm is in `colony/colony.py`."""

from vrppd_gpu.ants.construct import MAX_CANDIDATES
from vrppd_gpu.colony.colony import FocusedColony
from vrppd_gpu.core.features import FULL_VARIANT, LOADS_VARIANT, SEGMENTS_VARIANT
from vrppd_gpu.core.problem_tables import variant_for
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule, rules_of
from vrppd_gpu.runtime.run import Method, Parameter
from vrppd_gpu.runtime.warmup import tiny_problem

PARAMETERS = {
    "alpha": Parameter(2.0, "the weight of pheromone; 0 turns it off", most=100),
    "beta": Parameter(2.0, "the weight of visibility", most=100),
    "evaporation": Parameter(0.3, "the share that a trail loses in a generation", most=1),
    "floor": Parameter(0.02, "the faintest trail, where a new one is 1", least=1e-9, most=1),
    "candidates": Parameter(
        20,
        "the most visible customers, beside which an ant puts a stop",
        least=1,
        most=MAX_CANDIDATES,
    ),
    "core": Parameter(24, "about the most stops that a pheromone step lays", least=1, most=1000),
    "region": Parameter(400, "about how many stops a region has", least=1, most=1000),
    "effort": Parameter(
        110, "the length of an iteration, if they are counted", least=1, most=100_000
    ),
    "hot": Parameter(4.0, "the temperature as the run begins, in near legs", least=1e-6, most=100),
    "cold": Parameter(0.2, "the temperature before the final quench", least=1e-6, most=100),
    "steps": Parameter(0, "each ant's steps in a generation; 0 suits the budget", most=10**9),
}


def default_iterations(problem: Problem) -> int:
    """The larger the problem, the fewer visits each customer gets."""
    customers = len(problem.customers)
    return 10 + min(customers, 105 + customers // 30)


def tiny_problems() -> dict[int, Problem]:
    """A tiny problem for each of the CPU's variants of the ant."""
    problem = tiny_problem(frozenset())
    return {
        LOADS_VARIANT: problem.replace(pickup=None),
        SEGMENTS_VARIANT: problem,
        FULL_VARIANT: problem.replace(setup=1),
    }


def stand_in(problem: Problem) -> Problem:
    """A tiny problem that needs the same variant of the ant as this one."""
    return tiny_problems()[variant_for(problem, rules_of(problem))]


METHOD = Method(
    name="focused-ants",
    summary="each ant anneals a plan by ruin and recreate, and pheromone passes routes on",
    begin=FocusedColony,
    parameters=PARAMETERS,
    rules=frozenset(Rule),
    takes_start=True,
    stand_in=stand_in,
    default_iterations=default_iterations,
)
