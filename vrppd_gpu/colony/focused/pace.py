"""How a budget is shared out: a large one buys longer local searches, and several plans."""

import math
from typing import NamedTuple

from vrppd_gpu.runtime.run import Run

FEWEST_SITES = 2  # so that one thread and two make the same plan
WORK_PER_STOP = 1000  # for each unit of effort
WORK_PER_SECOND = 3e8  # on one core, roughly
# A visit is a local search that takes in a given customer. Beyond these many, longer searches pay
# better than more of them, and so do further plans.
VISITS_FOR_LONGER, MOST_STRETCH = 35, 5
VISITS_PER_PLAN, MOST_PLANS = 16, 24


class Pace(NamedTuple):
    sites: int  # in each generation
    stops: int  # in a usual region
    work: float  # for its local search
    plans: int  # as the run begins


def pace_of(run: Run, nodes: int) -> Pace:
    budget, threads = run.budget, run.thread_pool.threads
    sites, stops = max(threads, FEWEST_SITES), min(nodes, run.parameters["region"])
    work = WORK_PER_STOP * run.parameters["effort"] * stops
    visits = (budget.seconds or math.inf) * threads * WORK_PER_SECOND / work * stops / nodes
    if budget.iterations:  # an iteration then takes the same time, however many there are
        visits = min(visits, budget.iterations * sites * stops / nodes)
    elif budget.seconds:
        stretch = min(max(math.sqrt(visits / VISITS_FOR_LONGER), 1), MOST_STRETCH)
        work, visits = work * stretch, visits / stretch
    else:
        visits = 0
    plans = round(min(max((visits / VISITS_PER_PLAN) ** 0.7, 1), MOST_PLANS))
    return Pace(sites, stops, work, plans)
