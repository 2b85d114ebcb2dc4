"""How temperature, prices and pheromone change over a run. Progress is a share of the budget.

The ants first cool steadily, while the plan takes shape. After that they work in short rounds,
each of which starts warm from the best routes so far and ends cold. A region's round lasts until
the next cut.
"""

import numpy as np

from vrppd_gpu.colony.cuts import Cut
from vrppd_gpu.core.rng import make_key
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.rebuild.state import CERTAIN, Schedule
from vrppd_gpu.runtime.run import Run

# These are shares of the steps, out of CERTAIN.
FOLLOW_RATE = 50  # they follow the pheromone, at most
FOCUS_RATE, REPAIR_FOCUS = 128, 700  # they go to a violation: usually, and while there is no plan

SUBCOLONY = 64  # ants, as the run begins
SURCHARGE = 4.0  # on each route as the run begins, in mean legs
SHAPING_DEPTH = 1500  # until the rounds begin
FOLLOW_DEPTH = 100  # deeper ants follow no more often in all, or they would never leave the trails
ROUNDS = 50  # on the whole problem, if they filled the run
ROUND_COOLING = 0.25  # the share of its first temperature at which a round ends
QUENCHED = 0.01  # the run's last temperature
DEEP, HEAT_POWER = 5000, 0.35  # a run of less depth is cooler, by this power of the ratio
# Prices that change quickly make the search swing between too tight and too loose.
PRICE_STEP, MOST_PRICE_STEP = 0.01, 0.25
SHORTEST_PERIOD = 64  # steps between changes of the prices, each of which holds up a plan's warps
PRICE_RATE = 0.008  # the most change in a price's logarithm, for each unit of depth
PRICE_RANGE = 25  # but in a whole run it can change at least this much,
WINDOWS_PRICE_RANGE = 60  # and this much under time windows, once there is a plan
SWING_PACE = 100  # times as fast in every other round, since a swing can also find a new shape
REPAIR_PACE = 4  # times as fast, while the plan is infeasible

# These are shares of the budget.
MERGE_FROM, MERGE_UNTIL = 0.4, 0.85  # sub-colonies merge in pairs
SURCHARGE_UNTIL = 0.6
RESTART_FROM = 0.6  # until then, the ants of a colony keep to their own plans
QUENCH_FROM = 0.9


def heat_at(run: Run, cut: Cut, progress: float) -> float:
    """As a round would begin."""
    scale = min(cut.layout.depth / DEEP, 1.0) ** HEAT_POWER
    hot, cold = (run.parameters[name] * scale for name in ("hot", "cold"))
    shaped = min(SHAPING_DEPTH / cut.layout.depth, QUENCH_FROM / 2)
    heats = np.log([hot, np.sqrt(hot * cold), cold, min(cold, QUENCHED)])
    return float(np.exp(np.interp(progress, [0, shaped, QUENCH_FROM, 1], heats)))


def ends_round(cut: Cut, start: float, end: float) -> bool:
    """Whether, after this generation on the whole problem, ants go on from the best routes."""
    may_converge = start >= RESTART_FROM or cut.population.count <= 2
    # Slow ants seldom get the depth for rounds, but they too gain by restarting late in the run.
    is_slow = not cut.plan.scaled.tables.can_contract
    restarts = (is_slow and not cut.generations and start >= RESTART_FROM) or _has_rounds(
        cut, start
    )
    return may_converge and restarts and int(end * ROUNDS) > int(start * ROUNDS)


def _has_rounds(cut: Cut, progress: float) -> bool:
    return not cut.generations and progress * cut.layout.depth >= SHAPING_DEPTH


def subcolony_size(run: Run, cut: Cut, progress: float) -> int:
    """How many ants share their trails. Separate groups keep a large colony varied."""
    ants = cut.population.region_ants
    if run.pheromone_rule or cut.layout.deep_ants or ants <= SUBCOLONY:
        return ants
    if cut.generations:
        progress = (cut.population.generations + 1) / cut.generations
    doublings = ((ants - 1) // SUBCOLONY).bit_length()
    share = (progress - MERGE_FROM) / (MERGE_UNTIL - MERGE_FROM)
    done = 0 if share < 0 else 1 + int(share * (doublings - 1))
    return min(SUBCOLONY << done, ants)


def schedule_of(
    run: Run, cut: Cut, steps: int, start: float, end: float, is_feasible: bool
) -> Schedule:
    """For the generation from `start` to `end`. `is_feasible` is of the plan before it."""
    population, phases = cut.population, (0.0, 0.0)
    if cut.generations:
        phases = (
            population.generations / cut.generations,
            (population.generations + 1) / cut.generations,
        )
    elif _has_rounds(cut, start):
        phases = start * ROUNDS % 1, min(start * ROUNDS % 1 + (end - start) * ROUNDS, 1)
    first = heat_at(run, cut, start) * ROUND_COOLING ** phases[0]
    last = heat_at(run, cut, end) * ROUND_COOLING ** phases[1]
    # With a tight fleet, prices that adapt faster or a bonus on routes can prevent a feasible plan.
    adapts_faster = Rule.TIME_WINDOWS in cut.plan.scaled.rules and not cut.is_repairing
    has_route_bonus = cut.info["route_cost"].min() < 0
    surcharge = 0 if cut.is_repairing and has_route_bonus else SURCHARGE
    price_range = WINDOWS_PRICE_RANGE if adapts_faster else PRICE_RANGE
    rate = max(PRICE_RATE, price_range / cut.layout.depth) / population.width  # for each step
    swings = _has_rounds(cut, start) and int(start * ROUNDS) % 2
    rate *= SWING_PACE if swings else 1 if is_feasible else REPAIR_PACE
    period = min(max(population.width // 4, round(PRICE_STEP / rate), SHORTEST_PERIOD), steps)
    follows = run.parameters["alpha"] > 0 and population.region_ants > 1 and population.generations
    depth = cut.generations * steps / population.width or cut.layout.depth  # with these trails
    follow_rate = max(round(FOLLOW_RATE * min(FOLLOW_DEPTH / depth, 1)), 1)
    return Schedule(
        key=int(make_key(run.seed, run.budget.iteration)) >> 32,
        first_step=0,
        end_step=steps + 1,
        stores=1,
        ants=population.count,
        region_ants=population.region_ants,
        subcolony=subcolony_size(run, cut, start),
        trails_per_ant=population.trails.rows_per_ant,
        heat=round(first * 2**16),
        cooling=int((first - last) * 2**32 / (steps + 1)),
        surcharge=round(surcharge * max(1 - start / SURCHARGE_UNTIL, 0) * 2**16),
        follow_rate=follow_rate if follows else 0,
        focus_rate=REPAIR_FOCUS if cut.is_repairing else FOCUS_RATE,
        core=run.parameters["core"],
        weight_period=period,
        weight_step=round(CERTAIN * min(max(rate * period, PRICE_STEP), MOST_PRICE_STEP)),
        best_from=steps // 2,
        optional=int(cut.optional),
    )
