"""Proofs that a backhaul cannot be served, since it must follow a delivery."""

import math
from collections.abc import Collection

import numpy as np

from vrppd_gpu.model.causes import Cause
from vrppd_gpu.model.diagnosis.paths import MOST_ROADS, Paths
from vrppd_gpu.model.fleet import one_for_each_roads
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.timetable import is_past


def stranded_backhauls(problem: Problem, impossible: Collection[int]) -> dict[int, Cause]:
    """Why each backhaul cannot be served, by row, unless it is among the `impossible` already."""
    rows = set(problem.backhauls).difference(impossible)
    if len(rows) + len(impossible) == len(problem.customers):
        alone = "no route may have pickups only, and there is no delivery to join (see --mixed)"
        return dict.fromkeys(sorted(rows), Cause(alone, "backhaul"))
    vehicle, *others = one_for_each_roads(problem.fleet)
    has_own_places = any((one.start, one.end) != (None, None) for one in problem.fleet)
    if not rows or others or has_own_places or problem.size**2 > MOST_ROADS:
        return {}
    paths = Paths(problem, vehicle)
    suspects = _out_of_reach(problem, paths, impossible, detours=False)
    return suspects and _out_of_reach(problem, paths, impossible, detours=True)


def _out_of_reach(
    problem: Problem, paths: Paths, impossible: Collection[int], *, detours: bool
) -> dict[int, Cause]:
    """Backhauls that no route can serve after a delivery. Only with `detours` is it a proof."""
    labels, customers = problem.labels, problem.customers
    opens, closes = problem.time_windows.T
    out, reached, back = np.full((3, problem.size), math.inf)
    for depot in problem.depots:
        there = paths.out(depot, customers, detours=detours)
        for least, times in (
            (out, there),
            (reached, opens[depot] + there),
            (back, paths.back(customers, depot, detours=detours)),
        ):
            least[customers] = np.minimum(least[customers], times)
    possible = np.setdiff1d(customers, list(impossible)).astype(int)
    firsts = np.setdiff1d(possible, problem.backhauls)
    rows = np.intersect1d(possible, problem.backhauls)

    def after_a_delivery(starts: Floats) -> Floats:
        return paths.arrivals(firsts, (starts + paths.stays)[firsts], rows, detours=detours)

    arrivals, rest = after_a_delivery(np.maximum(reached, opens)), (paths.stays + back)[rows]
    homes, durations = np.maximum(arrivals, opens[rows]) + rest, after_a_delivery(out) + rest
    last_closing = closes[list(problem.depots)].max()
    longest = max(vehicle.max_duration for vehicle in problem.fleet)
    reasons = {}
    for row, arrival, home, duration in zip(rows.tolist(), arrivals, homes, durations, strict=True):
        if arrival == math.inf:
            cause = "no road leads to it from one"
        elif home == math.inf:
            cause = "no road leads back from it"
        elif is_past(arrival, closes[row]):
            cause = (
                f"then no vehicle can reach it before {labels.moment(arrival)}, "
                f"and it closes at {labels.moment(closes[row])}"
            )
        elif is_past(home, last_closing):
            cause = (
                f"then no vehicle can be back before {labels.moment(home)}, "
                f"and no depot is open after {labels.moment(last_closing)}"
            )
        elif is_past(duration, longest):
            cause = (
                f"such a route takes at least {labels.span(duration)}, "
                f"and the duration limit is {labels.span(longest)}"
            )
        else:
            continue
        text = f"by the backhaul rule it must follow a delivery, but {cause} (see --mixed)"
        reasons[row] = Cause(text, "backhaul")
    return reasons
