"""How temperature, penalty weights and the use of pheromone change over a run.

Progress is a share of the budget. Depth is the steps that a plan gets in the run for each customer.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrppd_gpu.colony.goals import Goal
from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.colony.population import Population
from vrppd_gpu.core.rng import short_key
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.rebuild.state import CERTAIN, Schedule
from vrppd_gpu.runtime.run import Run


@dataclass(frozen=True)
class AnnealingParameters:
    deep: float = 5000  # a run of less depth is cooler,
    depth_power: float = 0.35  # by this power of the ratio
    windows_deep: float = 800  # likewise under time windows, whose first plans are poor
    # Past so many stops on a route, routes take shape only at a temperature that is as many times
    # higher. It rises by no more than `most_warming`, or than half the number of routes.
    long_route: float = 22
    most_warming: float = 6
    shaping_depth: float = 1500  # by then, the temperature has fallen half way, in its logarithm
    quench_from: float = 0.9
    quenched: float = 0.01  # the run's last temperature
    surcharge: float = 4.0  # on each route as the run begins, in mean legs
    surcharge_until: float = 0.6
    # These are shares of the steps, out of CERTAIN.
    focus_rate: int = 128  # they go to a violation
    repair_focus_rate: int = 700  # likewise, while the ants mend a plan


@dataclass(frozen=True)
class WeightParameters:
    """Weights that change quickly make the search swing between too tight and too loose."""

    rate: float = 0.008  # the most change in a weight's logarithm, for each unit of depth
    range: float = 25  # but in a whole run it can change at least this much,
    windows_range: float = 60  # and this much under time windows, once there is a plan
    repair_pace: float = 4  # times as fast, while the plan is infeasible
    least_step: float = 0.01  # the share by which a weight changes at a time
    most_step: float = 0.25
    shortest_period: int = 64  # steps between changes, each of which holds up a plan's warps
    absence_period: int = 24  # steps between rises in the priority of the stops that are left out


ANNEALING, WEIGHTS = AnnealingParameters(), WeightParameters()


class Annealing(NamedTuple):
    """How the ants anneal in one generation."""

    first: float  # temperature
    last: float
    weight_pace: float  # a factor on how fast the penalty weights adapt
    follow_rate: int  # the share of steps that follow the pheromone, out of CERTAIN


def temperatures(run: Run, plan: EvaluatedPlan, depth: float, deep: float) -> tuple[float, float]:
    """The parameters `hot` and `cold`, for a plan's routes and for a run of this depth."""
    if plan.scaled.tables.features.windows:
        deep = ANNEALING.windows_deep
    scale = min(depth / deep, 1.0) ** ANNEALING.depth_power
    most = min(ANNEALING.most_warming, len(plan.vehicle_types) / 2)
    warming = max(min(plan.mean_stops / ANNEALING.long_route, most), 1.0)
    return run.parameters["hot"] * scale * warming, run.parameters["cold"] * scale * warming**0.5


def temperature_at(run: Run, plan: EvaluatedPlan, depth: float, progress: float) -> float:
    """The temperature at the start of an annealing cycle."""
    hot, cold = temperatures(run, plan, depth, ANNEALING.deep)
    shaped = min(ANNEALING.shaping_depth / depth, ANNEALING.quench_from / 2)
    levels = np.log([hot, np.sqrt(hot * cold), cold, min(cold, ANNEALING.quenched)])
    return float(np.exp(np.interp(progress, [0, shaped, ANNEALING.quench_from, 1], levels)))


def surcharge_at(population: Population, goal: Goal, progress: float) -> float:
    """The surcharge on each route, in its region's `surcharge_unit`."""
    # With a tight fleet, a bonus on routes can prevent a feasible plan.
    if goal.is_repairing and population.regions.info["surcharge_unit"].min() < 0:
        return 0.0
    return ANNEALING.surcharge * max(1 - progress / ANNEALING.surcharge_until, 0)


def schedule_of(
    run: Run,
    population: Population,
    goal: Goal,
    annealing: Annealing,
    depth: float,
    progress: float,
    steps: int,
) -> Schedule:
    """The schedule of ants that take so many steps in the generation. A runner numbers them."""
    partition = population.partition
    adapts_faster = Rule.TIME_WINDOWS in partition.plan.scaled.rules and not goal.is_repairing
    rate = max(WEIGHTS.rate, (WEIGHTS.windows_range if adapts_faster else WEIGHTS.range) / depth)
    rate *= annealing.weight_pace / partition.width  # for each step
    period = max(partition.width // 4, round(WEIGHTS.least_step / rate), WEIGHTS.shortest_period)
    period = min(WEIGHTS.absence_period if goal.counts_absences else period, steps)
    return Schedule(
        key=short_key(run.seed, run.budget.iteration),
        first_step=0,
        end_step=steps + 1,
        stores=1,
        ants=population.count,
        first_ant=0,
        regions=partition.count,
        trails=0,
        temperature=round(annealing.first * 2**16),
        cooling=int((annealing.first - annealing.last) * 2**32 / (steps + 1)),
        surcharge=round(surcharge_at(population, goal, progress) * 2**16),
        follow_rate=annealing.follow_rate,
        focus_rate=ANNEALING.repair_focus_rate if goal.is_repairing else ANNEALING.focus_rate,
        core=run.parameters["core"],
        weight_period=period,
        weight_step=round(CERTAIN * min(max(rate * period, WEIGHTS.least_step), WEIGHTS.most_step)),
        best_from=steps // 2,
        optional=int(goal.is_optional),
        counts_absences=int(goal.counts_absences),
        log_size=population.ants.logs.shape[1],
    )
