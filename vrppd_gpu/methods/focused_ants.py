"""The default method, whose algorithm is in `colony/colony.py`.

A pheromone step lays no further route once it has laid `core` stops. Of a route that is over four
times as long, it lays only a string of stops. An insertion tries the first half of a stop's
`candidates` before it looks further. A 2-opt move draws a candidate by its visibility to the power
`beta`.

`hot` and `cold` are measured in typical legs between near customers. Regions scale both a little,
long routes are hotter, and a run with few steps for each customer is cooler.
"""

from functools import cache

import numpy as np

from vrppd_gpu.colony.colony import FocusedColony
from vrppd_gpu.colony.sizing import iteration_seconds
from vrppd_gpu.core.features import DISPATCH_VARIANT, FULL_VARIANT, LOADS_VARIANT, SEGMENTS_VARIANT
from vrppd_gpu.core.problem_tables import variant_for
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule, rules_of
from vrppd_gpu.runtime.run import Method, Parameter

PARAMETERS = {
    "alpha": Parameter(2.0, "the exponent on pheromone; 0 turns pheromone off", most=100),
    "beta": Parameter(2.0, "the exponent on visibility", most=100),
    "evaporation": Parameter(0.3, "the share that a trail loses in a generation", most=1),
    "floor": Parameter(0.02, "a trail's lowest level; a new trail has 1", least=1e-9, most=1),
    "candidates": Parameter(
        20,
        "how many of a stop's most visible neighbours an ant tries to put it beside",
        least=1,
        most=63,
    ),
    "core": Parameter(24, "about the most stops that a pheromone step lays", least=1, most=1000),
    "region": Parameter(100, "about the fewest stops that a region has", least=1, most=1000),
    "effort": Parameter(
        110,
        "the length of a generation, in a run that is limited by iterations",
        least=1,
        most=100_000,
    ),
    "hot": Parameter(4.0, "the temperature at the start of the run", least=1e-6, most=100),
    "cold": Parameter(0.2, "the temperature at 90% of the run", least=1e-6, most=100),
    "steps": Parameter(
        0, "each ant's steps in a generation; 0 fits them to the budget", most=10**9
    ),
}


def default_iterations(problem: Problem) -> int:
    """The iterations of a run with no limit. They grow ever more slowly with the customers."""
    customers = len(problem.customers)
    usual = 10 + min(customers, 105 + customers // 30)
    if problem.kept:  # a stop that keeps its order needs none
        return min(usual, max(customers - int(np.count_nonzero(problem.kept.ranks)), 1))
    return usual


@cache
def tiny_problems() -> dict[int, Problem]:
    """A tiny problem that divides into regions, for each of the CPU's variants of the ant."""
    points = np.column_stack([np.arange(41) % 7, np.arange(41) // 7])
    loads = np.minimum(np.arange(41), 1)
    plain = Problem(coordinates=points, delivery=loads, capacity=2)
    timed = plain.replace(pickup=loads, time_windows=[(0, 200)] + [(0, 100)] * 40)
    return {
        LOADS_VARIANT: plain,
        SEGMENTS_VARIANT: timed,
        FULL_VARIANT: timed.replace(setup=1),
        DISPATCH_VARIANT: timed.replace(late_cost=1),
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
    stand_in_parameters={"region": 1, "steps": 8},
    default_iterations=default_iterations,
    iteration_seconds=iteration_seconds,
)
